"""A typed count is provisional. A download that lacks its place may hold it under other bounds, and replace it.

A download may cover a typed period for the other places of a district, and lack one that was typed. It replaces that
typed report if it brings a new place there, or if it has all the others and no count at all for that one, since it may
hold the cases under new bounds. Otherwise the typed report stays.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, respanned
from malariacast.dataset.places import Place


@dataclass(frozen=True)
class TypedCount:
    """One that a download has no count for, though it has some for the other places of its parent."""

    place: Place
    period: int
    count: float
    is_superseded: bool


def typed_cells(dataset: Dataset) -> np.ndarray:
    """Marks the counts of cases that were typed in, with a row for every place and a column for every period."""
    cells = np.zeros(dataset.columns[CASES].rows.shape, dtype=bool)
    for key, period in dataset.typed:
        if key in dataset.places and dataset.start <= period <= dataset.end:
            cells[dataset.places.rows[key], period - dataset.start] = True
    return cells


def typed_beside(old: Dataset, laid: Dataset, start: int, later: Floats, merged: Collection[str]) -> list[TypedCount]:
    """`later` has the download's counts from the period `start`. The `merged` ids are known to be counted once.

    A count is superseded if the download brings a new place beside it, or has all its neighbours and never names it.
    Otherwise its report is probably late, and it stays.
    """
    if not old.typed:
        return []
    tree = laid.places
    stop = start + later.shape[1]
    is_given = np.asarray(~np.isnan(later))
    counts = respanned(laid.figures(CASES), laid.start, start, stop)
    has_count = ~np.isnan(respanned(laid.figures(CASES), laid.start, start - 1, stop))
    is_due = has_count[:, :-1] | has_count[:, 1:]
    is_new = np.asarray(np.isnan(old.figures(CASES)).all(axis=1))
    found = []
    for key, period in old.typed:
        if key not in tree or key in merged or not start <= period < stop:
            continue
        place = tree[key]
        row = tree.rows[key]
        step = period - start
        if place.parent is None or is_given[row, step] or np.isnan(counts[row, step]):
            continue
        others = tree.rows_of(one for one in tree.children(tree[place.parent]) if one.id != key)
        if not is_given[others, step].any():
            continue
        is_whole = not (is_due[others, step] & ~is_given[others, step]).any() and not is_given[row].any()
        brings_places = (is_new[others] & is_given[others, step]).any()
        found.append(TypedCount(place, period, float(counts[row, step]), bool(is_whole or brings_places)))
    return found


def without_superseded(dataset: Dataset, found: Collection[TypedCount]) -> Dataset:
    """The rest of each typed report goes too, since tests with no count would be read as no cases."""
    superseded = [one for one in found if one.is_superseded]
    for column in list(dataset.columns.values()) if superseded else ():
        if column.indicator.is_counted or column.indicator.role in ("reports", "reports_on_time"):
            rows = column.rows.copy()
            for one in superseded:
                if column.start <= one.period < column.stop:
                    rows[dataset.places.rows[one.place.id], one.period - column.start] = np.nan
            dataset = dataset.with_columns(replace(column, rows=rows))
    return dataset


def still_typed(laid: Dataset, start: int, later: Floats) -> list[tuple[str, int]]:
    """Gives the typed counts that the download has neither revised nor made blank."""
    is_given = ~np.isnan(respanned(later, start, laid.start, laid.end + 1))
    cells = typed_cells(laid) & ~is_given & ~np.isnan(laid.columns[CASES].rows)
    return [(laid.places.places[row].id, laid.start + step) for row, step in np.argwhere(cells).tolist()]
