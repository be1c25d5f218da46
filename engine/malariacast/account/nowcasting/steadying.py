"""From the share that is in to the cases that are to come. Each count is weighed against the place's level so far.

A share alone would leave a count of 0 at 0, and cannot know who is late this time.
"""

import numpy as np
from scipy import special

from malariacast.account.nowcasting.ladder import Share
from malariacast.account.nowcasting.shortfall import Shortfall
from malariacast.arrays import Floats, known_medians, nanmean
from malariacast.dataset import adding_up
from malariacast.dataset.adding_up import lowest_only, sum_up
from malariacast.dataset.places import Tree

_YEARS = 2
_FEWEST_PLACES = 4
_FEWEST_CASES = 5
"""So many places must each expect so many cases, for their common change to be followed."""
_FEWEST_CHANGES = 6
_SD_PER_MEAN_ERROR = 1.25
_LEAST_DRIFT_IN_A_YEAR = 0.25
"""The variance of a log level's changes over a year, where the counts are too small to show it."""
_UNKNOWN = 100.0
"""The variance of a log level, or of its change, that nothing is known of."""
_LEAST_LEVEL = 0.01
_CHANCE_OF_A_JUMP = 0.001
_LEAST_SHARE_OF_A_JUMP = 0.2
_VARIATION = 0.3
"""The coefficient of variation of the growth that all places share, from one time to the next."""


def steadied(tree: Tree, counts: Floats, shares: Share, year: int) -> Shortfall:
    """A filter follows each unit's level through the periods, as a Poisson mean that drifts.

    `doubt` is the variance of the log of the level.
    """
    units = lowest_only(tree, counts)
    first = max(units.shape[1] - _YEARS * year, 0)
    drift = _drift((units / shares.mean)[:, first:-1], year)
    level: Floats = np.full(len(tree), np.nan)
    doubt: Floats = np.full(len(tree), _UNKNOWN)
    lacking = np.zeros(units.shape)
    variance: Floats = np.zeros(len(tree))
    for step in range(first, units.shape[1]):
        count = units[:, step]
        share = shares.mean[:, step]
        of_share = np.where(share < 1, shares.variance[:, step] + (_VARIATION * (1 - share)) ** 2, 0)
        level = level * _common_change(count, share * level)
        doubt = doubt + drift
        # In an outbreak the level so far is no guide, so the filter starts again.
        is_new = np.isnan(level) | _has_jumped(count, share, level, doubt + of_share)
        level = np.maximum(np.where(is_new, count / share, level), _LEAST_LEVEL)
        doubt = np.where(is_new, _UNKNOWN, doubt)
        gain = doubt / (doubt + of_share + 1 / (share * level))
        level = np.maximum(level + np.nan_to_num(gain * (count / share - level)), _LEAST_LEVEL)
        doubt = 1 / (1 / doubt + np.nan_to_num(count / (1 + of_share * count)))
        lacking[:, step], variance = _to_come(count, Share(share, of_share), level, doubt)
    cases = np.nan_to_num(adding_up.summed(tree, lacking))
    shared = _VARIATION**2 * (cases[:, -1] ** 2 - sum_up(tree, lacking[:, -1] ** 2))
    return Shortfall(cases, sum_up(tree, variance) + np.maximum(shared, 0))


def _has_jumped(count: Floats, share: Floats, level: Floats, variance: Floats) -> np.ndarray:
    """Whether a count is too high for its level, by the upper tail of a negative binomial."""
    excess = share * level * variance
    chance = special.betainc(np.maximum(count, 1), 1 / variance, excess / (1 + excess))
    return np.asarray((chance < _CHANCE_OF_A_JUMP) & (count >= _FEWEST_CASES) & (share >= _LEAST_SHARE_OF_A_JUMP))


def _to_come(count: Floats, share: Share, level: Floats, doubt: Floats) -> tuple[Floats, Floats]:
    """Gives the cases that a count lacks, and their variance."""
    due = share.mean * level
    # Of what a count falls short by, this part is lateness beyond the usual. The rest is chance.
    by_lateness = share.variance * due / (share.variance * due + 1)
    lacking = np.maximum(level - due + by_lateness * (due - count), 0)
    of_level = doubt * (level - due + by_lateness * due) ** 2
    variance = level - due + of_level + share.variance * due**2 * (1 - by_lateness)
    return np.nan_to_num(lacking), np.where(np.isnan(count), 0, variance)


def _common_change(counts: Floats, expected: Floats) -> float:
    """Gives the factor by which most places have changed, or 1 if too few have cases enough to show it."""
    is_telling = (expected >= _FEWEST_CASES) & ~np.isnan(counts)
    if is_telling.sum() < _FEWEST_PLACES:
        return 1.0
    return float(np.median((counts[is_telling] + 1) / (expected[is_telling] + 1)))


def _drift(counts: Floats, year: int) -> Floats:
    """Gives the variance of each log level's change in a period, beyond the common change and chance."""
    if counts.shape[1] <= _FEWEST_CHANGES:
        return np.full(len(counts), _UNKNOWN)
    changes = np.diff(np.log1p(counts))
    telling = np.where(counts[:, :-1] >= _FEWEST_CASES, changes, np.nan)
    common = np.where((~np.isnan(telling)).sum(axis=0) >= _FEWEST_PLACES, known_medians(telling.T), 0)
    in_all = (_SD_PER_MEAN_ERROR * nanmean(np.abs(changes - common).T)) ** 2
    by_chance = 2 * nanmean((counts / (counts + 1) ** 2).T)
    drift = np.maximum(in_all - by_chance, _LEAST_DRIFT_IN_A_YEAR / year)
    return np.where((~np.isnan(changes)).sum(axis=1) >= _FEWEST_CHANGES, drift, _UNKNOWN)
