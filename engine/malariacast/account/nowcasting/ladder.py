"""One link of a chain ladder: the share of a later count that an earlier one already held."""

from typing import NamedTuple

import numpy as np

from malariacast.arrays import SD_PER_MAD, Floats

LEAST_SHARE = 0.01
_LARGE_COUNT = 50.0
"""Beyond this, more cases add little weight, since whole batches of reports come late together."""
_MOST_SDS = 3.0
_LEAST_GROWTH = 0.002
_TINY = 1e-12


class Share(NamedTuple):
    """Of the cases, the part that has been reported."""

    mean: Floats
    variance: Floats
    """Of its log, beyond what chance does to a small count."""


def link(before: Floats, after: Floats, recency: Floats) -> Share:
    """Gives each place's share, which leans on that of all places. The counts are by occasion and place.

    `recency` weighs the occasions.
    """
    is_known = (after > 0) & ~np.isnan(before)
    nothing_late = Share(np.ones(before.shape[1]), np.zeros(before.shape[1]))
    if not is_known.any():
        return nothing_late
    sizes = np.where(is_known, after, 1)
    shares = np.where(is_known, np.minimum(before / sizes, 1), 1)
    weights = is_known * recency[:, None] / (1 / sizes + 1 / _LARGE_COUNT)
    if np.average(shares, weights=weights) > 1 - _LEAST_GROWTH:
        return nothing_late
    common = np.average(_without_extremes(shares, is_known & (sizes >= _LARGE_COUNT)), weights=weights)
    by_counting = common * (1 - common) / sizes
    departures = shares - common
    parts = weights / np.maximum(weights.sum(axis=0), _TINY)
    own = (parts * departures).sum(axis=0)

    in_all = max(np.average(departures**2 - by_counting, weights=weights), 0)
    repeats = weights * (1 - parts)
    # One occasion cannot tell a place's habit from chance, so each is given half.
    by_chance = in_all / 2
    if (is_known.sum(axis=0) > 1).any():
        by_chance = max((weights * (departures - own) ** 2 - repeats * by_counting).sum() / repeats.sum(), 0)
    by_habit = max(in_all - by_chance, 0)
    own_variance = (parts**2 * (by_counting + by_chance)).sum(axis=0)
    trust = is_known.any(axis=0) * by_habit / np.maximum(by_habit + own_variance, _TINY)
    mean = np.clip(common + trust * own, LEAST_SHARE, 1)
    return Share(mean, (by_chance + (1 - trust) * by_habit) / mean**2)


def _without_extremes(shares: Floats, is_large: np.ndarray) -> Floats:
    """It keeps one corrected typing error from being taken for the custom everywhere."""
    if not is_large.any():
        return shares
    usual = np.median(shares[is_large])
    reach = _MOST_SDS * SD_PER_MAD * np.median(np.abs(shares[is_large] - usual))
    return np.where(is_large, np.clip(shares, usual - reach, usual + reach), shares)


def chained(links: list[Share], places: int) -> Share:
    """Gives the share of the final count, from all the links that are still to come."""
    means = np.array([np.ones(places), *(one.mean for one in links)])
    variances = np.array([np.zeros(places), *(one.variance for one in links)])
    return Share(means.prod(axis=0), variances.sum(axis=0))
