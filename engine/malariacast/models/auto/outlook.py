"""What the whole panel says about each district at an origin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from malariacast.arrays import Floats
from malariacast.models.auto import pooled, rain
from malariacast.models.auto.estimation import SCORES
from malariacast.models.auto.features import Features
from malariacast.models.auto.history import History, walk
from malariacast.models.auto.pooled import Prediction, Weights
from malariacast.series.panel import Panel

_YEARS_LEARNED_FROM = 10
_FLARE_CHANCE = 0.1
"""Where cases are few they flare up more often than one negative binomial allows."""
_MOST_VALUES = 8_000_000
"""Origins by districts by times of year; a huge panel learns from fewer origins, since each says more."""


@dataclass(frozen=True)
class Outlook:
    """The first three are for each step ahead; `past` holds the same three, one step ahead of each origin."""

    centres: Floats
    spreads: Floats
    mean_counts: Floats
    past: Floats
    weights: tuple[Weights, ...]
    cleaned: Floats
    across_steps: Floats
    """The correlation of the misses at different steps."""
    across_districts: float
    districts: int
    climate: rain.Climate | None
    rain_effects: Floats | None


def outlooks(panel: Panel, origins: Sequence[int], horizon: int) -> Iterator[dict[str, Outlook]]:
    """For each origin in turn. One walk serves them all."""
    seen, year = panel.until(max(origins)), panel.calendar.per_year
    kept = int(np.clip(_MOST_VALUES // (len(panel) * year), year + horizon, _YEARS_LEARNED_FROM * year))
    seasons = panel.calendar.seasons(np.arange(panel.start, seen.end + horizon + 1))
    with np.errstate(all="ignore"):
        history = walk(np.log1p(seen.cases), seasons, panel.calendar, kept + max(origins) - min(origins))
    for origin in origins:
        with np.errstate(all="ignore"):
            result = _at_origin(seen.until(origin), history.until(origin - panel.start, kept), seasons, horizon)
        yield result


def _start_for(ahead: int, year: int) -> Weights:
    """A week's change is more like a month's than a quarter of it."""
    return pooled.starting_weights()[min(ahead - 1 if year == 12 else (ahead - 1) // 3, 11)]


def _at_origin(panel: Panel, history: History, seasons: np.ndarray, horizon: int) -> dict[str, Outlook]:
    features, logs, year = Features(history, seasons[history.first :]), np.log1p(panel.cases), panel.calendar.per_year
    predictions = [
        pooled.learn(pooled.Horizon(history, features, logs, ahead), _start_for(ahead, year))
        for ahead in range(1, horizon + 1)
    ]
    climates = [rain.Climate.of(series) for series in panel]
    anomalies = np.zeros(logs.shape)
    for row, (series, climate) in enumerate(zip(panel, climates, strict=True)):
        if climate:
            anomalies[row] = climate.anomalies(series.covariates["rainfall"].at(series.periods), seasons[: len(series)])
    effects = rain.rain_effects(anomalies, predictions, year) if anomalies.any() else None
    across_steps, across_districts = _dependence(predictions)
    parts = ("centres", "spreads", "mean_counts")
    coming = np.array([[getattr(one, part)[-1] for one in predictions] for part in parts], dtype=float)
    past = np.array([getattr(predictions[0], part)[:-1] for part in parts], dtype=np.float32)
    weights, reporting = tuple(one.weights for one in predictions), np.count_nonzero(history.state["reports"][-1])
    return {
        name: Outlook(
            coming[0, :, row], coming[1, :, row], coming[2, :, row], past[:, :, row], weights, history.cleaned[row],
            across_steps, across_districts, int(reporting), climates[row], effects if climates[row] else None,
        )
        for row, name in enumerate(panel.districts)
    }  # fmt: skip


def _dependence(predictions: list[Prediction]) -> tuple[Floats, float]:
    """How misses go together, over the steps of one forecast and over the districts at one origin."""
    scores = np.array([np.interp(one.misses, one.weights.shape, SCORES) for one in predictions], dtype=np.float32).clip(
        -3, 3
    )
    steps = np.arange(1, len(predictions) + 1)
    usual = 0.15 * np.eye(len(steps)) + 0.85 * (np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps)) ** 0.45
    whole = scores[:, ~np.isnan(scores).any(axis=0)].astype(float)
    covariance = whole @ whole.T + 100 * usual
    across_steps = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))

    # Weighted as in a total, which the large districts make up.
    sizes = np.where(np.isnan(scores), 0, [np.expm1(one.centres) * one.spreads for one in predictions]).astype(float)
    sizes /= np.maximum(sizes.sum(axis=2, keepdims=True), 1e-9)
    parts = sizes * np.nan_to_num(scores)
    pairs = (sizes.sum(axis=2) ** 2 - (sizes**2).sum(axis=2)).sum()
    together, strength = (parts.sum(axis=2) ** 2 - (parts**2).sum(axis=2)).sum(), 12.0 * len(predictions)
    return across_steps, float(np.clip((together + strength * 0.3) / (pairs + strength), 0.02, 0.9))


def count_quantiles(means: Floats, sizes: Floats) -> Floats:
    """Negative binomial log quantiles at SCORES, a row for each mean. Each count spreads over its half counts."""
    counts = np.concatenate([np.arange(30.0), np.geomspace(30, 2000, 30).round()])
    usual, flared = (
        special.betainc(sizes[:, None], counts + 1, (sizes / (sizes + mean))[:, None])
        for mean in (means, 3 * means + 0.15)
    )
    cumulative = usual + _FLARE_CHANCE * (flared - usual)
    edges = np.log1p(np.append(-0.5, counts + 0.5))
    return np.array([np.interp(special.ndtr(SCORES), np.append(0, row), edges) for row in cumulative])
