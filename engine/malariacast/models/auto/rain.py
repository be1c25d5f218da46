"""Rainfall's part in the automatic forecast. It is used only if it would have improved this panel's past forecasts.

Rain's effects are fitted on the earlier two thirds of the origins. They are used only if they cut the error on the
later third by 1% and by a standard error. The bands are learned from forecasts that knew no rain, so they allow for a
wetter or drier season. They narrow only for rain that has been measured: a scenario moves a band and leaves its width.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.indicators import RAINFALL
from malariacast.dataset.panel import Panel, Series
from malariacast.models.auto.calibration import BiasCorrection
from malariacast.models.auto.scale import log_scale_slope

_MONTHS_BACK = 3
"""Rain of one to three months before is tried."""
_LEAST_GAIN = 0.01
"""The share by which rain must cut the error on origins that it was not fitted to."""
_RIDGE_STRENGTH = 30.0
"""The effects are drawn towards zero, as if by this many average rows in which rain did nothing."""
_YEARS_FOR_CLIMATE = 2
"""Of rainfall, to know what is usual in a district."""
_YEARS_FOR_TRIAL = 1.5
"""Of origins with both rain and a residual, to try rain at all."""
_LEAST_SD = 0.1
"""On the square-root scale. It keeps the anomalies finite where the rain is the same every year."""
_LARGEST_ANOMALY = 3
"""In SDs. A wild value counts as a very wet month, and no more."""
_LARGEST_RESIDUAL = 4
"""In spreads."""


def measured_rain(series: Series, periods: Ints) -> Floats:
    """With any that was measured after the last count. A value below zero is a code for 'not measured', so is blank."""
    if RAINFALL not in series.covariates:
        return np.full(len(periods), np.nan)
    values = series.covariates[RAINFALL].at(periods)
    return np.where(values >= 0, values, np.nan)


class RainEffects(NamedTuple):
    """Each has a row for each step ahead."""

    by_lag: Floats
    """On the log scale, of one SD more rain than usual one, two and three months before."""
    spreads_left: Floats
    """The share of the residuals' size that is left when the rain of the first 0, 1, 2 or 3 of those months is known.

    The bands are learned from forecasts that knew no rain. So they allow for all of it, until some is measured.
    """

    def narrowing(self, known_shares: Floats, steps: list[int]) -> Floats:
        """`known_shares` is by target and lag: the share of that month's rain which is known."""
        months_known = np.cumprod(known_shares[:, ::-1] == 1, axis=1).sum(axis=1)
        return np.asarray(self.spreads_left[steps, months_known])


@dataclass(frozen=True)
class Climate:
    """A district's usual rain for each time of year, on the square-root scale, and the SD about that."""

    usual: Floats
    sd: float

    def anomalies(self, rain: Floats, seasons: Ints) -> Floats:
        """In SDs; 0 where the rain is not known."""
        return _in_sds(np.sqrt(rain) - self.usual[seasons], self.sd)


def _in_sds(departures: Floats, sds: Floats | float) -> Floats:
    return np.clip(np.nan_to_num(departures / sds), -_LARGEST_ANOMALY, _LARGEST_ANOMALY)


class PanelRain:
    """Every district's rain, from its first measurement. Arrays are by district and period."""

    def __init__(self, panel: Panel) -> None:
        self._calendar = panel.calendar
        starts = [series.covariates[RAINFALL].start for series in panel if RAINFALL in series.covariates]
        self._periods = np.arange(min([panel.start, *starts]), panel.end + 1)
        self._first_count = panel.start - self._periods[0]
        self._roots = np.sqrt([measured_rain(series, self._periods) for series in panel])

    def until(self, origin: int) -> tuple[list[Climate | None], Floats]:
        """Each district's climate, and its anomalies from the panel's start. Those with no climate have 0."""
        periods = self._periods[self._periods <= origin]
        seasons = self._calendar.seasons(periods)
        roots = self._roots[:, : len(periods)]
        rows = np.flatnonzero((~np.isnan(roots)).sum(axis=1) >= _YEARS_FOR_CLIMATE * self._calendar.per_year)
        usual = self._usual(periods, roots[rows])
        departures = roots[rows] - usual[:, seasons]
        sds = np.maximum(np.nanstd(departures, axis=1), _LEAST_SD)

        climates: list[Climate | None] = [None] * len(roots)
        for row, own_usual, sd in zip(rows, usual, sds.tolist(), strict=True):
            climates[row] = Climate(own_usual, sd)
        anomalies = np.zeros(roots.shape)
        anomalies[rows] = _in_sds(departures, sds[:, None])
        return climates, anomalies[:, self._first_count :]

    def _usual(self, periods: Ints, roots: Floats) -> Floats:
        """`Calendar.usual` for each row. It is called only for those that lack a season."""
        in_season = np.eye(self._calendar.per_year)[self._calendar.seasons(periods)]
        counts = ~np.isnan(roots) @ in_season
        usual = np.nan_to_num(roots) @ in_season / np.maximum(counts, 1)
        for row in np.flatnonzero((counts == 0).any(axis=1)):
            usual[row] = self._calendar.usual(periods, roots[row])
        return np.asarray(usual)


def lagged(anomalies: Floats, targets: Ints, per_year: int) -> Floats:
    """For each target, the mean anomaly one, two and three months before; the lags are the last axis."""
    per_month = per_year // 12
    longest_lag = _MONTHS_BACK * per_month
    lags = np.arange(1, longest_lag + 1).reshape(_MONTHS_BACK, per_month)
    # Before the data begin, the rain is taken to have been as usual.
    other_axes = [(0, 0)] * (anomalies.ndim - 1)
    padded = np.pad(anomalies, [*other_axes, (longest_lag, 0)])
    return np.asarray(padded[..., targets[:, None, None] + longest_lag - lags].mean(axis=-1))


def rain_effects(anomalies: Floats, corrections: Sequence[BiasCorrection], per_year: int) -> RainEffects | None:
    """From the anomalies of the districts that were learned from. None if rain does not improve the first step."""
    if not anomalies.any():
        return None
    origins = len(corrections[0].residuals)
    periods = anomalies.shape[1]
    effects = np.zeros((len(corrections), _MONTHS_BACK))
    spreads_left = np.ones((len(corrections), _MONTHS_BACK + 1))
    for ahead, correction in enumerate(corrections[: origins - 1], 1):
        # The last origins' forecasts are of periods still to come, so they have no residual.
        targets = np.arange(periods - origins + ahead, periods)
        residuals = np.clip(correction.residuals[:-ahead], -_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
        # The residuals are in spreads of log(y + 1), so the predictors are put on that scale too.
        scaling = (log_scale_slope(correction.prediction.centres) / correction.prediction.spreads)[:-ahead, :, None]
        predictors = lagged(anomalies, targets, per_year).transpose(1, 0, 2) * scaling
        usable = ~np.isnan(residuals) & predictors.any(axis=2)
        if ahead == 1 and not _improves_forecasts(predictors, residuals, usable, per_year):
            return None
        effects[ahead - 1] = _fitted_effects(predictors[usable], residuals[usable])
        spreads_left[ahead - 1] = _spreads_left(predictors[usable] * effects[ahead - 1], residuals[usable])
    return RainEffects(effects, spreads_left)


def _spreads_left(parts: Floats, residuals: Floats) -> Floats:
    """`parts` is what each lag's rain explains of each residual. The longest lag's rain is the first to be known."""
    if not residuals.any():
        return np.ones(_MONTHS_BACK + 1)
    explained = np.pad(np.cumsum(parts[:, ::-1], axis=1), ((0, 0), (1, 0)))
    sizes = np.abs(residuals[:, None] - explained).mean(axis=0)
    return np.asarray(np.minimum(sizes / sizes[0], 1))


def _improves_forecasts(predictors: Floats, residuals: Floats, usable: np.ndarray, per_year: int) -> bool:
    """Whether effects from the earlier two thirds of the origins cut the later third's error, and by enough."""
    origins = np.flatnonzero(usable.any(axis=1))
    if len(origins) < _YEARS_FOR_TRIAL * per_year:
        return False
    first_held_out = origins[2 * len(origins) // 3]
    held_out = usable & (np.arange(len(usable)) >= first_held_out)[:, None]
    training = usable & ~held_out
    effects = _fitted_effects(predictors[training], residuals[training])

    errors_without = np.abs(residuals[held_out])
    errors_with = np.abs(residuals[held_out] - predictors[held_out] @ effects)
    gains = errors_without - errors_with
    standard_error = gains.std() / np.sqrt(len(gains))
    return bool(gains.mean() >= max(_LEAST_GAIN * errors_without.mean(), standard_error))


def _fitted_effects(rows: Floats, residuals: Floats) -> Floats:
    if not len(rows):
        return np.zeros(_MONTHS_BACK)
    penalty = _RIDGE_STRENGTH * np.mean(rows**2) * np.eye(_MONTHS_BACK)
    # Without the copy, numpy takes a route for symmetric products that rounds the last digit differently.
    return np.linalg.solve(rows.T @ rows.copy() + penalty, rows.T @ residuals)
