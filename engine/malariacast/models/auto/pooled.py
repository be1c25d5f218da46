"""The model that learns across districts: for one horizon, where each count will lie and how far off that may be."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from malariacast.arrays import Floats
from malariacast.models.auto import estimation
from malariacast.models.auto.estimation import Rows
from malariacast.models.auto.features import Features
from malariacast.models.auto.history import History

FEW_CASES = 2.2
"""Below this on the log scale, about eight cases, a count model joins in."""
SOME_CASES = 0.7
_CENTRE_STRENGTH, _SPREAD_STRENGTH, _COUNT_STRENGTH, _SHAPE_STRENGTH, _SIZE_STRENGTH = 12.0, 80.0, 5.0, 400.0, 4.0
"""How firmly each part is held to its starting weights."""
_MEMORY_IN_MONTHS = 150


@dataclass(frozen=True)
class Weights:
    centre: Floats
    spread: Floats
    shape: Floats
    count: Floats
    size: float


@cache
def starting_weights() -> list[Weights]:
    """For 1 to 12 months ahead, as `benchmarks.train_auto` wrote them."""
    stored = json.loads(Path(__file__).with_name("starting_weights.json").read_text(encoding="utf-8"))
    arrays = ("centre", "spread", "shape", "count")
    return [Weights(**one | {key: np.array(one[key]) for key in arrays}) for one in stored]


def _stacked(columns: dict[str, Floats]) -> Floats:
    return np.nan_to_num(np.stack(list(columns.values()), axis=-1, dtype=np.float32), copy=False)


class Horizon:
    """Every past origin and district as a row. The last origin's are the forecasts."""

    def __init__(self, history: History, features: Features, logs: Floats, ahead: int) -> None:
        """`logs` is by district and period, and ends at the last origin."""
        self._features, self.ahead, state = features, ahead, history.state
        self.observed = np.full(features.level.shape, np.nan, dtype=np.float32)
        self.observed[:-ahead] = logs.T[history.first + ahead :]
        self.usable = (state["reports"] >= 10) & (state["gap"] < 3) & ~np.isnan(self.observed)
        year = history.seasons["blend"].shape[2]
        ages = np.arange(len(self.usable))[::-1, None] * 12 / year
        # Districts move together, and so do neighbouring weeks: more of either is less evidence than it looks.
        alike = np.sqrt(max(np.count_nonzero(state["reports"][-1]), 1) * year / 12)
        self.evidence = np.broadcast_to(np.exp(-ages / _MEMORY_IN_MONTHS) / alike, self.usable.shape)
        self.scales, self._noise = np.hypot(state["swing"], 0.15), state["noise"]
        columns = features.of_centre(ahead)
        self.names, self._columns = list(columns), _stacked(columns)

    def _rows(self, columns: Floats, target: Floats, where: np.ndarray) -> Rows:
        return Rows(columns[where], target[where], self.evidence[where])

    def centre_rows(self) -> Rows:
        return self._rows(self._columns, self.observed - self._features.level, self.usable)

    def centres(self, weights: Floats) -> Floats:
        return np.maximum(self._features.level + self._columns @ weights.astype(np.float32), 0)

    def with_cases(self, centres: Floats) -> np.ndarray:
        return np.asarray(self.usable & (centres > SOME_CASES))

    def spread_rows(self, centres: Floats) -> Rows:
        columns = _stacked(self._features.of_spread(self.ahead, centres))
        return self._rows(columns, np.abs(self.observed - centres) / self._noise, self.with_cases(centres))

    def spreads(self, centres: Floats, weights: Floats) -> Floats:
        """Never below a Poisson count's."""
        learned = self._noise * np.exp(_stacked(self._features.of_spread(self.ahead, centres)) @ weights)
        return np.clip(learned, 0.01 + 0.8 * np.sqrt(np.expm1(centres)) * np.exp(-centres), 1.2)

    def count_rows(self, centres: Floats) -> Rows:
        columns = _stacked(self._features.of_few_cases(self.ahead, centres))
        return self._rows(columns, np.expm1(self.observed), self.usable & (centres < FEW_CASES))

    def mean_counts(self, centres: Floats, weights: Floats) -> Floats:
        return np.exp(np.clip(_stacked(self._features.of_few_cases(self.ahead, centres)) @ weights, -7, 4))


@dataclass(frozen=True)
class Prediction:
    """Arrays are by origin and district."""

    weights: Weights
    centres: Floats
    spreads: Floats
    mean_counts: Floats
    misses: Floats
    """In spreads; NaN where a row could not be learned from."""


def learn(horizon: Horizon, start: Weights) -> Prediction:
    """Adapt the starting weights to this panel's own past."""
    centre = estimation.fit_centre(
        horizon.centre_rows(), horizon.scales[horizon.usable], start.centre, _CENTRE_STRENGTH
    )
    centres = horizon.centres(centre)
    spread = estimation.fit_spread(horizon.spread_rows(centres), start.spread, _SPREAD_STRENGTH)
    spreads, with_cases = horizon.spreads(centres, spread), horizon.with_cases(centres)
    misses = np.where(with_cases, (horizon.observed - centres) / spreads, np.nan)
    shape = estimation.fit_shape(misses[with_cases], horizon.evidence[with_cases], start.shape, _SHAPE_STRENGTH)
    counts = horizon.count_rows(centres)
    count = estimation.fit_mean_count(counts, start.count, _COUNT_STRENGTH)
    size = estimation.fit_size(counts, np.exp(np.clip(counts.columns @ count, -7, 4)), start.size, _SIZE_STRENGTH)
    weights = Weights(centre, spread, shape, count, size)
    return Prediction(weights, centres, spreads, horizon.mean_counts(centres, count), misses)
