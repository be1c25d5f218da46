"""Makes one place of two."""

from dataclasses import replace

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import WITHHELD, Column
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _

_YEARS_UNTIL_CLOSED = 0.25
"""A place that has been silent for longer than this is taken to have stopped reporting."""


def merged(dataset: Dataset, kept: Place, other: Place) -> Dataset:
    """Each indicator adds up as its role says, and the places under `other` come under `kept`."""
    tree = dataset.places
    both_lowest = not (tree.children(kept) or tree.children(other))
    if kept.id == other.id or not (both_lowest or kept.level == other.level):
        raise InputError(_("Choose two different places of one level to merge."))
    result = dataset.with_columns(*(_combined(dataset, column, kept, other) for column in dataset.columns.values()))

    gone = [other]
    # A parent goes with its only child.
    while len(tree.children(parent := tree[str(gone[-1].parent)])) == 1:
        gone.append(parent)
    places = [replace(place, parent=kept.id) if place.parent == other.id else place for place in tree]
    return result.with_places([place for place in places if place.id not in {one.id for one in gone}])


def _combined(dataset: Dataset, column: Column, kept: Place, other: Place) -> Column:
    tree = dataset.places
    pair = tree.rows_of([kept, other])
    figures = dataset.figures(column.indicator.key)[pair]
    rows = column.rows.copy()
    if column.indicator.is_summed:
        rows[pair[0]] = nansum(rows[pair])
        if column.indicator.is_counted:
            is_parent = bool(tree.children(kept) or tree.children(other))
            rows[pair[0], _half_reported(figures, dataset.calendar.per_year)] = WITHHELD if is_parent else np.nan
    else:
        denominators = dataset.denominators(column.indicator.key)
        weights = np.where(np.isnan(figures), np.nan, 1.0 if denominators is None else denominators[pair])
        total = nansum(weights)
        rows[pair[0]] = nansum(figures * weights) / np.where(total > 0, total, np.nan)
    return replace(column, rows=rows)


def _half_reported(counts: Floats, year: int) -> np.ndarray:
    """Two that have reported side by side are not one place respelt, and half their sum would look like a fall."""
    if not (~np.isnan(counts)).all(axis=0).any():
        return np.zeros(counts.shape[1], dtype=bool)
    return np.asarray(_lost(counts[0], year) | _lost(counts[1], year))


def _lost(counts: Floats, year: int) -> np.ndarray:
    """A place's blanks, except those before it began to report, or after it stopped."""
    reported = np.flatnonzero(~np.isnan(counts))
    steps = np.arange(len(counts))
    has_stopped = len(counts) - 1 - reported[-1] > _YEARS_UNTIL_CLOSED * year
    last = reported[-1] if has_stopped else len(counts)
    return np.asarray(np.isnan(counts) & (steps > reported[0]) & (steps < last))
