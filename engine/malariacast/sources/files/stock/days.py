"""The day that a count, a report or an expiry stands for."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from malariacast.dataset.calendars import MONTHS_BY_SYSTEM
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.dataset.spelling import folded, unaccented
from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.stamps import YEAR_IN_TEXT, Stamp, from_serial, parse_stamp
from malariacast.sources.files.meaning import words
from malariacast.sources.files.stock.headings import dates_in

_DAYS_IN_A_MONTH = 30
_SHORTEST_MONTH = 25
WEEK_IN_MONTHS = 7 / _DAYS_IN_A_MONTH
_QUARTER = re.compile(r"(?:q|t|quarter|qtr|trimestre)\W*([1-4])(?!\d)|(?<!\d)([1-4])\D{0,4}(?:quarter|qtr|trim)")
_MONTH_AND_YEAR = re.compile(r"(\d\d?)[/.-](\d\d)")


class When(NamedTuple):
    day: date
    """The last one, if it is a period."""
    months: float | None = None
    """How long that period is. It is None for a day."""


def months_in(days: float) -> float:
    """A longer time than nearly a month is taken to be whole months."""
    return round(days / _DAYS_IN_A_MONTH) if days >= _SHORTEST_MONTH else days / _DAYS_IN_A_MONTH


def expiry_of(text: str, month_first: bool) -> date | None:
    """A pack gives its expiry as `03/28`, which lasts to that month's end."""
    if short := _MONTH_AND_YEAR.fullmatch(text):
        text = f"{short[1]}/20{short[2]}"
    when = when_of([("", text)], Months(), month_first)
    return when.day if when else None


def _last_day(calendar: Calendar, year: int, number: int) -> date:
    return calendar.first_day(calendar.period(year, number) + 1) - timedelta(days=1)


def is_month_first(texts: Iterable[str], answers: Answers) -> bool:
    """Asks, unless the dates show their order or it makes no difference."""
    parts = (part for text in texts for part in dates_in(text))
    written = {text: stamp for text in parts if (stamp := parse_stamp(text)) and stamp.swappable}
    if answers.dates:
        return answers.dates == "month-first"
    if any((stamp.month or 0) > 12 for stamp in written.values()):
        return True
    doubtful = [text for text, stamp in written.items() if stamp.day != stamp.month]
    if not doubtful or any((stamp.day or 0) > 12 for stamp in written.values()):
        return False
    choices = {"day-first": _("The day"), "month-first": _("The month")}
    raise Question("dates", _("In the date {date}, which comes first?").format(date=doubtful[0]), choices)


def _in_order(stamp: Stamp | None, month_first: bool) -> Stamp | None:
    return stamp._replace(day=stamp.month, month=stamp.day) if stamp and stamp.swappable and month_first else stamp


def _span(text: str, month_first: bool) -> When | None:
    """Reads a quarter, or a run of months or days."""
    year = YEAR_IN_TEXT.search(text)
    if year and (quarter := _QUARTER.search(unaccented(text.replace(year[0], " ")))):
        return When(_last_day(Months(), int(year[0]), 3 * int(quarter[1] or quarter[2])), 3)
    ends = [_in_order(parse_stamp(part), month_first) for part in dates_in(text)]
    first, last = ends[0], ends[-1]
    if len(ends) == 2 and first and first.month and last and last.month and last.year:
        day = date(last.year, last.month, last.day) if last.day else _last_day(Months(), last.year, last.month)
        if first.day and first.year:
            days = (day - date(first.year, first.month, first.day)).days + 1
            return When(day, months_in(days)) if days > 0 else None
        return When(day, (last.month - first.month) % 12 + 1)
    return None


def _stamp(heading: str, text: str) -> Stamp:
    if text.isdecimal() and len(text) <= 2:
        parts = {"week": words.WEEK, "month": words.MONTH, "day": words.DAY}
        part = next((part for part, pattern in parts.items() if pattern.search(folded(heading))), None)
        return Stamp(week=int(text)) if part == "week" else Stamp(month=int(text)) if part == "month" else Stamp()
    return from_serial(text) or parse_stamp(text) or Stamp()


def when_of(cells: Sequence[tuple[str, str]], calendar: Calendar, month_first: bool) -> When | None:
    """`cells` are a row's headings and texts that tell the time. It is None if they name no day or period."""
    with suppress(ValueError):
        if span := next(filter(None, (_span(text, month_first) for _heading, text in cells)), None):
            return span
        stamps = [_stamp(*cell) for cell in cells]
        stamp = Stamp()
        # A report's own period says more than the day on which it was sent.
        for part in sorted(stamps, key=lambda part: part.day is not None):
            stamp = stamp if stamp.is_whole else stamp.joined(part)
        return _when(stamp, calendar, month_first)
    return None


def _when(stamp: Stamp, calendar: Calendar, month_first: bool) -> When | None:
    if stamp.year and stamp.week:
        return When(_last_day(calendar if calendar.unit == "week" else Weeks(), stamp.year, stamp.week), WEEK_IN_MONTHS)
    if not (stamp.year and stamp.month):
        return None
    months = MONTHS_BY_SYSTEM[stamp.system] if stamp.system else calendar if calendar.unit == "month" else Months()
    if stamp.day is None:
        return When(_last_day(months, stamp.year, stamp.month), 1)
    month, day = (stamp.day, stamp.month) if stamp.swappable and month_first else (stamp.month, stamp.day)
    if stamp.system and months != Months():
        return When(months.first_day(months.period(stamp.year, month)) + timedelta(days=day - 1))
    return When(date(stamp.year, month, day))


def month_end(day: date) -> date:
    return _last_day(Months(), day.year, day.month)
