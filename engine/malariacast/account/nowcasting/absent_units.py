"""What the units that have not reported would probably add, from their sizes and from those that have."""

import numpy as np

from malariacast.arrays import Floats, known_medians
from malariacast.dataset.adding_up import sum_up
from malariacast.dataset.places import Tree

_HALF_LIFE_IN_MONTHS = 1.0
"""Of the weights on the last year's periods, which give a unit's share of the cases."""
_UNITS_BORROWED = 4.0
"""A place's change since those periods leans on its parent's as if that were this many more units."""
_MOST_BORROWED = 2.0
"""The factor by which a unit's change may differ from the median change, in what other places borrow."""
_SD_PER_MEAN_ERROR = 1.4
"""It would be 1.25 for a normal distribution, but counts have longer tails."""
_COMMON_VARIATION = 0.015
"""The part of the error that does not shrink however many units are summed."""
_USUAL_VARIATION = 0.5
"""The coefficient of variation of a unit about its expected count, where the data cannot give one."""
_FEWEST_TO_LEARN_VARIATION = 30


def absent_cases(tree: Tree, counts: Floats, chances: Floats, year: int) -> tuple[Floats, Floats]:
    """What each absent unit will probably add, and for each place the variance of their sum.

    `chances` are those of the absent units' reports coming, and NaN for every other place.
    """
    sizes = _sizes(counts[:, :-1], year)
    change, units = _change_since(tree, sizes, counts[:, -1])
    parents = tree.parent_rows
    expected = sizes * change[parents]
    variation = _variation(counts[:, -1], expected, units[parents])
    absent = chances * expected
    own_variance = absent * (1 + (variation**2 + 1 - chances) * expected)
    # A place's absent units share the error in its change.
    shared = sum_up(tree, absent) ** 2 * (variation**2 / (units + _UNITS_BORROWED) + _COMMON_VARIATION**2)
    return absent, sum_up(tree, own_variance) + shared


def _sizes(earlier: Floats, year: int) -> Floats:
    """Each unit's mean count when it reports, the latest periods weighing most."""
    weights = 0.5 ** (np.arange(earlier.shape[1])[::-1] / (_HALF_LIFE_IN_MONTHS * year / 12))
    return np.asarray(np.nan_to_num(earlier) @ weights / np.maximum(~np.isnan(earlier) @ weights, 1e-9))


def _change_since(tree: Tree, sizes: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """For each place: its reporting units' counts over their sizes, and how many units of one size they are worth."""
    showing = np.where((sizes > 0) & ~np.isnan(counts), sizes, np.nan)
    before = np.nan_to_num(sum_up(tree, showing))
    units = before**2 / np.maximum(np.nan_to_num(sum_up(tree, showing**2)), 1e-9)

    change = _ratios(tree, showing, counts)
    # An outbreak in one district says little of the absent units in the next. So what is borrowed is capped, and a
    # region is worth only as many units as it has districts.
    usual = known_medians(counts / showing) * showing
    by_chance = np.sqrt(showing)
    lent = _ratios(
        tree, showing, np.clip(counts, usual / _MOST_BORROWED - by_chance, usual * _MOST_BORROWED + by_chance)
    )
    squares = np.bincount(tree.parent_rows, before**2 * (tree.parent_rows != np.arange(len(tree))), len(tree))
    branches = before**2 / np.maximum(squares, 1e-9)
    for children, parents in reversed(tree.generations):
        borrowed = _UNITS_BORROWED * lent[parents]
        change[children] = (units[children] * change[children] + borrowed) / (units[children] + _UNITS_BORROWED)
        lent[children] = (branches[children] * lent[children] + borrowed) / (branches[children] + _UNITS_BORROWED)
    return change, units


def _ratios(tree: Tree, sizes: Floats, counts: Floats) -> Floats:
    """Gives each place's counts over its sizes, among the units that have a size. It is 1 where none has."""
    before = np.nan_to_num(sum_up(tree, sizes))
    now = np.nan_to_num(sum_up(tree, np.where(np.isnan(sizes), np.nan, counts)))
    return np.where(before > 0, now / np.maximum(before, 1e-9), 1.0)


def _variation(counts: Floats, expected: Floats, units: Floats) -> float:
    """How far the units that did report lie from what was expected of them, the large ones weighing most."""
    known = ~np.isnan(counts) & (expected > 0)
    if known.sum() < _FEWEST_TO_LEARN_VARIATION:
        return _USUAL_VARIATION
    # Each unit helped to set its parent's change, which makes it look nearer than it is.
    nearness = 1 - 1 / (units[known] + _UNITS_BORROWED)
    errors = np.abs(counts[known] - expected[known]) / nearness
    return float(_SD_PER_MEAN_ERROR * errors.sum() / expected[known].sum())
