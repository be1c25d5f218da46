"""DHIS2's kinds of period, and their ids."""

import re
from collections.abc import Collection

from malariacast.dataset.calendars import MONTHS_BY_SYSTEM
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.dhis2.client import as_text

MONTHLY = "Monthly"
_WEEKS = {
    "Weekly": (0, "W"),
    "WeeklyWednesday": (2, "WedW"),
    "WeeklyThursday": (3, "ThuW"),
    "WeeklyFriday": (4, "FriW"),
    "WeeklySaturday": (5, "SatW"),
    "WeeklySunday": (6, "SunW"),
}
"""The day that each starts on, and the mark in its ids."""


def _is_year(first: str) -> bool:
    return bool(re.fullmatch(r"[12]\d{3}", first.strip()))


def period_type(of_forms: Collection[str], first: str) -> str:
    """That of the cases' forms. If they have several, the way that the first period is written chooses."""
    is_week = "w" in first.lower()
    # Days add up to any period.
    of_forms = sorted(set(of_forms) - {"Daily"})
    if not of_forms and is_week:
        raise InputError(_("The day that the weeks start on is not known. Choose the form that the reports come on."))
    if not of_forms:
        return MONTHLY
    possible = [one for one in of_forms if one == MONTHLY or one in _WEEKS]
    if not possible:
        message = _("These cases are reported by another period ({kinds}). Choose monthly or weekly ones.")
        raise InputError(message.format(kinds=listed([as_text(one) for one in of_forms])))
    fitting = [one for one in possible if _is_year(first) or (one in _WEEKS) == is_week]
    if len(fitting) != 1:
        message = _(
            "These cases are reported as: {kinds}. Write the start as a month, such as 2020-01, or as a week, such as "
            "2020-W01, to match. For one of several kinds of week, choose its form."
        )
        raise InputError(message.format(kinds=listed(possible)))
    return fitting[0]


def stock_period_type(of_forms: Collection[str]) -> str | None:
    """Months where they serve. It is None if the forms' periods are longer."""
    if not of_forms or {MONTHLY, "Daily"} & set(of_forms):
        return MONTHLY
    return min(set(of_forms) & _WEEKS.keys(), default=None)


def calendar_of(system: str, kind: str) -> Calendar:
    """`system` is the server's calendar, and `kind` a period type."""
    months = MONTHS_BY_SYSTEM.get("gregorian" if system == "iso8601" else system)
    if months and kind == MONTHLY:
        return months
    if months == Months():
        return Weeks(_WEEKS[kind][0])
    message = _(
        "The server's calendar is '{name}'. Gregorian months and weeks can be fetched, and Ethiopian and Nepali months."
    )
    raise InputError(message.format(name=as_text(system)))


def type_of(calendar: Calendar) -> str | None:
    if not isinstance(calendar, Weeks):
        return MONTHLY
    return next((kind for kind, (day, _mark) in _WEEKS.items() if day == calendar.start_day), None)


def is_too_long(kind: str, calendar: Calendar) -> bool:
    """Whether a figure of this period type cannot be shared out among the calendar's periods."""
    shorter = ("Daily", *_WEEKS) if isinstance(calendar, Weeks) else ("Daily", *_WEEKS, "BiWeekly", MONTHLY)
    return bool(kind) and kind not in shorter


def first_period(calendar: Calendar, first: str) -> int:
    return calendar.period(int(first), 1) if _is_year(first) else calendar.parse(first)


def period_id(calendar: Calendar, period: int) -> str:
    year, number = calendar.split(period)
    if isinstance(calendar, Weeks):
        return f"{year}{dict(_WEEKS.values())[calendar.start_day]}{number}"
    return f"{year}{number:02d}"
