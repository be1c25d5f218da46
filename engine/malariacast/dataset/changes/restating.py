"""A later download may give earlier periods again under new bounds. The places that it replaces give those up.

It has restated them if it has no count for some places, and its new or risen places account for the counts that those
had. The fit must be too close for an accident, unless the places share a word, as Zomba and Zomba Urban do. A
correction of an old place's count in those periods lapses, unless only the name changed. A place that is merely left
out keeps its counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.changes.accounting import MOST_CANDIDATES, transfers
from malariacast.dataset.changes.superseding import typed_cells
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, POPULATION, respanned
from malariacast.dataset.places import Place, Tree
from malariacast.dataset.rulings import SuccessionRuling


@dataclass(frozen=True)
class Restatement:
    """In these periods, the takers' counts now hold what the givers had."""

    givers: tuple[Place, ...]
    takers: tuple[Place, ...]
    going_on: tuple[Place, ...]
    """Those of the takers that had counts of their own in them."""
    periods: tuple[int, ...]

    @property
    def kind(self) -> Literal["respelling", "merger", "split", "redrawing"]:
        if len(self.takers) > 1:
            return "split" if len(self.givers) == 1 else "redrawing"
        return "merger" if self.going_on or len(self.givers) > 1 else "respelling"


def restatements(old: Dataset, start: int, later: Floats) -> list[Restatement]:
    """`later` has the download's counts from the period `start`, in the rows of the earlier data."""
    tree = old.places
    earlier = respanned(old.figures(CASES), old.start, start, start + later.shape[1])
    is_given = ~np.isnan(later)
    children = np.flatnonzero([place.parent is not None for place in tree])
    parents = tree.parent_rows[children]
    is_missing = np.zeros(later.shape, dtype=bool)
    is_missing[children] = ~is_given[children] & (earlier[children] > 0) & is_given[parents]
    if not is_missing.any():
        return []
    # A download of districts alone does not lack their facilities.
    is_itemised = np.zeros(later.shape, dtype=bool)
    np.logical_or.at(is_itemised, parents, is_given[children])
    is_missing[children] &= is_itemised[parents]
    missing = np.where(is_missing, earlier, 0)
    rises = later - np.nan_to_num(earlier)
    # A rise from a typed count, or from a place that had not phoned, is no sign of new bounds.
    is_provisional = respanned(typed_cells(old).astype(float), old.start, start, start + later.shape[1]) == 1
    is_provisional |= np.arange(start, start + later.shape[1]) > old.last_downloaded
    rises[is_provisional & ~np.isnan(old.figures(CASES)).all(axis=1, keepdims=True)] = np.nan
    is_new = ~(is_given & ~np.isnan(earlier)).any(axis=1)

    found = []

    def search(rows: np.ndarray) -> None:
        places = [tree.places[row] for row in rows]
        for givers, takers, first in transfers(missing[rows], rises[rows], is_new[rows], [one.name for one in places]):
            gone = rows[list(givers)]
            come = rows[list(takers)]
            is_taken = is_given[come].any(axis=0) & (~is_given[gone] & ~np.isnan(earlier[gone])).any(axis=0)
            steps = first + np.flatnonzero(is_taken[first:])
            going_on = [tree.places[row] for row in come if not np.isnan(earlier[row, steps]).all()]
            ended = tuple(places[row] for row in givers)
            following = tuple(places[row] for row in takers)
            found.append(Restatement(ended, following, tuple(going_on), tuple((start + steps).tolist())))
            missing[gone] = 0
            rises[come] = np.nan

    for parent in np.unique(tree.parent_rows[missing.any(axis=1)]):
        search(children[parents == parent])
    # New bounds may cross a parent's. Among many places, that would only find accidents.
    levels = np.array([place.level for place in tree])
    for level in np.unique(levels[missing.any(axis=1)]):
        rows = np.flatnonzero(levels == level)
        if len(set(tree.parent_rows[rows])) > 1 and missing[rows].any(axis=1).sum() <= MOST_CANDIDATES:
            search(rows)
    return found


def _family_rows(tree: Tree, places: Sequence[Place]) -> list[int]:
    return [tree.rows[member.id] for place in places for member in tree.family(place)]


def restated(old: Dataset, laid: Dataset, one: Restatement, given: dict[str, np.ndarray]) -> tuple[Dataset, Dataset]:
    """Gives the data before and after the download, both under the new bounds, since those revise nothing.

    `given` has, for each summed column of the download, whether it has a figure in each of the cells of `laid`.
    """
    tree = laid.places
    givers = _family_rows(tree, one.givers)
    both = givers + _family_rows(tree, one.takers)
    for key, is_given in given.items():
        column = laid.columns[key]
        is_taken = np.isin(np.arange(column.start, column.stop), one.periods)
        is_taken &= is_given[tree.rows_of(one.takers)].any(axis=0)
        rows = column.rows.copy()
        rows[givers] = np.where(is_taken & ~is_given[givers], np.nan, rows[givers])
        laid = laid.with_columns(replace(column, rows=rows))
        if earlier := old.columns.get(key):
            shared = slice(earlier.start - column.start, earlier.stop - column.start)
            before = earlier.rows.copy()
            before[both] = np.where(is_taken[shared], rows[both, shared], before[both])
            old = old.with_columns(replace(earlier, rows=before))
    return old, laid


def with_successions(dataset: Dataset, found: Sequence[Restatement]) -> Dataset:
    """Tells the account of the splits and mergers that the data still show. The officer's own rulings come after."""
    tree = dataset.places
    rulings = []
    for one in found:
        step = one.periods[0] - dataset.start
        is_within = dataset.start < one.periods[0] <= dataset.end
        if not (is_within and all(place.id in tree for place in (*one.givers, *one.takers))):
            continue
        is_blank = np.isnan(dataset.figures(CASES))
        begun = [place for place in one.takers if is_blank[tree.rows[place.id], :step].all()]
        going_on = [place for place in one.takers if place not in begun]
        # A later download may have restated still earlier periods, or gone back to the old bounds.
        if is_blank[tree.rows_of(one.givers), step:].all() and not is_blank[tree.rows_of(one.givers), step - 1].all():
            predecessors = tuple(place.id for place in (*going_on, *one.givers))
            successors = tuple(place.id for place in one.takers)
            rulings.append(SuccessionRuling(one.periods[0], predecessors, successors, is_confirmed=True))
            if len(going_on) == len(one.takers) == 1:
                dataset = _with_people_moved(dataset, one)
    return replace(dataset, rulings=(*rulings, *dataset.rulings)) if rulings else dataset


def _with_people_moved(dataset: Dataset, one: Restatement) -> Dataset:
    """A place that takes others in gains their people, whom the table of places lists apart."""
    column = dataset.columns.get(POPULATION)
    tree = dataset.places
    is_of_lowest = not any(tree.children(place) for place in (*one.givers, *one.takers))
    if column is None or not (column.indicator.joined and is_of_lowest):
        return dataset
    step = one.periods[0] - column.start
    givers = tree.rows_of(one.givers)
    rows = column.rows.copy()
    rows[tree.rows_of(one.takers), step:] += np.nansum(rows[givers, step:], axis=0)
    rows[givers, step:] = np.nan
    return dataset.with_columns(replace(column, rows=rows))
