"""Reads a register's dates, and puts its rows on a calendar."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from malariacast.arrays import Ints
from malariacast.dataset.calendars import MONTHS_BY_SYSTEM
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import CHOICES, Answers, Question
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.dates.dating import date_of, weeks_of
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.dates.stamps import Stamp
from malariacast.sources.files.registers.sheets import RegisterColumn, RegisterSheet

NO_DAY = 0
"""Any other day is its ordinal."""
_MOST_IN_THE_OTHER_ORDER = 0.02
"""Of the dates in figures. With more, the two orders are mixed, and some that can be read are read wrongly."""
_FEWEST_WEEKLY_DATES = 6
"""This many dates on one day of the week, and none on another, stand for their weeks."""
_STRAY_GAP_DAYS = 366
_STRAY_GAP_IN_USUAL_GAPS = 30
_MOST_STRAYS = 0.01
_FEWEST_DAYS_TO_TELL_STRAYS = 6


def dated(sheet: RegisterSheet, columns: Sequence[RegisterColumn]) -> Dated:
    """Of one column, or of a year with its month or week."""
    parts = [column.dated for column in columns if column.dated]
    found = row_periods.from_parts(parts) or [one for one in parts if one.part == "whole"]
    if not found:
        message = _("{file} has no dates with their years under '{column}'. Choose another column.")
        raise InputError(message.format(file=sheet.grid.name, column=columns[0].heading))
    return found[0]


@dataclass(frozen=True)
class DateReader:
    calendar: Calendar
    months: Months
    """Those in which the dates are written."""
    order: str | None
    """Whether the day or the month comes first, where either could."""

    @classmethod
    def of(cls, columns: Sequence[Dated], file: str, answers: Answers, earlier: Calendar | None) -> "DateReader":
        """The first of the columns dates the cases. `earlier` is the calendar of the data that these continue."""
        stamps = [stamp for column in columns for stamp in column.known if stamp.is_whole]
        system = answers.calendar or next((stamp.system for stamp in stamps if stamp.system), "gregorian")
        months = MONTHS_BY_SYSTEM[system]
        order = _order(set(stamps), months, file, answers)
        first = [stamp for stamp in columns[0].known if stamp.is_whole]
        return cls(_calendar(first, months, order, file, answers.per, earlier), months, order)

    def days(self, column: Dated) -> Ints:
        """Gives each row's day. A month or a week is given by its first."""
        return np.array([self._day(stamp) for stamp in column.stamps], dtype=np.int64)[column.codes]

    def periods(self, days: Ints) -> Ints:
        distinct, which = np.unique(days, return_inverse=True)
        return np.array([self.calendar.containing(date.fromordinal(day)) for day in distinct.tolist()])[which]

    def _day(self, stamp: Stamp | None) -> int:
        if not (stamp and stamp.is_whole):
            return NO_DAY
        if stamp.week and isinstance(self.calendar, Weeks):
            day = self.calendar.first_day(self.calendar.period(stamp.year or 0, 1) + stamp.week - 1)
            return day.toordinal()
        # A month cannot be put in a week, nor a week in a month.
        if stamp.week or (not stamp.day and isinstance(self.calendar, Weeks)):
            return NO_DAY
        found = date_of(stamp, self.order or "day-first", self.months)
        return found.toordinal() if found else NO_DAY


def _order(stamps: set[Stamp], months: Months, file: str, answers: Answers) -> str | None:
    doubtful = [stamp for stamp in stamps if stamp.swappable and stamp.day != stamp.month]
    if not doubtful:
        return None
    possible = {order: {one for one in doubtful if date_of(one, order, months)} for order in CHOICES["dates"]}
    other, likelier = sorted(possible, key=lambda order: len(possible[order]))
    if answers.dates == other:
        other, likelier = likelier, other
    only_in_the_other = possible[other] - possible[likelier]
    if len(only_in_the_other) > max(_MOST_IN_THE_OTHER_ORDER * len(doubtful), 1):
        message = _(
            "In {file}, some dates have their day and month the other way round. Write them all in one order, "
            "and say which it is."
        )
        raise InputError(message.format(file=file))
    if not answers.dates and len(possible[other]) == len(possible[likelier]):
        prompt = _("Does the day or the month come first in the dates of {file}?").format(file=file)
        raise Question("dates", prompt, {"day-first": _("The day"), "month-first": _("The month")})
    return likelier


def _calendar(
    stamps: list[Stamp], months: Months, order: str | None, file: str, per: str | None, earlier: Calendar | None
) -> Calendar:
    weeks = [stamp for stamp in stamps if stamp.week]
    days = {day for stamp in stamps if stamp.day and (day := date_of(stamp, order or "day-first", months))}
    if len(weeks) > len(stamps) / 2:
        if per == "month":
            raise InputError(_("{file} gives only weeks, so it cannot be counted by month.").format(file=file))
        return weeks_of(weeks, earlier)
    if not days:
        if per == "week":
            raise InputError(_("{file} gives only months, so it cannot be counted by week.").format(file=file))
        return months
    if earlier and per in (None, earlier.unit):
        return earlier
    weekdays = {day.weekday() for day in days}
    if len(weekdays) == 1 and len(days) >= _FEWEST_WEEKLY_DATES and per != "month":
        return Weeks((weekdays.pop() + stamps[0].ends_week) % 7)
    return Weeks() if per == "week" else months


def are_strays(days: Ints) -> np.ndarray:
    """Marks the days that have not come, and a few that lie so far from all the others that the year is mistyped."""
    is_stray = days > date.today().toordinal()
    ordered = np.sort(days[(days != NO_DAY) & ~is_stray])
    if len(np.unique(ordered)) < _FEWEST_DAYS_TO_TELL_STRAYS:
        return is_stray
    most = max(int(_MOST_STRAYS * len(ordered)), 2)
    usual_gap = (ordered[-most - 1] - ordered[most]) / (len(ordered) - 2 * most - 1)
    # Near elimination, years can truly pass between two cases.
    gaps = np.flatnonzero(np.diff(ordered) > max(_STRAY_GAP_DAYS, _STRAY_GAP_IN_USUAL_GAPS * usual_gap))
    first = ordered[gaps[gaps < most].max(initial=-1) + 1]
    last = ordered[gaps[gaps >= len(ordered) - 1 - most].min(initial=len(ordered) - 1)]
    return np.asarray(is_stray | ((days != NO_DAY) & ((days < first) | (days > last))))
