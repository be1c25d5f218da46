"""What a later register covers, and so replaces."""

from dataclasses import replace

import numpy as np

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, respanned
from malariacast.dataset.places import Place
from malariacast.dataset.spelling import name_key
from malariacast.language import _
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.registers.counting import tree_of

_MOST_CASES_EXPECTED = 5
"""A place that would have had more is not absent by chance. It has a new name, new bounds or a register of its own."""
_LEAST_SHARE_REPEATED = 0.5
"""Of the last register's cases in the same periods. With fewer in its places, a register is of other places."""


def following(later: Reading, last: Reading) -> Reading:
    """`last` is the download before it."""
    if later.register is None or later.dataset.calendar != last.dataset.calendar:
        return later
    dataset = _from_its_first_period(later.dataset, min(later.register.first_period, last.dataset.end + 1))
    return replace(later, dataset=_with_quiet_places(dataset, last.dataset) if last.register else dataset)


def _from_its_first_period(dataset: Dataset, first: int) -> Dataset:
    """October's register has a few cases that began in September. They are not all of September's."""
    first = min(first, dataset.end)
    if first <= dataset.start:
        return dataset
    count = int(np.nansum(dataset.columns[CASES].rows[:, : first - dataset.start]))
    cut = dataset.with_columns(*(column.spanning(first, column.stop) for column in dataset.columns.values()))
    if delays := dataset.delays:
        cut = replace(cut, delays=replace(delays, counts=tuple(one for one in delays.counts if one.onset >= first)))
    text = _(
        "The counts before {period} stay as they were, since this register does not cover that time. "
        "Its cases that began then: {count:,}. To add those, give the whole register."
    )
    return cut.with_notes(text.format(period=dataset.calendar.name(first), count=count)) if count else cut


def _key(place: Place) -> tuple[str, ...]:
    return tuple(map(name_key, place.path))


def _with_quiet_places(dataset: Dataset, last: Dataset) -> Dataset:
    """A small place that the last register had, and that has no row in this one, had no case."""
    present = set(map(_key, dataset.places))
    units = last.places.at(None)
    is_present = np.array([_key(place) in present for place in units])
    counts = last.values(CASES)[last.places.rows_of(units)]
    shared = np.nansum(respanned(counts, last.start, dataset.start, dataset.end + 1), axis=1)
    is_alike = len(units[0].path) == len(dataset.places.at(None)[0].path) and is_present.any()
    if not is_alike or shared[is_present].sum() < _LEAST_SHARE_REPEATED * shared.sum():
        return dataset
    new_periods = max(dataset.end - last.end, 0)
    expected = shared + new_periods * counts[:, -last.calendar.per_year :].mean(axis=1)
    quiet = [
        place
        for place, is_quiet in zip(units, ~is_present & (expected <= _MOST_CASES_EXPECTED), strict=True)
        if is_quiet
    ]
    if not quiet:
        return dataset
    return _with_zeros_for(dataset, [place.path for place in quiet])


def _with_zeros_for(dataset: Dataset, paths: list[tuple[str, ...]]) -> Dataset:
    own = [place.path for place in dataset.places.at(None)]
    tree, _rows = tree_of([*own, *paths], [level.key for level in dataset.places.levels][-len(own[0]) :])
    widened = dataset.with_places(tree.places, tree.levels)
    is_unit = tree.is_lowest[:, None]
    filled = (replace(one, rows=np.where(is_unit, np.nan_to_num(one.rows), np.nan)) for one in widened.columns.values())
    return widened.with_columns(*filled)
