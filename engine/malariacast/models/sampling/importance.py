"""Importance sampling. A forecast needs only the bulk of a posterior, which this gives for far less than chains do."""

from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.models.distributions import even_levels
from malariacast.models.sampling.curvature import Density
from malariacast.models.sampling.proposals import ProposalMixture, normalised
from malariacast.models.sampling.sampler import ENOUGH_DRAWS, HEAVIEST_WEIGHT

_PILOT = 512
_FIRST_BATCH = 2048
_MIXTURE_BATCHES = (4096, 4096, 8192, 16_384)


class Weighted(NamedTuple):
    points: Floats
    log_weights: Floats

    @property
    def effective_size(self) -> float:
        """Kish's: the number of independent draws that are worth as much."""
        if not np.isfinite(self.log_weights).any():
            return 0.0
        weights = normalised(self.log_weights)
        return float(1 / (weights @ weights))

    def resampled(self, count: int) -> tuple[Floats, Ints]:
        """Points, and which of them each of `count` draws takes. Each is taken in proportion to its weight."""
        drawn = np.searchsorted(np.cumsum(normalised(self.log_weights)), even_levels(count))
        distinct, taken = np.unique(drawn, return_inverse=True)
        return self.points.take(distinct, axis=1), taken


def sample(density: Density, mode: Floats, covariance: Floats, rng: np.random.Generator) -> Weighted | None:
    """Points from a Student-t, or if that does not suit, ever more from mixtures. None if none are worth enough."""
    proposal = ProposalMixture.single(mode, covariance)
    proposal = proposal.adapted(*_batch(density, proposal, _PILOT, rng))
    found = _batch(density, proposal, _FIRST_BATCH, rng)
    if found.effective_size >= ENOUGH_DRAWS and normalised(found.log_weights).max() * _FIRST_BATCH < HEAVIEST_WEIGHT:
        return found
    for count in _MIXTURE_BATCHES:
        proposal = proposal.as_mixture(*found, rng)
        found = _batch(density, proposal, count, rng)
        if found.effective_size >= ENOUGH_DRAWS:
            return found
    return None


def _batch(density: Density, proposal: ProposalMixture, count: int, rng: np.random.Generator) -> Weighted:
    points, proposed = proposal.draw_in_pairs(count, rng)
    return Weighted(points, density(points) - proposed)
