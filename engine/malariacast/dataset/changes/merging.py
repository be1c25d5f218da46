"""Makes one place of two.

Two spellings of one place count each period once: the latest correction under either, or else the latest download. Two
places that reported side by side add up, and their sum is blank where one report is missing.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset.changes.restating import Restatement
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import WITHHELD, Column
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _

_YEARS_UNTIL_CLOSED = 0.25
"""A place that has been silent for longer than this is taken to have stopped reporting."""


@dataclass
class CountedElsewhere:
    """Where the downloads have shown that one place's count is in another's."""

    periods: dict[str, set[str]] = field(default_factory=dict)
    """By id, the labels of the periods in which a place's blank is no lost report, since the other's count has it."""
    respelt: set[frozenset[str]] = field(default_factory=set)
    """Pairs of ids, of which one came into a download in the other's place."""
    silent: dict[str, set[str]] = field(default_factory=dict)
    """As `periods`, for a place that the downloads before its merge lacked. It lapses if the place comes back."""
    restated: dict[tuple[str, str], Restatement] = field(default_factory=dict)
    """By the id of each place that took part, and the label of each period."""

    @property
    def excused(self) -> dict[str, set[str]]:
        """Gives, by id, the labels of all the periods in which a blank is no lost report."""
        return {key: self.periods.get(key, set()) | self.silent.get(key, set()) for key in self.periods | self.silent}


def linked(key: str, pairs: Iterable[Collection[str]]) -> set[str]:
    """Gives the other ids that these pairs lead to from one, whether directly or through a third."""
    pairs = list(pairs)
    found = {key}
    while more := {one for pair in pairs if not found.isdisjoint(pair) for one in pair} - found:
        found |= more
    return found - {key}


def merged(dataset: Dataset, kept: Place, other: Place, counted_elsewhere: Mapping[str, Collection[str]]) -> Dataset:
    """Each indicator adds up as its role says, and the places under `other` come under `kept`.

    `counted_elsewhere` has, by id, the labels of the periods in which a place's blank is no lost report.
    """
    tree = dataset.places
    both_lowest = not (tree.children(kept) or tree.children(other))
    if kept.id == other.id or not (both_lowest or kept.level == other.level):
        raise InputError(_("Choose two different places of one level to merge."))
    excused = [[dataset.calendar.parse(one) for one in counted_elsewhere.get(place.id, ())] for place in (kept, other)]
    columns = [_combined(dataset, column, kept, other, excused) for column in dataset.columns.values()]
    delays = dataset.delays and dataset.delays.under({other.id: kept.id})
    result = replace(dataset.with_columns(*columns), delays=delays)

    gone = [other]
    # A parent goes with its only child.
    while len(tree.children(parent := tree[str(gone[-1].parent)])) == 1:
        gone.append(parent)
    places = [replace(place, parent=kept.id) if place.parent == other.id else place for place in tree]
    return result.with_places([place for place in places if place.id not in {one.id for one in gone}])


def _combined(dataset: Dataset, column: Column, kept: Place, other: Place, excused: list[list[int]]) -> Column:
    tree = dataset.places
    pair = tree.rows_of([kept, other])
    figures = dataset.figures(column.indicator.key)[pair]
    rows = column.rows.copy()
    if column.indicator.is_summed:
        rows[pair[0]] = nansum(rows[pair])
        if column.indicator.is_counted:
            is_parent = bool(tree.children(kept) or tree.children(other))
            is_excused = np.array([np.isin(np.arange(column.start, column.stop), periods) for periods in excused])
            is_half = _half_reported(figures, is_excused, dataset.calendar.per_year)
            rows[pair[0], is_half] = WITHHELD if is_parent else np.nan
    else:
        denominators = dataset.denominators(column.indicator.key)
        weights = np.where(np.isnan(figures), np.nan, 1.0 if denominators is None else denominators[pair])
        total = nansum(weights)
        rows[pair[0]] = nansum(figures * weights) / np.where(total > 0, total, np.nan)
    return replace(column, rows=rows)


def _half_reported(counts: Floats, is_excused: np.ndarray, year: int) -> np.ndarray:
    """Two that have reported side by side are not one place respelt, and half their sum would look like a fall."""
    if not (~np.isnan(counts)).all(axis=0).any():
        return np.zeros(counts.shape[1], dtype=bool)
    is_lost = np.array([_lost(own, year) for own in counts])
    return np.asarray((is_lost & ~is_excused).any(axis=0))


def _lost(counts: Floats, year: int) -> np.ndarray:
    """A place's blanks, except those before it began to report, or after it stopped."""
    reported = np.flatnonzero(~np.isnan(counts))
    steps = np.arange(len(counts))
    has_stopped = len(counts) - 1 - reported[-1] > _YEARS_UNTIL_CLOSED * year
    last = reported[-1] if has_stopped else len(counts)
    return np.asarray(np.isnan(counts) & (steps > reported[0]) & (steps < last))
