"""What the whole panel says about each district at an origin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Panel
from malariacast.models.auto import rain
from malariacast.models.auto.calibration import SCORES, Calibration, Prediction
from malariacast.models.auto.filters import Filtered, run_filters
from malariacast.models.base import Mapper

_YEARS_LEARNED_FROM = 10
_MOST_VALUES = 4_000_000
"""Origins by districts by steps ahead; a huge panel learns from fewer origins, since each says more."""
_PARTS = ("centres", "spreads", "log_rates", "rate_spreads")


@dataclass(frozen=True)
class Outlook:
    coming: Floats
    past: Floats
    """A row for each of a Prediction's first four parts: by step ahead, and one step ahead of each earlier origin."""
    shapes: Floats
    across_steps: Floats
    """The correlation of the misses at different steps."""
    across_districts: float
    districts: int
    share: float
    """The say of the forecast that follows the other districts."""
    strays: Ints
    shifts: Ints
    """Periods whose count was given little weight, and those that began a new level."""
    climate: rain.Climate | None
    rain_effects: Floats | None


def outlooks(panel: Panel, origins: Sequence[int], horizon: int, mapper: Mapper) -> Iterator[dict[str, Outlook]]:
    """For each origin in turn. One run of the filters serves them all."""
    seen, year = panel.until(max(origins)), panel.calendar.per_year
    kept = int(np.clip(_MOST_VALUES // (len(panel) * horizon), 2 * year, _YEARS_LEARNED_FROM * year))
    with np.errstate(all="ignore"):
        filtered = run_filters(seen, horizon, kept + max(origins) - min(origins), mapper)
    for origin in origins:
        with np.errstate(all="ignore"):
            result = _at_origin(seen.until(origin), filtered.until(origin - panel.start, kept))
        yield result


def _rain(panel: Panel, predictions: list[Prediction]) -> tuple[list[rain.Climate | None], Floats | None]:
    climates, anomalies = [rain.Climate.of(series) for series in panel], np.zeros(panel.cases.shape)
    periods = np.arange(panel.start, panel.end + 1)
    seasons = panel.calendar.seasons(periods)
    for row, (series, climate) in enumerate(zip(panel, climates, strict=True)):
        if climate:
            anomalies[row] = climate.anomalies(series.covariates["rainfall"].at(periods), seasons)
    return climates, rain.rain_effects(anomalies, predictions, panel.calendar.per_year) if anomalies.any() else None


def _at_origin(panel: Panel, filtered: Filtered) -> dict[str, Outlook]:
    calibration = Calibration(filtered, panel.cases, panel.calendar.per_year)
    predictions = [calibration.predict(ahead) for ahead in range(1, len(filtered.means) + 1)]
    (climates, effects), dependence = _rain(panel, predictions), _dependence(predictions)
    coming = np.array([[getattr(one, part)[-1] for one in predictions] for part in _PARTS], dtype=float)
    past = np.array([getattr(predictions[0], part)[:-1] for part in _PARTS], dtype=np.float32)
    shapes, reporting = np.array([one.shape for one in predictions]), int((panel.cases >= 0).any(axis=1).sum())
    shifted = np.pad(filtered.shifts[1:], ((0, 1), (0, 0))) > 0.5
    strayed = (filtered.strays > 0.5) & ~shifted
    return {
        name: Outlook(
            coming[..., row], past[..., row], shapes, *dependence, reporting, float(filtered.shares[-1, row]),
            panel.start + np.flatnonzero(strayed[:, row]), panel.start + np.flatnonzero(shifted[:, row]),
            climates[row], effects if climates[row] else None,
        )
        for row, name in enumerate(panel.districts)
    }  # fmt: skip


def _dependence(predictions: list[Prediction]) -> tuple[Floats, float]:
    """How misses go together, over the steps of one forecast and over the districts at one origin."""
    scores = np.array([np.interp(one.misses, one.shape, SCORES) for one in predictions], dtype=np.float32).clip(-3, 3)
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
