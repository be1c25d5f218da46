"""The predictive distributions that fits give. Each is a `Predictive`."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from malariacast.arrays import Floats, Ints
from malariacast.kernels.margins import placed, rank_keys
from malariacast.models.transforms import Transform

# The search for a quantile takes Newton steps at first, and then only halves its bracket.
_NEWTON_STEPS = 8
_MOST_STEPS = 200
_INDEX_BITS_IN_SMALL_KEYS = 12
"""The other 20 bits tell apart scores that differ by 0.00001."""
_HALF_A_COUNT = np.array([-0.5, 0.5])


def log_masses(counts: Floats, means: Floats, sizes: Floats | None) -> Floats:
    """Negative binomial, or Poisson when `sizes` is None."""
    if sizes is None:
        return special.xlogy(counts, means) - means - special.gammaln(counts + 1)
    ways = special.gammaln(counts + sizes) - special.gammaln(sizes) - special.gammaln(counts + 1)
    return ways - sizes * np.log1p(means / sizes) + special.xlogy(counts, means / (sizes + means))


@dataclass(frozen=True)
class CountMixture:
    """Equal parts of negative binomials, or of Poissons when `sizes` is None. A plug-in fit has one part."""

    means: Floats
    """A row for each period, a column for each part."""
    sizes: Floats | None = None

    def centre(self) -> Floats:
        return self.means.mean(axis=1)

    def bracket(self, counts: Floats) -> tuple[Floats, Floats]:
        return self._bracket(counts, np.arange(len(counts)))

    def _bracket(self, counts: Floats, rows: Ints) -> tuple[Floats, Floats]:
        y = counts[:, None]
        mean = self.means[rows]
        size = self.sizes
        upper = special.pdtr(y, mean) if size is None else special.betainc(size, y + 1, size / (size + mean))
        at_most = upper.mean(axis=1)
        mass = np.exp(log_masses(y, mean, size)).mean(axis=1)
        return np.where(counts == 0, 0.0, np.maximum(at_most - mass, 0)), at_most

    def quantile(self, level: float) -> Floats:
        """Newton's method on the counts, kept inside a bracket, from the gamma with the same mean and variance."""
        mean = self.centre()
        extra = 0 if self.sizes is None else (self.means**2 / self.sizes).mean(axis=1)
        scale = (mean + extra + self.means.var(axis=1)) / mean
        guess = np.round(np.nan_to_num(special.gammaincinv(mean / scale, level) * scale))
        # For each period, the highest count known to lie below the quantile, and the lowest known to reach it.
        too_low = np.full(len(mean), -1.0)
        enough = np.full(len(mean), np.inf)
        rows = np.arange(len(mean))
        for attempt in range(_MOST_STEPS):
            count = guess[rows]
            below, at_most = self._bracket(count, rows)
            reached = at_most >= level
            passed = below >= level
            high = np.where(reached, count - passed, enough[rows])
            low = np.where(passed, too_low[rows], count - reached)
            enough[rows] = high
            too_low[rows] = low
            newton = np.ceil(count + (level - at_most) / np.maximum(at_most - below, 1e-300))
            halfway = np.where(np.isinf(high), 2 * low + 2, np.ceil((low + high) / 2))
            trusted = (newton > low) & (newton <= np.minimum(high, 4 * count + 4)) & (attempt < _NEWTON_STEPS)
            guess[rows] = np.where(trusted, newton, halfway)
            rows = rows[high - low > 1]
            if not len(rows):
                break
        return enough


@dataclass(frozen=True)
class TransformedNormal:
    """Normal on a transform's scale, made discrete at half counts."""

    location: Floats
    deviation: Floats
    transform: Transform

    def centre(self) -> Floats:
        return self.transform.inverse(self.location)

    def quantile(self, level: float) -> Floats:
        return np.round(self.transform.inverse(self.location + special.ndtri(level) * self.deviation))

    def bracket(self, counts: Floats) -> tuple[Floats, Floats]:
        below = self._chance_below(np.maximum(counts - 0.5, 0.5))
        return np.where(counts == 0, 0.0, below), self._chance_below(counts + 0.5)

    def _chance_below(self, edges: Floats) -> Floats:
        return special.ndtr((self.transform.forward(edges) - self.location) / self.deviation)


@dataclass(frozen=True)
class Sampled:
    """Known through draws."""

    ordered: Floats
    """A row of sorted draws for each period."""

    def centre(self) -> Floats:
        return self.quantile(0.5)

    def quantile(self, level: float) -> Floats:
        return self.quantiles(np.array([level]))[:, 0]

    def quantiles(self, levels: Floats) -> Floats:
        """A column for each level. Draw i of n stands at (i + 1/2) / n, so stratified draws give exact values."""
        draws = self.ordered.shape[1]
        position = np.minimum(np.maximum(levels * draws - 0.5, 0), draws - 1)
        left = position.astype(np.int64)
        low = self.ordered.take(left, axis=1)
        high = self.ordered.take(left + 1, axis=1, mode="clip")
        return np.rint(low + (position - left) * (high - low))

    def bracket(self, counts: Floats) -> tuple[Floats, Floats]:
        # A blank count lies below every draw.
        edges = np.fmax(counts, -np.inf)[:, None] + _HALF_A_COUNT
        below = np.array([row.searchsorted(pair) for row, pair in zip(self.ordered, edges, strict=True)]).reshape(-1, 2)
        return below[:, 0] / self.ordered.shape[1], below[:, 1] / self.ordered.shape[1]


@cache
def even_levels(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


@cache
def even_scores(count: int) -> Floats:
    """The normal scores of `even_levels`."""
    return special.ndtri(even_levels(count))


def rearranged(ordered: Floats, scores: Floats) -> Floats:
    """Each column's sorted values, put in the rank order of standard normal scores: exact margins, their dependence."""
    index_bits = len(scores).bit_length()
    # Sorting small integers is several times quicker than `argsort`.
    keys = np.empty(scores.shape[::-1], np.uint32 if index_bits <= _INDEX_BITS_IN_SMALL_KEYS else np.uint64)
    rank_keys(np.ascontiguousarray(scores.T, float), index_bits, keys)
    keys.sort(axis=1)
    return placed(np.ascontiguousarray(ordered.T, float), keys, index_bits).T


def poisson_floor(centre: Floats, reports: int) -> Floats:
    """Poisson means for a series that fits exactly. Half a case is allowed for, so that no band is without width."""
    return np.maximum(centre, 0.5 / reports)
