"""From simulated paths to a need, the months that a stock lasts, and an order in packs."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.places import Place
from malariacast.decisions.commodities import Commodity
from malariacast.decisions.demand import Demand, Source
from malariacast.decisions.schedule import ONE_DAY, Schedule
from malariacast.decisions.stock import Held, expiring, rounded_up
from malariacast.forecasting.forecasts import Forecast
from malariacast.models.distributions import Sampled

ENOUGH = 0.9
OUT, UNDER, ADEQUATE, OVER, UNKNOWN = "out", "under", "adequate", "over", "unknown"


class CaseTotal(NamedTuple):
    """Over all the periods of a forecast."""

    expected: int
    """The median."""
    enough: int
    """The total stays within this many cases 9 times in 10."""


def case_total(forecast: Forecast) -> CaseTotal:
    expected, enough = forecast.total(len(forecast.periods), [0.5, ENOUGH])
    return CaseTotal(int(expected), int(enough))


class People(NamedTuple):
    """Those whom one place's commodities must serve. Times a commodity's units and share, each gives a quantity."""

    enough: int
    """The cases, or tests, from the order's arrival to its last day: enough 9 times in 10."""
    presumed: int
    """Those treated with no test, beside them."""
    before_delivery: int
    """From today until the order arrives. With the two above, it is enough 9 times in 10 for the whole time."""
    likely: float
    """The middle forecast of all who come in the time that the order covers."""
    in_minimum: float
    """The middle forecast for the minimum months of stock, from today."""
    in_maximum: float


@dataclass(frozen=True)
class Line:
    """One commodity in one place. With no forecast there is only the stock; with no stock, there is only a need."""

    place: Place
    commodity: Commodity
    held: Held | None
    is_stale: bool = False
    """Whether the count is too old to tell the stock."""
    source: Source | None = None
    positivity: float | None = None
    people: People | None = None
    used_since: int = 0
    """Probably, from the count to today."""
    expiring: int = 0
    months: float | None = None
    """That the stock lasts on the forecast. It is infinite if no use is expected."""
    runs_out: int | None = None
    """The likely period, if that is within a year."""
    chance_of_running_out: float = 0.0
    """Before the order arrives."""

    def _units_for(self, people: float) -> int:
        return rounded_up(self.commodity.per_person * people)

    @property
    def stock(self) -> float | None:
        """What can be used, today."""
        if self.held is None or self.is_stale:
            return None
        return max(self.held.amount - self.used_since - self.expiring, 0)

    @property
    def need(self) -> int | None:
        return None if self.people is None else self._units_for(self.people.enough + self.people.presumed)

    @property
    def use_before_delivery(self) -> int | None:
        return None if self.people is None else self._units_for(self.people.before_delivery)

    @property
    def minimum_stock(self) -> int | None:
        return None if self.people is None else self._units_for(self.people.in_minimum)

    @property
    def maximum_stock(self) -> int | None:
        if self.people is None:
            return None
        return math.floor(round(self.commodity.per_person * self.people.in_maximum, 6))

    @property
    def status(self) -> str:
        stock = self.stock
        if stock == 0:
            return OUT
        if stock is None or self.minimum_stock is None or self.maximum_stock is None:
            return UNKNOWN
        if stock < self.minimum_stock:
            return UNDER
        return OVER if stock > max(self.maximum_stock, self.minimum_stock) else ADEQUATE

    @property
    def lacking(self) -> int:
        """To reach the minimum stock."""
        if self.stock is None or self.minimum_stock is None:
            return 0
        return max(rounded_up(self.minimum_stock - self.stock), 0)

    @property
    def spare(self) -> int:
        """Beyond the maximum stock, and beyond all that may be needed until the order's last day."""
        if self.stock is None or self.need is None:
            return 0
        kept = max(self.maximum_stock or 0, self.need + (self.use_before_delivery or 0))
        return max(int(self.stock) - kept, 0)

    @property
    def shortfall(self) -> int | None:
        """A stock under its minimum always has one."""
        if self.stock is None or self.need is None:
            return None
        # Patients who come while the shelf is empty are not treated later, so a stock-out is not carried forward.
        before = self.use_before_delivery or 0
        left = max(int(self.stock) - before, 0)
        to_minimum = max((self.minimum_stock or 0) - max(int(self.stock), before), 1) if self.lacking else 0
        return max(self.need - left, to_minimum)

    @property
    def packs(self) -> int | None:
        return None if self.shortfall is None else math.ceil(self.shortfall / self.commodity.pack)

    @property
    def order(self) -> int | None:
        """In units, after rounding up to whole packs."""
        return None if self.packs is None else self.packs * self.commodity.pack

    @property
    def may_run_out(self) -> bool:
        return round(self.chance_of_running_out + ENOUGH, 9) > 1

    @property
    def counted(self) -> float | None:
        return self.held.amount if self.held else None

    @property
    def monthly_consumption(self) -> int | None:
        return self.held.monthly_consumption if self.held else None

    @property
    def cost(self) -> float | None:
        return None if self.packs is None or self.commodity.price is None else self.packs * self.commodity.price

    @property
    def stores_order(self) -> int | None:
        """By the store's own rule: its average monthly consumption times the maximum months, less the stock counted."""
        if self.held is None or self.is_stale or self.held.monthly_consumption is None:
            return None
        return max(rounded_up(self.held.monthly_consumption * self.commodity.most_months - self.held.amount), 0)


def enough_of(totals: Floats) -> int:
    """Never less than the same quantile on the Forecast page, which lies between two paths."""
    ordered = np.sort(np.round(totals, 6))
    between = Sampled(ordered[None]).quantile(ENOUGH)[0]
    return max(0, int(between), rounded_up(ordered[rounded_up(ENOUGH * len(ordered)) - 1]))


class PlannedDemand(NamedTuple):
    """What is the same for all of a place's commodities of one basis. It takes the paths, and so most of the time."""

    demand: Demand
    schedule: Schedule
    enough: int
    presumed: int
    before_delivery: int
    waiting: Floats
    """On each path, the people who come from the end of the data until the order arrives."""
    covered: Floats
    """On each path, the cases or tests from then to the order's last day."""

    @classmethod
    def of(cls, demand: Demand, schedule: Schedule) -> "PlannedDemand":
        after_the_data = schedule.calendar.first_day(schedule.origin + 1)
        today, arrival, stop = map(schedule.position, (schedule.today, schedule.arrival, schedule.stop))
        paths = demand.paths[:, : schedule.steps].astype(float)
        before = paths @ schedule.shares(after_the_data, schedule.arrival)
        after = paths @ schedule.shares(schedule.arrival, schedule.stop)
        count = enough_of(after)
        presumed = rounded_up(float(demand.presumed.beside(count, stop - arrival)))

        # The months since the data ended are as unknown as those to come, so their error counts too.
        more = enough_of(before + after) - count
        until_arrival = more + float(demand.presumed.beside(more, arrival))
        before_delivery = max(rounded_up(until_arrival - demand.people_between(0, today)), 0)
        waiting = np.asarray(before + demand.presumed.beside(before, arrival))
        return cls(demand, schedule, count, presumed, before_delivery, waiting, after)


def order_line(place: Place, commodity: Commodity, planned: PlannedDemand, held: Held | None) -> Line:
    demand, schedule = planned.demand, planned.schedule
    today, arrival, stop = map(schedule.position, (schedule.today, schedule.arrival, schedule.stop))
    per_month = schedule.calendar.per_year / 12
    people = People(
        enough=planned.enough,
        presumed=planned.presumed,
        before_delivery=planned.before_delivery,
        likely=demand.people_between(arrival, stop),
        in_minimum=demand.people_between(today, today + commodity.least_months * per_month),
        in_maximum=demand.people_between(today, today + commodity.most_months * per_month),
    )
    line = Line(
        place, commodity, held, bool(held and schedule.is_stale(held.day)), demand.source, demand.positivity, people
    )
    if held is None or line.is_stale:
        return line

    each = commodity.per_person
    counted = min(schedule.position(held.day + ONE_DAY), today)

    def use_until(day: date) -> float:
        return each * demand.people_between(counted, schedule.position(day))

    lost = expiring(held, use_until)
    line = replace(line, expiring=lost, used_since=int(min(round(use_until(schedule.today)), held.amount - lost)))
    stock = line.stock or 0
    lasts = demand.periods_serving(stock / each, today) if each else math.inf
    used_before = np.round(each * (planned.waiting - demand.people_between(0, today)), 6)
    return replace(
        line,
        months=round(lasts / per_month, 9) if stock else 0,
        runs_out=schedule.origin + rounded_up(today + lasts) if 0 < lasts <= len(demand.course) else None,
        chance_of_running_out=float((used_before > stock).mean()) if arrival > today else 0,
    )
