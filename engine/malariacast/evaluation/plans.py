"""How far back each kind of backtest goes. Every page, command and bulletin takes its plan from here."""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import spread_by_size
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.forecasting.forecasts import PATHS, paths_to_test

USUAL_ORIGINS = 12
_MANY_PLACES = 40
"""Above this a model is tested every second month, which still covers every season, in half the time."""
_SAMPLE_SIZE = 100
"""Places move together, so a track record of more would say little more."""
_FEW_PLACES, _ORIGINS_FOR_FEW_PLACES = 10, 36
"""Few places give few alerts, so their warnings are tested further back."""
_ORIGINS_FOR_A_VERDICT = 24
"""One place is tested over two years, so that a few fits can fail and leave enough for a verdict on the bands."""


class BacktestPlan(NamedTuple):
    origins: int
    step: int
    """The periods between origins."""
    observed_covariates: bool = False
    """Whether a forecast is told the covariates that came later."""
    paths: int = PATHS
    steps_checked: int | None = None
    """How many steps must have a count to check, if not the whole horizon."""


def monthly(calendar: Calendar, origins: int = USUAL_ORIGINS) -> BacktestPlan:
    """Origins about a month apart, so that twelve cover every season."""
    return BacktestPlan(origins, calendar.per_year // 12)


def for_track_record(calendar: Calendar, places: int) -> BacktestPlan:
    if places == 1:
        return monthly(calendar, _ORIGINS_FOR_A_VERDICT)
    months = 2 if places > _MANY_PLACES else 1
    return BacktestPlan(USUAL_ORIGINS // months, months * monthly(calendar).step, paths=paths_to_test(places))


def sample_to_test(panel: Panel) -> list[Place]:
    """Gives places that are evenly spread from the smallest to the largest, in the panel's order."""
    return [panel.places[row] for row in spread_by_size(np.nansum(panel.cases, axis=1), _SAMPLE_SIZE)]


def latest(horizon: int) -> BacktestPlan:
    """The origins that are too recent to leave a whole horizon. In a rise, only they saw counts like today's."""
    return BacktestPlan(horizon - 1, 1, steps_checked=1)


def for_warnings(calendar: Calendar, places: int) -> BacktestPlan:
    return monthly(calendar, USUAL_ORIGINS if places > _FEW_PLACES else _ORIGINS_FOR_FEW_PLACES)


def overlap(calendar: Calendar, horizon: int) -> int:
    """How many monthly origins in a row share a forecast's errors."""
    return math.ceil(horizon / monthly(calendar).step)
