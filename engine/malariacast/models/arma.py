"""The orders of a seasonal ARIMA model, in the form that the kernels take."""

import math

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.kernels import polynomials
from malariacast.models.base import Parameter
from malariacast.models.settings import Settings

_FACTORS = ("ar", "sar", "ma", "sma")


class Arma:
    def __init__(self, settings: Settings, season: int) -> None:
        self._factors = [getattr(settings, factor) or () for factor in _FACTORS]
        self._season = season
        self.names = [f"{name}{lag}" for name, lags in zip(_FACTORS, self._factors, strict=True) for lag in lags]
        self.differences: Floats = np.ones(1)
        for _difference in range(settings.diff or 0):
            self.differences = np.convolve(self.differences, _with_terms([1], -1.0))
        for _difference in range(settings.sdiff or 0):
            self.differences = np.convolve(self.differences, _with_terms([season], -1.0))
        self.lost = len(self.differences) - 1
        self.ma_lags = self._powers(np.ones(1), *self._factors[2:])

    def ar_lags(self, integrated: bool) -> Ints:
        """The powers of B in the AR polynomial; if `integrated`, with the differences multiplied in."""
        return self._powers(self.differences if integrated else np.ones(1), *self._factors[:2])

    def orders(self, integrated: bool) -> polynomials.Orders:
        return polynomials.Orders(
            lags=np.array([lag for lags in self._factors for lag in lags], dtype=np.int64),
            starts=np.cumsum([0, *map(len, self._factors)], dtype=np.int64),
            season=self._season,
            differences=self.differences if integrated else np.ones(1),
            ar_degree=int(self.ar_lags(integrated).max(initial=0)),
            ma_degree=int(self.ma_lags.max(initial=0)),
        )

    def coefficients(self, free: Floats) -> Floats:
        """A column for each column of free values."""
        result = np.empty(free.shape)
        polynomials.constrain(self.orders(integrated=False), np.ascontiguousarray(free), result, np.zeros(len(free.T)))
        return result

    def log_prior(self, free: Floats) -> Floats:
        """Uniform over the stationary and invertible region."""
        result = np.zeros(len(free.T))
        polynomials.constrain(self.orders(integrated=False), np.ascontiguousarray(free), np.empty(free.shape), result)
        return result

    def centre_of(self, free: Floats) -> Floats:
        """The free point of the mean partial autocorrelations or, with lags left out, of the mean coefficients."""
        full = [_leaves_no_lag_out(lags) for lags in self._factors for _lag in lags]
        partials = np.clip(np.tanh(free).mean(axis=1), -0.999999, 0.999999)
        return np.where(np.array(full, dtype=bool), np.arctanh(partials), free.mean(axis=1))

    def parameters(self, free: Floats, covariance: Floats) -> list[Parameter]:
        """Standard errors by the delta method."""
        step = 1e-6
        values = self.coefficients(free.reshape(-1, 1) + step * np.eye(len(free), len(free) + 1, 1))
        jacobian = (values[:, 1:] - values[:, :1]) / step
        errors = np.sqrt(np.abs(np.diag(jacobian @ covariance @ jacobian.T)))
        return list(map(Parameter.normal, self.names, values[:, 0].tolist(), errors.tolist()))

    def difference(self, values: Floats) -> Floats:
        """Along the first axis."""
        length = len(values) - self.lost
        result = np.zeros((max(length, 0), *values.shape[1:]))
        for lag in np.flatnonzero(self.differences):
            result += self.differences[lag] * values[self.lost - lag :][: len(result)]
        return result

    def _powers(self, base: Floats, lags: tuple[int, ...], seasonal: tuple[int, ...]) -> Ints:
        product = np.convolve(_with_terms(list(lags), 1.0), _with_terms([self._season * lag for lag in seasonal], 1.0))
        return np.flatnonzero(np.convolve(np.abs(base), product))[1:].astype(np.int64)


def _leaves_no_lag_out(lags: tuple[int, ...]) -> bool:
    """Whether they are evenly spaced from zero, as 1,2,3 and 2,4 are."""
    return max(lags) == min(lags) * len(lags) and min(lags) == math.gcd(*lags)


def _with_terms(powers: list[int], coefficient: float) -> Floats:
    polynomial = np.zeros(max(powers, default=0) + 1)
    polynomial[0] = 1.0
    polynomial[powers] = coefficient
    return polynomial
