"""How the last forecast of the latest period turned out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.evaluation.plans import BacktestPlan
from malariacast.forecasting.forecasts import MANY_PLACES, Forecast

_LEAST_SHARE_KEPT = 0.5
"""Forecasts that were kept for fewer of the places than this do not speak for them all."""
_UNFIT_TO_JUDGE_BY = (State.NO_REPORT, State.TESTS_STOPPED, State.SUSPECT, State.NOT_OPEN)


class Expected(NamedTuple):
    """One period's forecast and its 80% band, in whole cases."""

    point: float
    low: float
    high: float

    @classmethod
    def each_of(cls, forecast: Forecast) -> list[Self]:
        counts = np.column_stack([forecast.point, forecast.quantile(0.1), forecast.quantile(0.9)]).round()
        return [cls(*row) for row in counts.tolist()]


Kept = Mapping[int, Mapping[str, Expected]]
"""The kept forecasts of one period, by origin and then by place id."""


class Outcome(NamedTuple):
    place: Place
    expected: Expected
    reported: float
    judged: float
    """What the forecast is judged by: the reported count, or the account's estimate where reports are lacking."""

    @property
    def is_above(self) -> bool:
        return self.judged > self.expected.high

    @property
    def is_below(self) -> bool:
        return self.judged < self.expected.low


@dataclass(frozen=True)
class LastForecast:
    origin: int
    was_kept: bool
    """If not, it has been made now, from the data up to the origin."""
    whole: Outcome | None
    places: list[Outcome]
    """Those that make the whole up, the largest miss first."""
    unjudged: list[Place]
    """They had a forecast, but have no count that can be trusted."""
    unforecast: list[Place]


def last_forecast(
    analysis: Analysis, whole: Place, covered: Sequence[Place], model: str, kept: Kept, among: Sequence[Place]
) -> LastForecast | None:
    """Gives None if no forecast was kept and none can be made. `among` are the places that are tested together."""
    dataset = analysis.dataset
    ids = {place.id for place in covered}
    origins = [origin for origin, own in kept.items() if len(ids.intersection(own)) >= _LEAST_SHARE_KEPT * len(ids)]
    origin = max(origins, default=dataset.end - 1)
    if origin < dataset.start or not covered:
        return None
    # For so many places it would double the bulletin's work, and the track record says as much.
    if not origins and len(among) > MANY_PLACES:
        return None
    expected = kept[origin] if origins else _made_now(analysis, among, model)
    forecast = [place for place in covered if place.id in expected]
    if not forecast:
        return None
    outcomes = {place: _outcome(analysis, place, expected) for place in forecast}
    judged = [outcome for outcome in outcomes.values() if outcome]
    return LastForecast(
        origin=origin,
        was_kept=bool(origins),
        whole=_outcome(analysis, covered[0] if len(covered) == 1 else whole, expected),
        places=sorted(judged, key=lambda one: -abs(one.judged - one.expected.point)) if len(covered) > 1 else [],
        unjudged=[place for place, outcome in outcomes.items() if outcome is None],
        unforecast=[place for place in covered if place.id not in expected],
    )


def _made_now(analysis: Analysis, places: Sequence[Place], model: str) -> dict[str, Expected]:
    plan = BacktestPlan(origins=1, step=1)
    forecasts = analysis.backtest(places, [model], 1, plan).made
    return {one.place.id: Expected.each_of(one)[0] for one in forecasts if not one.too_wide}


def _outcome(analysis: Analysis, place: Place, expected: Mapping[str, Expected]) -> Outcome | None:
    if place.id not in expected:
        return None
    account = analysis.account
    row = analysis.dataset.places.rows[place.id]
    reported, estimate = account.counts[row, -1], account.estimates[row, -1]
    count = estimate if analysis.allows_for_late else reported
    if account.states[row, -1] in _UNFIT_TO_JUDGE_BY or np.isnan(reported + count):
        return None
    return Outcome(place, expected[place.id], float(reported), float(round(count)))
