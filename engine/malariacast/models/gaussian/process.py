"""A Gaussian seasonal ARIMA process with regressors, on values that are already transformed.

The filter is the Kalman filter in Chandrasekhar's form. Each blank has an indicator that is integrated out, which
equals skipping it.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from malariacast.arrays import Floats, Ints
from malariacast.kernels import bfgs
from malariacast.kernels import sarima as kernel
from malariacast.models.arma import Arma
from malariacast.models.base import no_optimum
from malariacast.models.sampling.curvature import curvature, positive_inverse

UNKNOWN = kernel.DIFFUSE / 1000
"""A variance above this, in innovation variances, means that the data say nothing about a value."""
_RIDGE_ENDS = (0.9, -0.9)
"""Free values that start the search towards each end of a ridge."""


class GaussianArima:
    """`values` may hold NaN. Free ARMA points are as in `kernels.polynomials`."""

    def __init__(self, values: Floats, columns: Floats, arma: Arma) -> None:
        self.values = values
        self.columns = columns
        self.arma = arma
        self._orders = arma.orders(integrated=False)
        length = int(np.flatnonzero(~np.isnan(values))[-1]) + 1
        rows = self._rows(values[:length], columns[:length])
        self.problem = kernel.SarimaProblem(rows, len(rows) - columns.shape[1] - 1, self._orders)

    def _rows(self, values: Floats, columns: Floats) -> Floats:
        """Differenced, as the kernel takes them: an indicator for each blank, then the regressors, then the values."""
        blanks = np.flatnonzero(np.isnan(values))
        indicators = (np.arange(len(values))[:, None] == blanks).astype(float)
        return np.ascontiguousarray(self.arma.difference(np.column_stack([indicators, columns, _bridged(values)])).T)

    def best_point(self) -> Floats:
        best = None
        size = len(self.arma.names)
        if not size:
            return np.empty(0)
        for start in self._starts():
            search = bfgs.begin(start, np.eye(size) / self.problem.rows.shape[1], tolerance=1e-7)
            kernel.minimise(self.problem, search)
            if best is None or search.value < best.value - 1e-6:
                best = search
        if best is None or not np.isfinite(best.value):
            raise no_optimum()
        return best.best

    def _starts(self) -> Iterator[Floats]:
        """AR and MA factors that nearly cancel make ridges, with an optimum towards each end."""
        edges = self._orders.starts
        yield np.zeros(edges[-1])
        # The factors are AR, seasonal AR, MA and seasonal MA, so these are the plain pair and the seasonal pair.
        for ar, ma in ((0, 2), (1, 3)):
            if edges[ar] < edges[ar + 1] and edges[ma] < edges[ma + 1]:
                for end in _RIDGE_ENDS:
                    start = np.zeros(edges[-1])
                    start[[edges[ar], edges[ma]]] = end
                    yield start

    def profile(self, free: Floats) -> tuple[float, float, int]:
        """The log-likelihood, the innovation variance, and the number of differenced values."""
        value, variance, used = kernel.profile(self.problem, np.ascontiguousarray(free))
        return -value, variance, used

    def covariance(self, free: Floats) -> Floats:
        """Of the free ARMA point."""
        if not len(free):
            return np.empty((0, 0))

        def log_likelihoods(points: Floats) -> Floats:
            return np.array([self.profile(point)[0] for point in points.T])

        return positive_inverse(curvature(log_likelihoods, free), floor=1e-9)

    def whitened(self, free: Floats) -> tuple[Floats, Floats]:
        """The regressors and the values as an ordinary least-squares problem, with the blanks' part taken out."""
        white = kernel.whiten(self._orders, np.ascontiguousarray(free), self.problem.rows)[0].T
        indicators = white[:, : self.problem.blanks]
        rest = white[:, self.problem.blanks :]
        if self.problem.blanks:
            rest = rest - indicators @ np.linalg.lstsq(indicators, rest, rcond=1e-8)[0]
        return rest[:, :-1], rest[:, -1]

    def coefficients(self, free: Floats) -> tuple[Floats, Floats]:
        """The regression's, and their covariance in innovation variances."""
        if not self.columns.shape[1]:
            return np.empty(0), np.empty((0, 0))
        columns, values = self.whitened(free)
        covariance = np.linalg.inv(columns.T @ columns)
        return covariance @ columns.T @ values, covariance

    def outlier_statistics(self, free: Floats) -> Floats:
        """For each period, an additive outlier's estimate over its standard error; 0 at a blank."""
        length = self.problem.rows.shape[1] + self.arma.lost
        pulses = self.arma.difference(np.eye(length)).T
        rows = np.vstack([self.problem.rows, pulses])
        white = kernel.whiten(self._orders, np.ascontiguousarray(free), rows)[0].T
        known, rest = np.hsplit(white, [len(self.problem.rows) - 1])
        if known.size:
            rest = rest - known @ np.linalg.lstsq(known, rest, rcond=1e-8)[0]
        residuals = rest[:, 0]
        pulses = rest[:, 1:]
        lengths = (pulses**2).sum(axis=0)
        effects = np.where(lengths > 1e-8, residuals @ pulses / np.sqrt(np.maximum(lengths, 1e-8)), 0.0)
        variances = (residuals @ residuals - effects**2) / max(self.profile(free)[2] - 1, 1)
        return np.asarray(effects / np.sqrt(np.maximum(variances, 1e-6)))

    def conditioned(self, free: Floats, deviations: Floats, horizon: int = 0) -> "Conditioned":
        """`deviations` are the values less their regression part. Periods to come are simply more blanks."""
        values = np.append(deviations, np.full(horizon, np.nan))
        rows = self._rows(values, np.empty((len(values), 0)))
        white, sds = kernel.whiten(self._orders, np.ascontiguousarray(free), rows)
        return Conditioned(bridged=_bridged(values), blank=np.isnan(values), white=white, sds=sds)

    def from_each_origin(self, free: Floats, deviations: Floats, origins: Ints, horizon: int) -> Floats:
        """A row of forecasts for each origin, each from the deviations up to it alone."""
        pulses = np.eye(len(deviations))
        differenced = np.ascontiguousarray(self.arma.difference(pulses).T)
        whitening = kernel.whiten(self._orders, np.ascontiguousarray(free), differenced)[0].T
        # Column j is what innovation j adds to each period; the values lost to differencing start out diffuse.
        effects = solve_triangular(
            np.vstack([pulses[: self.arma.lost] / np.sqrt(kernel.DIFFUSE), whitening]), pulses, lower=True
        )
        known = np.flatnonzero(~np.isnan(deviations))
        if known[-1] >= len(known):
            # There are blanks, so the innovations are rotated until each known value again brings just one.
            effects = effects @ np.linalg.qr(effects[known].T)[0]
        innovations = solve_triangular(effects[known, : len(known)], deviations[known], lower=True)
        running = np.cumsum(effects[:, : len(known)] * innovations, axis=1)
        last_seen = np.searchsorted(known, origins, side="right") - 1
        return np.asarray(running[origins[:, None] + np.arange(1, horizon + 1), last_seen[:, None]])


class Conditioned:
    """What the data say at fixed parameters. Variances are in innovation variances."""

    def __init__(self, bridged: Floats, blank: np.ndarray, white: Floats, sds: Floats) -> None:
        self._bridged = bridged
        self._blank = blank
        self._sds = sds
        self._errors, self._variances, self._excess, self._covariance = kernel.resolve_blanks(white)

    @cached_property
    def one_step(self) -> tuple[Floats, Floats]:
        """Mean and variance of each period after those lost to differencing, given the periods before."""
        lost = len(self._bridged) - len(self._errors)
        variances = self._variances.copy()
        # At a blank, the variance holds that blank's own diffuse prior, which is no part of its prediction.
        blank = self._blank[lost:]
        variances[blank] -= kernel.DIFFUSE / self._sds[blank] ** 2
        return self._bridged[lost:] - self._errors * self._sds, np.maximum(variances, 1) * self._sds**2

    def last_blanks(self, count: int) -> tuple[Floats, Floats]:
        """Joint mean and covariance of the last blanks, given all the data."""
        return self._bridged[self._blank][-count:] - self._excess[-count:], self._covariance[-count:, -count:]


def _bridged(values: Floats) -> Floats:
    """Any value may stand at a blank, since its indicator absorbs it; a near one keeps the most digits."""
    known = np.flatnonzero(~np.isnan(values))
    return values if len(known) == len(values) else np.interp(np.arange(len(values)), known, values[known])
