"""Gaussian SARIMA, fully Bayesian. A Box-Cox power stays at its maximum-likelihood value."""

import numpy as np
from scipy import special

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.kernels import sarima as kernel
from malariacast.kernels.counts import PAPER, WEAK
from malariacast.models.base import Future, OneStep, Parameter, Simulation
from malariacast.models.distributions import Sampled, even_levels
from malariacast.models.gaussian.sarima_fit import SarimaFit
from malariacast.models.sampling import sampler
from malariacast.models.sampling.curvature import curvature, positive_inverse
from malariacast.models.sampling.priors import gaussian_prior
from malariacast.models.settings import Settings

_PREDICTING_DRAWS = 200
"""Predictions average over this many posterior draws."""
_QUANTILES_A_DRAW = 20
_SUMMARY_DRAWS = 2048
"""For the mean deviance."""
_FARTHEST_START = 1.5
"""In free ARMA values. Maximum likelihood may end at the edge of the stationary region, which is no place to start."""
_PAPER_GAMMA = 0.01
"""The shape and the rate of the paper's prior on the precision."""


class BayesianSarimaFit(SarimaFit):
    """A point holds the regression coefficients and the free ARMA values, and last the log of the innovations' SD."""

    def __init__(self, series: Series, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(series, settings)
        terms = len(self._coefficients)
        self._terms = slice(0, terms)
        self._lags = slice(terms, -1)
        # What a change by a factor of e comes to on this scale.
        self._unit = float((self.regression.series.reported.mean() + self.transform.shift) ** self.transform.power)
        kind = PAPER if settings.priors == "paper" else WEAK
        self._prior = gaussian_prior(self.regression, kind, self._unit, float(np.nanmean(self.process.values)))
        log_sd = np.log(max(self._variance, 1e-8)) / 2
        start = np.concatenate([self._coefficients, np.clip(self._point, -_FARTHEST_START, _FARTHEST_START), [log_sd]])
        # The curvature is taken with the coefficients in innovation SDs, so that one step suits every scale.
        scales = np.concatenate([np.full(terms, np.exp(log_sd)), np.ones(len(self._point) + 1)])

        def scaled_density(steps: Floats) -> Floats:
            return self._log_density(start[:, None] + scales[:, None] * steps)

        information = curvature(scaled_density, np.zeros(len(start)))
        covariance = positive_inverse(information, floor=0.05) * np.outer(scales, scales)
        self.chains = sampler.sample(self._log_density, start, covariance, rng)
        if not self._exact:
            self.notes += self.chains.notes()

    def _log_likelihoods(self, points: Floats) -> Floats:
        return kernel.log_likelihoods(self.process.problem, np.ascontiguousarray(points))

    def _log_density(self, points: Floats) -> Floats:
        """Weak prior: the SD is Exponential(1) in units. The paper's: the precision is Gamma(0.01, 0.01)."""
        distances = self._prior.root @ points[self._terms] - self._prior.centre[:, None]
        log_sd = points[-1]
        if self._prior.kind == WEAK:
            sd_prior = log_sd - np.exp(log_sd) / self._unit
        else:
            sd_prior = -2 * _PAPER_GAMMA * log_sd - _PAPER_GAMMA * np.exp(-2 * log_sd)
        prior = sd_prior - 0.5 * (distances**2).sum(axis=0) + self.arma.log_prior(points[self._lags])
        return np.nan_to_num(self._log_likelihoods(points) + prior, nan=-np.inf, neginf=-np.inf)

    def draws(self) -> dict[str, Floats]:
        points = self.chains.points
        rows = [
            *self.regression.to_given @ points[self._terms],
            *self.arma.coefficients(points[self._lags]),
            np.exp(2 * points[-1]),
        ]
        return self.chains.named([*self.regression.names, *self.arma.names, "sigma2"], rows)

    def parameters(self) -> list[Parameter]:
        return [sampler.summarise(name, draws) for name, draws in self.draws().items()] + self._power()

    def derived(self) -> list[Parameter]:
        return self.regression.derived(self.chains.points[self._terms], self.transform.power == 0)

    def statistics(self) -> dict[str, float]:
        centre = self.chains.points.mean(axis=1)
        centre[self._lags] = self.arma.centre_of(self.chains.points[self._lags])
        mean = float(self._log_likelihoods(self.chains.spread_out(_SUMMARY_DRAWS)).mean())
        result = self.chains.statistics(mean, float(self._log_likelihoods(centre[:, None])[0]), self._used)
        return result | {"dic_of_counts": result["dic"] - 2 * self._log_jacobian(self.transform)}

    def _one_step(self) -> OneStep:
        if self._exact:
            return super()._one_step()
        # Each draw takes its own slice of the normal's quantiles.
        levels = even_levels(_QUANTILES_A_DRAW * _PREDICTING_DRAWS)
        normal = special.ndtri(levels).reshape(_QUANTILES_A_DRAW, -1).T
        parts = []
        periods = self._past()[0]
        for point, scores in zip(self.chains.spread_out(_PREDICTING_DRAWS).T, normal, strict=True):
            own, means, variances = self._past_at(point[self._lags], point[self._terms])
            rows = np.minimum(np.searchsorted(own, periods), len(own) - 1)
            parts.append(means[rows, None] + np.exp(point[-1]) * np.sqrt(variances[rows, None]) * scores)
        return OneStep(periods, Sampled(self.transform.inverse(np.sort(np.hstack(parts), axis=1))))

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        if self._exact:
            return super().simulate(future, paths, rng)
        columns, offset, notes = self.regression.future(future)
        blocks = np.array_split(rng.standard_normal((paths, len(offset))), _PREDICTING_DRAWS)
        points = self.chains.spread_out(_PREDICTING_DRAWS)
        level_covariance = self._level_covariance(len(offset))
        for point, block in zip(points.T, blocks, strict=True):
            means, covariance = self._deviations_to_come(point[self._lags], point[self._terms], future)
            noise = block @ np.linalg.cholesky(np.exp(2 * point[-1]) * covariance + level_covariance).T
            block[:] = means + columns @ point[self._terms] + offset + noise
        coefficients = np.repeat(points[self._terms], [len(block) for block in blocks], axis=1)
        shifts = self.regression.shifts(future, coefficients, paths)
        return Simulation(self.transform.inverse(np.vstack(blocks) + shifts), notes)
