"""What the models that are Gaussian on a transformed scale share."""

from abc import abstractmethod

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.kernels.normal import normal_draws
from malariacast.language import _
from malariacast.models.base import Fit, Future, Note, OneStep, Simulation
from malariacast.models.distributions import CountMixture, TransformedNormal, even_scores, poisson_floor, rearranged
from malariacast.models.transforms import LOG1P, Transform

_EXACT_FIT = 1e-10
"""A variance below this is only rounding error."""


class TransformedFit(Fit):
    transform: Transform = LOG1P
    _band_variance: float
    _exact: bool

    def _set_variance(self, variance: float, values: int, coefficients: int) -> None:
        self._band_variance = variance * values / max(values - coefficients, 1)
        self._exact = variance < _EXACT_FIT
        if self._exact:
            self.notes.append(Note(_("The series repeats itself exactly, so the bands are those of Poisson counts.")))

    @abstractmethod
    def _past(self) -> tuple[Ints, Floats, Floats]:
        """Periods, and their one-step means and variances. Variances here are in innovation variances."""

    @abstractmethod
    def _coming(self, future: Future) -> tuple[Floats, Floats, tuple[Note, ...]]:
        """The joint mean and covariance of the periods to come, and what was assumed."""

    def _shifts(self, future: Future, paths: int) -> Floats:
        """What unknown covariates add to those means in each path."""
        return np.zeros((paths, len(future.periods)))

    def _poisson_means(self, location: Floats) -> Floats:
        return poisson_floor(self.transform.inverse(location), len(self.series.reported))

    def _one_step(self) -> OneStep:
        periods, means, variances = self._past()
        if self._exact:
            return OneStep(periods, CountMixture(self._poisson_means(means)[:, None]))
        return OneStep(periods, TransformedNormal(means, np.sqrt(self._band_variance * variances), self.transform))

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        means, covariance, notes = self._coming(future)
        shifts = self._shifts(future, paths)
        if self._exact:
            return Simulation(rng.poisson(self._poisson_means(means + shifts)).astype(float), notes)
        factor = np.linalg.cholesky(covariance) / np.sqrt(covariance.diagonal())[:, None]
        noise = normal_draws(rng, paths, len(means)) @ factor.T
        deviations = np.sqrt(self._band_variance * covariance.diagonal())
        margins = means + even_scores(paths)[:, None] * deviations
        return Simulation(self.transform.inverse(rearranged(margins, noise) + shifts), notes)
