"""A year's quantities, for a budget or a grant. They need no stock."""

import math
import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.periods import Calendar, months_of
from malariacast.dataset.places import Place
from malariacast.decisions.commodities import Commodity
from malariacast.decisions.demand import Demand
from malariacast.decisions.orders import ENOUGH
from malariacast.decisions.schedule import Schedule, Timing, months_after
from malariacast.decisions.stock import rounded_up
from malariacast.errors import InputError
from malariacast.language import _

MOST_MONTHS_AHEAD = 24
_WIDENING_A_MONTH = 0.05
_CALENDAR_SLACK = 0.5
"""In months, since another calendar's months do not end when Gregorian ones do."""


@dataclass(frozen=True)
class Year:
    """A calendar or fiscal year, in the data's own months."""

    months: Calendar
    first: int

    @classmethod
    def starting(cls, calendar: Calendar, year: int, month: int = 1) -> "Year":
        months = months_of(calendar)
        return cls(months, months.period(year, month))

    @classmethod
    def parse(cls, calendar: Calendar, text: str) -> "Year":
        """Reads `2027`, or `2027-07` for the year that starts in that month."""
        found = re.fullmatch(r"([12]\d{3})(?:-(0?[1-9]|1[0-2]))?", text.strip())
        if not found:
            message = _("'{text}' is not a year. Write 2027, or 2027-07 for a fiscal year that starts in July.")
            raise InputError(message.format(text=text))
        return cls.starting(calendar, int(found[1]), int(found[2] or 1))

    @property
    def label(self) -> str:
        year, month = self.months.split(self.first)
        return str(year) if month == 1 else f"{year}/{(year + 1) % 100:02}"

    @property
    def first_day(self) -> date:
        return self.months.first_day(self.first)

    @property
    def stop(self) -> date:
        return self.months.first_day(self.first + 12)


def years_to_plan(calendar: Calendar, origin: int, timing: Timing, month: int) -> list[Year]:
    """Gives those that start in this month, are not over, and end within two years from today."""
    today, _is_history = timing.start(calendar, origin)
    months = months_of(calendar)
    this_year = months.split(months.containing(today))[0]
    years = (Year.starting(calendar, year, month) for year in range(this_year - 1, this_year + 3))
    limit = months_after(today, MOST_MONTHS_AHEAD + _CALENDAR_SLACK)
    return [year for year in years if calendar.first_day(origin + 1) < year.stop <= limit]


def schedule_for(year: Year, calendar: Calendar, origin: int, timing: Timing) -> Schedule:
    possible = years_to_plan(calendar, origin, timing, year.months.split(year.first)[1])
    if year not in possible:
        message = _("These data cannot plan {year}, which must end after them and within 24 months. Choose {years}.")
        raise InputError(message.format(year=year.label, years=", ".join(one.label for one in possible)))
    today, is_history = timing.start(calendar, origin)
    return Schedule(calendar, origin, today, year.first_day, year.stop, is_history)


def people_in_year(demand: Demand, schedule: Schedule) -> tuple[float, Floats]:
    """Gives those of the year who have already come, and those to come on each path."""
    shares = schedule.shares(schedule.arrival, schedule.stop)
    coming = demand.paths[:, : schedule.steps] @ shares
    so_far = demand.people_between(min(schedule.position(schedule.arrival), 0), 0)
    return so_far, coming + demand.presumed.beside(coming, shares.sum())


def widened(totals: Floats, months_ahead: float) -> Floats:
    """Moves the lower paths further from the median, on the log scale, for a year that ends over 12 months ahead.

    That far out, real totals fell under the band too often, while its top held. See docs/validation.md.
    """
    factor = 1 + _WIDENING_A_MONTH * max(months_ahead - 12, 0)
    logs = np.log1p(totals)
    middle = np.median(logs)
    return np.where(logs < middle, np.maximum(np.expm1(middle + factor * (logs - middle)), 0), totals)


@dataclass(frozen=True)
class YearLine:
    place: Place
    commodity: Commodity
    low: int
    expected: int
    quantity: int
    """In units: enough 9 times in 10. With `low`, it makes the 80% band."""

    @classmethod
    def of(cls, place: Place, commodity: Commodity, people: Floats) -> "YearLine":
        quantiles = np.quantile(people, [1 - ENOUGH, 0.5, ENOUGH])
        return cls(place, commodity, *(rounded_up(commodity.per_person * one) for one in quantiles))

    @property
    def packs(self) -> int:
        return math.ceil(self.quantity / self.commodity.pack)

    @property
    def cost(self) -> float | None:
        return None if self.commodity.price is None else self.packs * self.commodity.price
