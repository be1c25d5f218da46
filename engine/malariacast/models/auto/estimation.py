"""Penalised regressions, each drawn towards weights learned beforehand."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from malariacast.arrays import Floats
from malariacast.models.distributions import log_masses

SCORES = np.linspace(-3.6, 3.6, 37)
"""The normal scores at which every quantile function is kept."""
SIZES = np.geomspace(0.4, 30, 14)


@dataclass(frozen=True)
class Rows:
    columns: Floats
    target: Floats
    weights: Floats


def _solve(rows: Rows, weights: Floats, target: Floats, prior: Floats, strength: float) -> Floats:
    weighted = rows.columns.T * (rows.weights * weights).astype(rows.columns.dtype)
    gram = (weighted @ rows.columns).astype(float) + strength * np.eye(len(prior))
    return np.linalg.solve(gram, weighted @ target.astype(rows.columns.dtype) + strength * prior)


def fit_centre(rows: Rows, scales: Floats, prior: Floats, strength: float, rounds: int = 3) -> Floats:
    """Huber's loss, so that a lost report or an epidemic counts as one miss and not as many."""
    weights = prior
    for _round in range(rounds):
        misses = np.abs(rows.target - rows.columns @ weights) / scales
        weights = _solve(rows, 1 / (scales**2 * np.maximum(1.5 * misses, 1)), rows.target, prior, strength)
    return weights


def fit_spread(rows: Rows, prior: Floats, strength: float, rounds: int = 3) -> Floats:
    """The log of the mean of the target, which is a miss's size. One miss counts as at most five times its due."""
    weights = prior
    for _round in range(rounds):
        linear = rows.columns @ weights
        weights = _solve(rows, np.ones(1), linear + np.minimum(rows.target * np.exp(-linear), 5) - 1, prior, strength)
    return weights


def fit_mean_count(rows: Rows, prior: Floats, strength: float, rounds: int = 4) -> Floats:
    """A negative binomial regression with size 2."""
    weights = prior
    for _round in range(rounds):
        linear = np.clip(rows.columns @ weights, -7, 4)
        means = np.exp(linear)
        working = linear + (np.minimum(rows.target, 8 * means + 6) - means) / means
        weights = _solve(rows, means / (1 + means / 2), working, prior, strength)
    return weights


def fit_size(rows: Rows, means: Floats, prior: float, strength: float) -> float:
    every = len(means) // 5000 + 1
    counts = np.minimum(rows.target, 8 * means + 6).round()[::every, None]
    fits = every * rows.weights[::every] @ log_masses(counts, means[::every, None], SIZES)
    return float(SIZES[np.argmax(fits - 0.5 * strength * np.log(SIZES / prior) ** 2)])


def fit_shape(misses: Floats, weights: Floats, prior: Floats, strength: float) -> Floats:
    """The quantiles of standardised misses. The further out a quantile, the more of them it takes to move it."""
    if not len(misses):
        return prior
    order, levels = np.argsort(misses), special.ndtr(SCORES)
    own = np.interp(levels, (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum(), misses[order])
    evidence = weights.sum() * np.sqrt(4 * levels * (1 - levels))
    return np.sort(prior + (own - prior) * evidence / (evidence + strength))
