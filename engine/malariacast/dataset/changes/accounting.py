"""Finds the places whose rises account for the figures that a later file no longer gives to others."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.spelling import unaccented

Rows = tuple[int, ...]

_MOST_SHORT = 0.05
_MOST_LATE = 0.2
"""The shares by which a rise may fall short of what it accounts for, and by which late reports may swell it."""
_SHARE_NOT_SHORT = 0.9
"""Of the periods. Two unrelated places of one size would fall short in half of them."""
_MOST_CHANCE = 0.1
"""That one of the groups of the right size would fit so well by accident."""
_AGAINST_A_LATE_START = 10
"""How much likelier an accident is, if the first periods show no such rise."""
_LEAST_PART = 0.25
"""A place that goes on is a candidate only if it rose by this share of the smallest amount that is missing."""
_MOST_PARTS = 5
MOST_CANDIDATES = 8


class Transfer(NamedTuple):
    givers: Rows
    takers: Rows
    first: int
    """The first column in which it holds."""


def transfers(missing: Floats, rises: Floats, is_new: np.ndarray, names: Sequence[str]) -> list[Transfer]:
    """Gives the best first, with no place in two. Both arrays have a row for each place and a column for each period.

    `missing` has the earlier figures that the later file lacks, and else 0. `rises` is NaN where it has no figure.
    """
    givers = np.flatnonzero(missing.sum(axis=1) > 0).tolist()
    if not givers:
        return []
    risen = np.nansum(rises[:, missing.any(axis=0)], axis=1)
    takers = np.flatnonzero(risen > np.where(is_new, 0, _LEAST_PART * missing[givers].sum(axis=1).min())).tolist()
    if not takers:
        return []
    newcomers = tuple(row for row in takers if is_new[row])
    pairs: list[tuple[Rows, Rows]] = [((row,), group) for row in givers for group in (*_groups(takers), newcomers)]
    pairs += [(group, (row,)) for row in takers for group in _groups(givers)]
    pairs += [(tuple(givers), tuple(takers)), (tuple(givers), newcomers)]

    rivals = 0
    fits = []
    for old, new in dict.fromkeys(pair for pair in pairs if pair[1] and set(pair[0]).isdisjoint(pair[1])):
        lost = missing[list(old)].sum(axis=0)
        steps = np.flatnonzero((lost > 0) & ~np.isnan(rises[list(new)]).all(axis=0))
        gained = np.nansum(rises[list(new)], axis=0)
        # New bounds may hold only from some period on.
        since = steps[np.logical_or.accumulate(gained[steps] > lost[steps] / 2)]
        if not len(since) or gained[since].sum() > 2 * lost[since].sum():
            continue
        rivals += 1
        chance = _chance(lost[since], gained[since]) * (_AGAINST_A_LATE_START if len(since) < len(steps) else 1)
        if np.isfinite(chance):
            fits.append((chance, Transfer(old, new, int(since[0]))))

    found = []
    used: set[int] = set()
    for chance, fit in sorted(fits):
        rows = (*fit.givers, *fit.takers)
        is_sure = chance * rivals <= _MOST_CHANCE or _share_a_word(rows, names)
        if is_sure and used.isdisjoint(rows):
            found.append(fit)
            used.update(rows)
    return found


def _groups(rows: Sequence[int]) -> list[Rows]:
    sizes = range(1, _MOST_PARTS + 1) if len(rows) <= MOST_CANDIDATES else (1,)
    return [group for size in sizes for group in combinations(rows, size)]


def _chance(lost: Floats, gained: Floats) -> float:
    """Gives roughly how often unrelated figures of this size would lie so near. It is infinite if they do not fit."""
    is_enough = gained >= lost * (1 - _MOST_SHORT)
    is_near = is_enough & (gained <= lost * (1 + _MOST_LATE))
    if is_enough.mean() < _SHARE_NOT_SHORT or is_near.mean() < 1 / 2:
        return np.inf
    return float(np.minimum((2 * np.abs(gained - lost) + 1) / (lost + 1), 1).prod())


def _share_a_word(rows: Rows, names: Sequence[str]) -> bool:
    """Whether these places have a word in their names that no other has, as Zomba and Zomba Urban do."""
    words = [set(unaccented(name).casefold().split()) for name in names]
    others = [own for row, own in enumerate(words) if row not in rows]
    return bool(set.intersection(*(words[row] for row in rows)).difference(*others))
