"""The samplers' proposal: a mixture of Student-t distributions, refitted to weighted points. Points are columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.kernels import metropolis

_PARTS = 5
_EM_STEPS = 6
_EM_POINTS = 1500
_PRIOR_POINTS_A_DIMENSION = 3
"""The covariance so far counts as this many points for each parameter, so that a few points cannot collapse it."""
_PRIOR_POINTS_A_PART = 20
"""Added to each part's points, so that none is left with no share."""
_HEAVIEST_POINT = 0.01
"""The most weight that one point has in fitting the mixture."""
_FIRST_PART_EXTRA_SHARE = 0.3
_SCALE = 0.9
"""A scale matrix of this times the covariance leaves the t a little wider than its target."""


def normalised(log_weights: Floats) -> Floats:
    if not np.isfinite(log_weights).any():
        return np.full(len(log_weights), 1 / len(log_weights))
    weights = np.nan_to_num(np.exp(log_weights - np.nanmax(log_weights)))
    return np.asarray(weights / weights.sum())


@dataclass(frozen=True)
class ProposalMixture:
    shares: Floats
    centres: Floats
    scales: Floats

    @classmethod
    def single(cls, centre: Floats, scale: Floats) -> "ProposalMixture":
        return cls(np.ones(1), centre[None].copy(), scale[None].copy())

    @cached_property
    def _roots(self) -> Floats:
        return np.linalg.cholesky(self.scales)

    @property
    def covariance(self) -> Floats:
        return np.tensordot(self.shares, self.scales, 1)

    def _distances(self, points: Floats) -> Floats:
        """Squared, from each part's centre in that part's own units."""
        standard = np.linalg.inv(self._roots) @ (points - self.centres[:, :, None])
        return np.asarray(np.einsum("prn,prn->pn", standard, standard))

    def _log_parts(self, points: Floats) -> Floats:
        degrees = metropolis.DEGREES_OF_FREEDOM
        heights = np.log(self.shares) - np.log(self._roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return heights[:, None] - 0.5 * (degrees + len(points)) * np.log(1 + self._distances(points) / degrees)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Points, and their log density up to a constant."""
        points = metropolis.propose(self.centres, self._roots, self._parts(count, rng), rng)
        return points, self._log_density(points)

    def draw_in_pairs(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """As `draw`, but each point comes with its mirror image in its part's centre, so that their errors cancel."""
        parts = self._parts(count // 2, rng)
        half = metropolis.propose(self.centres, self._roots, parts, rng)
        points = np.hstack([half, 2 * self.centres[parts].T - half])
        return points, self._log_density(points)

    def _parts(self, count: int, rng: np.random.Generator) -> Ints:
        return np.searchsorted(np.cumsum(self.shares)[:-1], rng.random(count)).astype(np.int64)

    def _log_density(self, points: Floats) -> Floats:
        logs = self._log_parts(points)
        top = logs.max(axis=0)
        if len(logs) == 1:
            return np.asarray(top)
        return np.asarray(top + np.log(np.exp(logs - top).sum(axis=0)))

    def adapted(self, points: Floats, log_weights: Floats) -> "ProposalMixture":
        """One part with the points' weighted moments, trusted as far as the weights are even."""
        weights = normalised(log_weights)
        trust = 1 / (1 + _PRIOR_POINTS_A_DIMENSION * len(points) * (weights @ weights))
        mean = points @ weights
        gaps = points - mean[:, None]
        covariance = self.covariance + trust * ((gaps * weights) @ gaps.T - self.covariance)
        return ProposalMixture.single(self.centres[0] + trust * (mean - self.centres[0]), _SCALE * covariance)

    def as_mixture(self, points: Floats, log_weights: Floats, rng: np.random.Generator) -> "ProposalMixture":
        """Fitted by EM, with far points counted extra so that the tails get parts of their own."""
        rows = len(points)
        weights = normalised(log_weights + np.log(1 + (self._distances(points)[0] / rows) ** 2))
        capped = np.minimum(weights, _HEAVIEST_POINT)
        weights = capped / capped.sum()
        chosen = points[:, rng.choice(len(weights), _EM_POINTS, p=weights)]
        prior_points = _PRIOR_POINTS_A_DIMENSION * rows
        prior_scatter = prior_points * self.covariance
        mixture = self
        if len(self.shares) == 1:
            centres = np.vstack([self.centres, chosen[:, : _PARTS - 1].T])
            mixture = ProposalMixture(np.full(_PARTS, 1 / _PARTS), centres, np.repeat(self.scales, _PARTS, axis=0))
        for _step in range(_EM_STEPS):
            logs = mixture._log_parts(chosen)
            belongs = np.exp(logs - logs.max(axis=0))
            belongs /= belongs.sum(axis=0)
            sizes = belongs.sum(axis=1) + 1e-9
            centres = belongs @ chosen.T / sizes[:, None]
            gaps = chosen - centres[:, :, None]
            scatter = (gaps * belongs[:, None]) @ gaps.transpose(0, 2, 1)
            scales = _SCALE * (scatter + prior_scatter) / (sizes + prior_points)[:, None, None]
            padded_sizes = sizes + _PRIOR_POINTS_A_PART
            mixture = ProposalMixture(padded_sizes / padded_sizes.sum(), centres, scales)
        # The first part stays as it was: it keeps the bulk covered, and is what "far" is measured from.
        centres = mixture.centres.copy()
        centres[0] = self.centres[0]
        scales = mixture.scales.copy()
        scales[0] = self.scales[0]
        shares = mixture.shares.copy()
        shares[0] += _FIRST_PART_EXTRA_SHARE
        return ProposalMixture(shares / shares.sum(), centres, scales)
