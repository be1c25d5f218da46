"""Calendars beyond Gregorian months and regular weeks."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate

from malariacast.dataset.periods import Calendar, Months, Weeks

ETHIOPIAN_MONTHS = "Meskerem Tikemet Hidar Tahesas Tir Yekatit Megabit Miazia Ginbot Sene Hamle Nehase".split()  # noqa: SIM905
NEPALI_MONTHS = "Baishak Jestha Asar Shrawan Bhadra Ashwin Kartik Mangsir Poush Magh Falgun Chaitra".split()  # noqa: SIM905

# Bikram Sambat has no formula. Each digit is a month's days beyond 29, a word for each year from 2065, as in DHIS2.
_NEPALI_YEARS = (
    "232321110012 222322011002 223222101011 223321101011 232321110012 222322011011 223222101011 232321101011 "
    "232321110012 222322101011 223222101011 232321110011 232321110102 222322101011 223222101011 232321110011 "
    "232321110102 223222101011 223222101011 223221110111 232312110111 132321110111 223222110111"
)
_NEPALI_FIRST_YEAR = 2065
_NEPALI_STARTS = list(
    accumulate((29 + int(digit) for digit in _NEPALI_YEARS.replace(" ", "")), initial=date(2008, 4, 13).toordinal())
)


@dataclass(frozen=True)
class EthiopianMonths(Months):
    """Twelve periods a year: the five or six days of Pagume belong to the last."""

    def first_day(self, period: int) -> date:
        year, month = self.split(period)
        return date.fromordinal(2796 + 365 * (year - 1) + year // 4 + 30 * (month - 1))

    def containing(self, day: date) -> int:
        latest = self.period(day.year - 7, 5)
        return next(period for period in range(latest, latest - 15, -1) if self.first_day(period) <= day)

    def month_name(self, number: int) -> str:
        return ETHIOPIAN_MONTHS[number - 1]


@dataclass(frozen=True)
class NepaliMonths(Months):
    """Outside 2065 to 2087 the nearest tabled year is repeated, which can be a day or two out."""

    def first_day(self, period: int) -> date:
        year, month = self.split(period)
        nearest = min(max(year, _NEPALI_FIRST_YEAR), _NEPALI_FIRST_YEAR + len(_NEPALI_STARTS) // 12 - 1)
        start = _NEPALI_STARTS[(nearest - _NEPALI_FIRST_YEAR) * 12 + month - 1]
        return date.fromordinal(start + round(365.2588 * (year - nearest)))

    def containing(self, day: date) -> int:
        periods = range(self.period(day.year + 56, 1), self.period(day.year + 58, 1))
        return periods[bisect_right(periods, day, key=self.first_day) - 1]

    def month_name(self, number: int) -> str:
        return NEPALI_MONTHS[number - 1]


@dataclass(frozen=True)
class NumberedWeeks(Weeks):
    """A file's own numbering, which gives a week 53 to years that have none by the rule."""

    longer_years: tuple[int, ...] = ()

    @property
    def _regular(self) -> Weeks:
        return Weeks(self.start_day)

    def _year_start(self, year: int) -> int:
        return self._regular.period(year, 1) + sum(longer < year for longer in self.longer_years)

    def period(self, year: int, number: int) -> int:
        if not 1 <= number <= self._year_start(year + 1) - self._year_start(year):
            raise ValueError(number)
        return self._year_start(year) + number - 1

    def split(self, period: int) -> tuple[int, int]:
        latest = self._regular.split(period)[0]
        year = next(year for year in range(latest, 0, -1) if self._year_start(year) <= period)
        return year, int(period) - self._year_start(year) + 1

    def first_day(self, period: int) -> date:
        year, number = self.split(period)
        return self._regular.first_day(self._regular.period(year, 1)) + timedelta(weeks=number - 1)

    def containing(self, day: date) -> int:
        return self.period(*self._regular.split(self._regular.containing(day)))


MONTHS_BY_SYSTEM: dict[str, Months] = {"gregorian": Months(), "ethiopian": EthiopianMonths(), "nepali": NepaliMonths()}


def system_of(calendar: Calendar) -> str | None:
    """Its key in MONTHS_BY_SYSTEM. Weeks have none."""
    return next((name for name, months in MONTHS_BY_SYSTEM.items() if months == calendar), None)


def weeks_in(year: int, start_day: int = 0) -> int:
    """52 or 53, by the rule, for weeks that start on this day."""
    weeks = Weeks(start_day)
    return weeks.period(year + 1, 1) - weeks.period(year, 1)
