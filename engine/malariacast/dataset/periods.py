"""Calendars. A period is an integer, and the next period is the next integer."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import ClassVar

import numpy as np
from babel.dates import get_month_names

from malariacast.arrays import Floats, Ints
from malariacast.errors import InputError
from malariacast.language import Translated, _, current_language


class Calendar(ABC):
    """Numbers, dates and names the periods of a series."""

    unit: ClassVar[str]
    per_year: ClassVar[int]
    """The seasonal lag."""
    year_length: ClassVar[float]
    """The mean number of periods in a year, for harmonics."""

    @abstractmethod
    def period(self, year: int, number: int) -> int:
        """The period with this number in this year. Raises ValueError if the year has none."""

    @abstractmethod
    def split(self, period: int) -> tuple[int, int]:
        """The year, and the month or week number."""

    @abstractmethod
    def first_day(self, period: int) -> date:
        """The Gregorian date on which the period starts."""

    @abstractmethod
    def containing(self, day: date) -> int:
        """The period that holds a Gregorian date."""

    @abstractmethod
    def label(self, period: int) -> str:
        """As in files: `2024-03` or `2024-W09`."""

    @abstractmethod
    def name(self, period: int) -> str:
        """As in sentences: `March 2024`."""

    @abstractmethod
    def count(self, periods: int) -> str:
        """As in sentences: `3 months`."""

    @abstractmethod
    def seasons(self, periods: Ints) -> Ints:
        """Each period's place in its year, from 0. Week 53 shares week 52's."""

    @abstractmethod
    def months(self, periods: Ints) -> Ints:
        """Each period's month, from 0."""

    def parse(self, label: str) -> int:
        """The inverse of `label`."""
        marker = "W" if self.unit == "week" else ""
        match = re.fullmatch(rf"(\d{{4}})-?{marker}(\d{{1,2}})", label.strip(), re.IGNORECASE)
        try:
            if match:
                return self.period(int(match[1]), int(match[2]))
        except ValueError:
            pass
        example = self.label(self.containing(date(2024, 3, 15)))
        raise InputError(
            _("'{label}' is not a period of this data. Write it like {example}.").format(label=label, example=example)
        )

    def periods_in(self, months: int) -> int:
        """Gives how many of its periods make about this many months."""
        return self.per_year * months // 12

    def years_before(self, period: int, years: int = 1) -> int:
        """The same period of an earlier year. Week 53 borrows week 52's."""
        year, number = self.split(period)
        return self.period(year - years, min(number, self.per_year))

    def usual(self, periods: Ints, values: Floats) -> Floats:
        """The mean of the values in each season. A season with none takes it from its neighbours."""
        known = ~np.isnan(values)
        seasons = self.seasons(periods)[known]
        counts = np.bincount(seasons, minlength=self.per_year)
        totals = np.bincount(seasons, values[known], minlength=self.per_year)
        seen = np.flatnonzero(counts)
        return np.interp(np.arange(self.per_year), seen, totals[seen] / counts[seen], period=self.per_year)


def _month_name(number: int) -> str:
    return str(get_month_names("wide", locale=current_language())[number])


@dataclass(frozen=True)
class Months(Calendar):
    """Gregorian months."""

    unit = "month"
    per_year = 12
    year_length = 12.0

    def period(self, year: int, number: int) -> int:
        if not 1 <= number <= 12:
            raise ValueError(number)
        return year * 12 + number - 1

    def split(self, period: int) -> tuple[int, int]:
        return int(period) // 12, int(period) % 12 + 1

    def first_day(self, period: int) -> date:
        return date(*self.split(period), 1)

    def containing(self, day: date) -> int:
        return self.period(day.year, day.month)

    def label(self, period: int) -> str:
        return "{:04d}-{:02d}".format(*self.split(period))

    def month_name(self, number: int) -> str:
        return Translated(_month_name, number)

    def name(self, period: int) -> str:
        year, number = self.split(period)
        return _("{month} {year}").format(month=self.month_name(number), year=year)

    def count(self, periods: int) -> str:
        return _("1 month") if periods == 1 else _("{count} months").format(count=periods)

    def seasons(self, periods: Ints) -> Ints:
        return periods % 12

    def months(self, periods: Ints) -> Ints:
        return periods % 12


@dataclass(frozen=True)
class Weeks(Calendar):
    """Weeks that start on `start_day` (0 is Monday, as in ISO). Week 1 holds 4 January."""

    start_day: int = 0

    unit = "week"
    per_year = 52
    year_length = 52.18

    def period(self, year: int, number: int) -> int:
        period = self.containing(date(year, 1, 4)) + number - 1
        if number < 1 or period >= self.containing(date(year + 1, 1, 4)):
            raise ValueError(number)
        return period

    def split(self, period: int) -> tuple[int, int]:
        middle = self.first_day(period) + timedelta(days=3)
        return middle.year, (middle.timetuple().tm_yday - 1) // 7 + 1

    def first_day(self, period: int) -> date:
        return date.fromordinal(int(period) * 7 + 1 + self.start_day)

    def containing(self, day: date) -> int:
        return (day.toordinal() - 1 - self.start_day) // 7

    def label(self, period: int) -> str:
        return "{:04d}-W{:02d}".format(*self.split(period))

    def name(self, period: int) -> str:
        year, number = self.split(period)
        return _("week {number} of {year}").format(number=number, year=year)

    def count(self, periods: int) -> str:
        return _("1 week") if periods == 1 else _("{count} weeks").format(count=periods)

    def seasons(self, periods: Ints) -> Ints:
        return np.array([_season_and_month(self, period)[0] for period in periods.tolist()], dtype=np.int64)

    def months(self, periods: Ints) -> Ints:
        return np.array([_season_and_month(self, period)[1] for period in periods.tolist()], dtype=np.int64)


@lru_cache(maxsize=20_000)
def _season_and_month(weeks: Weeks, period: int) -> tuple[int, int]:
    return min(weeks.split(period)[1], 52) - 1, (weeks.first_day(period) + timedelta(days=3)).month - 1


def months_of(calendar: Calendar) -> Calendar:
    """Gives the months that go with a calendar. Those of weeks are Gregorian."""
    return calendar if calendar.unit == "month" else Months()


def month_names(calendar: Calendar) -> list[str]:
    """Gives the names of its twelve months in the current language, with the year's first month first."""
    months = months_of(calendar)
    year = months.split(months.containing(date(2024, 1, 1)))[0]
    names = (months.name(months.period(year, number)) for number in range(1, 13))
    return [name.replace(str(year), "").strip().removesuffix(" de") for name in names]


def short_month_names(calendar: Calendar) -> list[str]:
    """Gives `month_names` in the fewest letters, from three, that tell each from the others."""
    names = month_names(calendar)
    sizes = range(3, max(map(len, names)) + 1)
    return [
        next((name[:size] for size in sizes if sum(other[:size] == name[:size] for other in names) == 1), name)
        for name in names
    ]
