"""From simulated paths to a need, the months that a stock lasts, and an order in packs."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from malariacast.arrays import Floats, medians
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.decisions.commodities import Commodity
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.models.distributions import Sampled

ENOUGH = 0.9
OUT, UNDER, ADEQUATE, OVER, UNKNOWN = "out", "under", "adequate", "over", "unknown"
Source = Literal["cases", "tested", "season's positivity", "given positivity"]


class CaseTotal(NamedTuple):
    """Over all the periods of a forecast."""

    expected: int
    """The median."""
    enough: int
    """The total stays within this many cases 9 times in 10."""


def case_total(forecast: Forecast) -> CaseTotal:
    expected, enough = forecast.total(len(forecast.periods), [0.5, ENOUGH])
    return CaseTotal(int(expected), int(enough))


def likely_course(paths: Floats) -> Floats:
    """A count for each step, such that every running total is the median of the paths' own."""
    return np.diff(medians(paths.T.cumsum(axis=0, dtype=float)), prepend=0)


class Held(NamedTuple):
    """A stock, in units."""

    amount: float
    outdated: bool = False
    """It was counted at the end of another period than the last in the data."""


class Presumed(NamedTuple):
    """People treated with no test. They take a treatment each, and are not among the cases."""

    per_case: float = 0.0
    per_period: float = 0.0

    def beside(self, cases: Floats | float, periods: int) -> Floats | float:
        return self.per_case * cases + self.per_period * periods


@dataclass(frozen=True)
class Demand:
    """One place's cases, or its tests."""

    paths: Floats
    """A row for each path, and a column for each period planned for."""
    course: Floats
    """The likely count in each period of the coming year."""
    source: Source = "cases"
    presumed: Presumed = field(default_factory=Presumed)
    positivity: float | None = None
    """Over the periods planned for, where tests were worked out from cases."""

    def as_tests(self, positivity: Floats, source: Source) -> "Demand":
        """`positivity` is that of each period of the year to come."""
        paths = self.paths / np.resize(positivity, self.paths.shape[1])
        overall = self.paths.sum() / paths.sum() if paths.any() else positivity[0]
        return Demand(paths, self.course / positivity, source, positivity=float(overall))


@dataclass(frozen=True)
class Line:
    """One commodity in one place. With no forecast, all is None but the stock; with no stock, there is only a need."""

    place: Place
    commodity: Commodity
    held: Held | None
    source: Source | None = None
    positivity: float | None = None
    count: int | None = None
    """The cases, or tests, from delivery to the last period planned for: enough 9 times in 10."""
    presumed: int | None = None
    need: int | None = None
    months: float | None = None
    """That the stock lasts on the forecast. It is infinite if no use is expected."""
    runs_out: int | None = None
    """The likely period, if that is within a year."""
    relied_on: int | None = None
    """The part of the need that the stock meets."""
    chance_of_running_out: float = 0.0
    """Before the order arrives."""
    lacking: int = 0
    """To reach the least months of stock."""
    spare: int = 0
    """Beyond the most months of stock, and beyond all that may be needed in the periods planned for."""

    @property
    def stock(self) -> float | None:
        return self.held.amount if self.held else None

    @property
    def status(self) -> str:
        if self.stock == 0:
            return OUT
        if self.months is None:
            return UNKNOWN
        if self.months < self.commodity.least_months:
            return UNDER
        return OVER if self.months > self.commodity.most_months else ADEQUATE

    @property
    def shortfall(self) -> int | None:
        return None if self.need is None or self.relied_on is None else self.need - self.relied_on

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


def _rounded_up(value: Floats | float) -> int:
    """1.1 treatments for each of 100 cases are 110, and not a hair more."""
    return math.ceil(round(float(value), 6))


def _enough_of(totals: Floats) -> int:
    """Never less than the same quantile on the Forecast page, which lies between two paths."""
    between = Sampled(np.sort(totals)[None]).quantile(ENOUGH)[0]
    return max(0, int(between), _rounded_up(float(np.quantile(totals, ENOUGH, method="inverted_cdf"))))


def periods_lasted(stock: float, use: Floats) -> float:
    """`use` is that of each period of the coming year. Later years repeat it."""
    if stock == 0:
        return 0.0
    totals = np.round(use.cumsum(), 6)
    if totals[-1] == 0:
        return math.inf
    years = math.ceil(stock / totals[-1]) - 1
    left = min(stock - years * totals[-1], totals[-1])
    whole = int(np.searchsorted(totals, left))
    return float(years * len(use) + whole + 1 - (totals[whole] - left) / use[whole])


def _use_within(months: float, use: Floats) -> float:
    years, rest = divmod(months / 12 * len(use), len(use))
    return float(years * use.sum() + np.interp(rest, np.arange(len(use) + 1), [0, *use.cumsum()]))


def require_delivery_within(steps: int, delivery: int, calendar: Calendar) -> None:
    if delivery >= steps:
        message = _("The order would arrive after the {span} planned for. Look further ahead than the delivery time.")
        raise InputError(message.format(span=calendar.count(steps)))


def order_line(
    place: Place, commodity: Commodity, demand: Demand, held: Held | None, origin: int, delivery: int = 0
) -> Line:
    """Time and stock are counted from the end of period `origin`."""
    each = commodity.units * commodity.share
    before, after = (part.sum(axis=1, dtype=float) for part in np.hsplit(demand.paths, [delivery]))
    periods_after = demand.paths.shape[1] - delivery
    count = _enough_of(after)
    presumed = _rounded_up(demand.presumed.beside(count, periods_after))
    need = _rounded_up(each * (count + presumed))
    line = Line(place, commodity, held, demand.source, demand.positivity, count, presumed, need)
    if held is None:
        return line

    used_before = np.round(each * (before + demand.presumed.beside(before, delivery)), 6)
    used_after = np.round(each * (after + demand.presumed.beside(after, periods_after)), 6)
    relied_on = min(int(held.amount), need)
    if delivery:
        # Patients who come while the shelf is empty are not treated later, so a shortfall is not carried forward.
        left = np.maximum(held.amount - used_before, 0)
        shortfall = _enough_of(used_after - left)
        relied_on = min(relied_on, _enough_of(used_after) - shortfall) if shortfall else relied_on

    use = each * (demand.course + demand.presumed.beside(demand.course, 1))
    lasts = periods_lasted(held.amount, use)
    kept = max(_use_within(commodity.most_months, use), need, _enough_of(used_before + used_after))
    return replace(
        line,
        months=round(lasts * 12 / len(use), 9),
        runs_out=origin + math.ceil(round(lasts, 9)) if 0 < lasts <= len(use) else None,
        relied_on=relied_on,
        chance_of_running_out=float((used_before > held.amount).mean()),
        lacking=max(_rounded_up(_use_within(commodity.least_months, use) - held.amount), 0),
        spare=max(int(held.amount) - _rounded_up(kept), 0),
    )
