"""From simulated paths to the cases to plan for, and the treatments to order."""

import math
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.periods import Calendar
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.models.distributions import Sampled

ENOUGH = 0.9


@dataclass(frozen=True)
class Supply:
    """The officer's own figures. Time and stock are counted from the end of the last period in the data."""

    per_case: float = 1.0
    delivery: int = 0
    """Whole periods until an order arrives."""
    stock: float = 0
    outdated: bool = False
    """The stock was counted at the end of another period."""

    def __post_init__(self) -> None:
        if not (0 < self.per_case < math.inf and self.delivery >= 0 and 0 <= self.stock < math.inf):
            raise InputError(_("Treatments per case must be above 0, and the delivery time and the stock 0 or more."))


@dataclass(frozen=True)
class Plan:
    """For the `steps` periods after `origin`, in one place."""

    place: str
    calendar: Calendar
    origin: int
    steps: int
    supply: Supply
    expected: int
    """The median of the total cases."""
    enough: int
    """The total stays within this many cases 9 times in 10."""
    order: int
    """Treatments that, with the stock then left, last from delivery to the last step 9 times in 10."""
    chance_of_running_out: float
    """Before the order arrives."""
    need: int = 0
    """The order if there were no stock."""
    rain_factor: float = 1.0
    """The scenario of the forecast that it was made from."""

    @property
    def may_run_out(self) -> bool:
        return round(self.chance_of_running_out + ENOUGH, 9) > 1


def plan(forecast: Forecast, steps: int, supply: Supply | None = None) -> Plan | None:
    """None if the forecast is absurd."""
    return None if forecast.absurd else _plan(forecast, steps, supply or Supply())


def _enough_of(needs: Floats) -> int:
    """Never less than the same quantile of the cases, which lies between two paths."""
    between = Sampled(np.sort(needs)[None]).quantile(ENOUGH)[0]
    return max(0, int(between), math.ceil(np.quantile(needs, ENOUGH, method="inverted_cdf")))


def _plan(forecast: Forecast, steps: int, supply: Supply) -> Plan:
    if not 1 <= steps <= len(forecast.periods):
        message = _("The forecast reaches {span} ahead. Plan within it, or forecast further.")
        raise InputError(message.format(span=forecast.calendar.count(len(forecast.periods))))
    if supply.delivery >= steps:
        message = _("The order would arrive after the {span} planned for. Look further ahead than the delivery time.")
        raise InputError(message.format(span=forecast.calendar.count(steps)))
    cases = forecast.paths[:, :steps].astype(float)
    # Rounded, so that 1.1 treatments for each of 100 cases are 110 and not a hair more.
    before, after = (np.round(supply.per_case * part.sum(axis=1), 6) for part in np.hsplit(cases, [supply.delivery]))
    # Patients who come while the shelf is empty are not treated later, so a shortfall is not carried forward.
    needed = after - np.maximum(supply.stock - before, 0)
    expected, enough = forecast.total(steps, [0.5, ENOUGH])
    return Plan(
        place=forecast.district,
        calendar=forecast.calendar,
        origin=forecast.origin,
        steps=steps,
        supply=supply,
        expected=int(expected),
        enough=int(enough),
        order=_enough_of(needed),
        chance_of_running_out=float((before > supply.stock).mean()),
        need=_enough_of(after),
        rain_factor=forecast.rain_factor,
    )
