"""The time that a review is of: a quarter, a year, a fiscal year, or any run of periods."""

import re
from dataclasses import dataclass
from datetime import timedelta

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.periods import Calendar, Months, months_of
from malariacast.errors import InputError
from malariacast.language import _

_TO_THE_FOURTH_DAY = timedelta(days=3)
_YEAR_OR_QUARTER = re.compile(r"(\d{4})(?:-?[QT]([1-4]))?", re.IGNORECASE)


def month_of(calendar: Calendar, period: int) -> int:
    """A week belongs to the month that holds its fourth day."""
    if calendar.unit == "month":
        return period
    return Months().containing(calendar.first_day(period) + _TO_THE_FOURTH_DAY)


def _first_period(calendar: Calendar, month: int) -> int:
    if calendar.unit == "month":
        return month
    week = calendar.containing(Months().first_day(month))
    return week if month_of(calendar, week) == month else week + 1


@dataclass(frozen=True)
class Span:
    calendar: Calendar
    whole: range
    """Its periods, of which the data may lack some."""
    periods: range
    """Those that the data have."""
    months: range | None = None
    """It is None for a run of weeks."""

    @classmethod
    def of_months(cls, dataset: Dataset, first: int, count: int) -> "Span":
        whole = range(*(_first_period(dataset.calendar, month) for month in (first, first + count)))
        return cls._within(dataset, whole, range(first, first + count))

    @classmethod
    def _within(cls, dataset: Dataset, whole: range, months: range | None) -> "Span":
        calendar = dataset.calendar
        periods = range(max(whole.start, dataset.start), min(whole.stop, dataset.end + 1))
        if not periods:
            message = _("The data have nothing in that span. Choose one between {first} and {last}.")
            raise InputError(message.format(first=calendar.label(dataset.start), last=calendar.label(dataset.end)))
        return cls(calendar, whole, periods, months)

    @classmethod
    def parse(cls, dataset: Dataset, text: str) -> "Span":
        """Reads `2023`, `2023-Q4`, `2023-07:2024-06` or, in weekly data, `2023-W10:2023-W20`."""
        months = months_of(dataset.calendar)
        if found := _YEAR_OR_QUARTER.fullmatch(text.strip()):
            first = months.period(int(found[1]), 3 * int(found[2] or 1) - 2)
            return cls.of_months(dataset, first, 3 if found[2] else 12)
        ends = text.split(":")
        calendar = dataset.calendar if "W" in text.upper() else months
        try:
            first, last = calendar.parse(ends[0]), calendar.parse(ends[-1])
        except InputError:
            first, last = 1, 0
        if len(ends) > 2 or last < first:
            message = _("'{text}' is not a span. Write it like 2023, 2023-Q4 or 2023-07:2024-06.")
            raise InputError(message.format(text=text))
        if calendar.unit == "week":
            return cls._within(dataset, range(first, last + 1), None)
        return cls.of_months(dataset, first, last + 1 - first)

    @property
    def is_whole(self) -> bool:
        return self.periods == self.whole

    @property
    def year_before(self) -> list[int]:
        """The same part of the year before."""
        return [self.calendar.years_before(period) for period in self.periods]

    @property
    def label(self) -> str:
        """As `parse` reads it."""
        if self.months is None:
            return f"{self.calendar.label(self.whole[0])}:{self.calendar.label(self.whole[-1])}"
        months = months_of(self.calendar)
        year, number = months.split(self.months[0])
        if len(self.months) == 12 and number == 1:
            return str(year)
        if len(self.months) == 3 and number % 3 == 1:
            return f"{year}-Q{number // 3 + 1}"
        return f"{months.label(self.months[0])}:{months.label(self.months[-1])}"

    @property
    def name(self) -> str:
        """As in sentences."""
        year, _mark, quarter = self.label.partition("-Q")
        if quarter:
            return _("quarter {number} of {year}").format(number=quarter, year=year)
        if year.isdecimal():
            return year
        calendar = self.calendar if self.months is None else months_of(self.calendar)
        ends = self.months or self.whole
        if len(ends) == 1:
            return calendar.name(ends[0])
        return _("{first} to {last}").format(first=calendar.name(ends[0]), last=calendar.name(ends[-1]))


def spans_of(dataset: Dataset, months: int, first_month: int = 1, every: int | None = None) -> list[Span]:
    """Gives those of so many months that the data reach, the latest first. One starts `every` so many months."""
    calendar = months_of(dataset.calendar)
    first, last = (month_of(dataset.calendar, period) for period in (dataset.start, dataset.end))
    starts = range(last, first - months, -1)
    own = (start for start in starts if (calendar.split(start)[1] - first_month) % (every or months) == 0)
    return [Span.of_months(dataset, start, months) for start in own]


def usual_span(dataset: Dataset) -> Span:
    """Gives the last whole year, or else the last whole quarter, or else the quarter so far."""
    quarters = spans_of(dataset, 3)
    return next((span for span in (*spans_of(dataset, 12), *quarters) if span.is_whole), quarters[0])
