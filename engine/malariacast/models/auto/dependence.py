"""How past residuals have gone together. These are the correlations of the Gaussian copula that joins the paths."""

from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.models.auto.calibration import BiasCorrection
from malariacast.models.auto.scale import DISTRICTS_CORRELATION, NORMAL_SCORES

_LARGEST_SCORE = 3
"""A wild residual counts as no more than this normal score."""

# Before any evidence, steps i < j have the correlation 0.85 * (i / j) ** 0.45. A random walk's is (i / j) ** 0.5.
_STEPS_OWN_SHARE = 0.15
_STEPS_COMMON_SHARE = 0.85
_STEPS_POWER = 0.45
_STEPS_STRENGTH = 100
"""The number of past forecasts that this prior is worth."""

_DISTRICTS_STRENGTH = 12.0
"""About the number of origins that DISTRICTS_CORRELATION is worth, in a panel of many districts."""
_DISTRICTS_LIMITS = (0.02, 0.9)


class Dependence(NamedTuple):
    across_steps: Floats
    """The correlation matrix of one forecast's steps."""
    across_districts: float
    """The correlation of any two districts at one origin."""

    def correlated(self, shared: Floats, own: Floats) -> Floats:
        """From independent normal draws, by step and path: `shared` is the same in every district, `own` is not."""
        mixed = np.sqrt(self.across_districts / (1 - self.across_districts)) * shared
        mixed += own
        steps = len(mixed)
        return np.sqrt(1 - self.across_districts) * np.linalg.cholesky(self.across_steps[:steps, :steps]) @ mixed


def dependence_of(corrections: list[BiasCorrection]) -> Dependence:
    """From a correction for each step ahead."""
    by_step = [np.interp(correction.residuals, correction.shape, NORMAL_SCORES) for correction in corrections]
    scores = np.array(by_step, dtype=np.float32).clip(-_LARGEST_SCORE, _LARGEST_SCORE)
    return Dependence(_across_steps(scores), _across_districts(scores, corrections))


def _across_steps(scores: Floats) -> Floats:
    """`scores` are the residuals' normal scores, by step ahead, origin and district."""
    steps = np.arange(1, len(scores) + 1)
    step_ratios = np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps)
    prior = _STEPS_OWN_SHARE * np.eye(len(steps)) + _STEPS_COMMON_SHARE * step_ratios**_STEPS_POWER
    complete = scores[:, ~np.isnan(scores).any(axis=0)].astype(float)
    covariance = complete @ complete.T + _STEPS_STRENGTH * prior
    return np.asarray(covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal())))


def _across_districts(scores: Floats, corrections: list[BiasCorrection]) -> float:
    # Weighted as in a total, which the large districts make up.
    spreads_in_cases = [
        np.expm1(correction.prediction.centres) * correction.prediction.spreads for correction in corrections
    ]
    weights = np.where(np.isnan(scores), 0, spreads_in_cases).astype(float)
    weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1e-9)

    products = _sum_over_pairs(weights * np.nan_to_num(scores))
    pairs = _sum_over_pairs(weights)
    strength = _DISTRICTS_STRENGTH * len(corrections)
    return float(np.clip((products + strength * DISTRICTS_CORRELATION) / (pairs + strength), *_DISTRICTS_LIMITS))


def _sum_over_pairs(values: Floats) -> float:
    """Of the products of two different districts' values: the square of the sum, less the sum of the squares."""
    return float((values.sum(axis=2) ** 2 - (values**2).sum(axis=2)).sum())
