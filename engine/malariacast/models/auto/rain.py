"""Rainfall's part in the automatic forecast. It is used only if it would have improved this panel's past forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.models.auto.calibration import Prediction, room

_MONTHS_BACK, _LEAST_GAIN, _STRENGTH = 3, 0.01, 30.0


@dataclass(frozen=True)
class Climate:
    """A district's usual rain for each time of year, on the square-root scale, and its usual departure from that."""

    usual: Floats
    departure: float

    @classmethod
    def of(cls, series: Series) -> "Climate | None":
        rain = series.covariates["rainfall"].until(series.end) if "rainfall" in series.covariates else None
        if rain is None or np.count_nonzero(rain.values >= 0) < 2 * series.calendar.per_year:
            return None
        roots = np.sqrt(rain.values)
        usual = series.calendar.usual(rain.periods, roots)
        return cls(usual, max(float(np.nanstd(roots - usual[series.calendar.seasons(rain.periods)])), 0.1))

    def anomalies(self, rain: Floats, seasons: Ints) -> Floats:
        """0 where the rain is not known. A wild value counts as a very wet month, and no more."""
        return np.clip(np.nan_to_num((np.sqrt(rain) - self.usual[seasons]) / self.departure), -3, 3)


def lagged(anomalies: Floats, targets: Ints, year: int) -> Floats:
    """For each target, the mean anomaly one, two and three months before; the lags are the last axis."""
    month = year // 12
    padded = np.pad(anomalies, [(0, 0)] * (anomalies.ndim - 1) + [(_MONTHS_BACK * month, 0)])
    back = _MONTHS_BACK * month - 1 - np.arange(_MONTHS_BACK * month).reshape(_MONTHS_BACK, month)
    return np.asarray(padded[..., targets[:, None, None] + back].mean(axis=-1))


def rain_effects(anomalies: Floats, predictions: Sequence[Prediction], year: int) -> Floats | None:
    """A row of effects on the log scale for each horizon, or None if rainfall has not earned a place.

    The test is one period ahead: effects from the earlier two thirds of the origins must cut the later third's error.
    """
    origins, length = len(predictions[0].misses), anomalies.shape[1]
    effects = np.zeros((len(predictions), _MONTHS_BACK))
    for ahead, one in enumerate(predictions[: origins - 1], 1):
        rain = lagged(anomalies, np.arange(length - origins + ahead, length), year).transpose(1, 0, 2)
        columns, misses = (
            rain * (room(one.centres) / one.spreads)[:-ahead, :, None],
            np.clip(one.misses[:-ahead], -4, 4),
        )
        usable = ~np.isnan(misses) & columns.any(axis=2)

        def fitted(rows: np.ndarray, columns: Floats = columns, misses: Floats = misses) -> Floats:
            penalty = (
                _STRENGTH * np.mean(columns[rows] ** 2) * np.eye(_MONTHS_BACK) if rows.any() else np.eye(_MONTHS_BACK)
            )
            return np.linalg.solve(columns[rows].T @ columns[rows] + penalty, columns[rows].T @ misses[rows])

        if ahead == 1:
            dated = np.flatnonzero(usable.any(axis=1))
            if len(dated) < 1.5 * year:
                return None
            later = usable & (np.arange(len(usable)) >= dated[2 * len(dated) // 3])[:, None]
            left = misses[later] - columns[later] @ fitted(usable & ~later)
            gains = np.abs(misses[later]) - np.abs(left)
            if gains.mean() < max(_LEAST_GAIN * np.abs(misses[later]).mean(), gains.std() / np.sqrt(len(gains))):
                return None
        effects[ahead - 1] = fitted(usable)
    return effects
