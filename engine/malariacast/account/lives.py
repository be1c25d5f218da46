"""When each place is open, and whose past it has inherited."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariacast.account.reports import MONTHS_EXPECTED
from malariacast.account.successions import Succession
from malariacast.arrays import Floats, Ints, nansum
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, POPULATION, Column
from malariacast.dataset.places import Tree
from malariacast.dataset.rulings import State, StateRuling

_TIMES_THE_LONGEST_GAP = 3
_MONTHS_OF_EMPTY_ROWS = 12
"""Rows of zeros may be a long stock-out, so they take longer than blanks to close a place."""


@dataclass(frozen=True)
class Lives:
    tree: Tree
    start: int
    is_open: np.ndarray
    """For every place and period."""
    goes_on: np.ndarray
    """For every place, whether it is open in the periods to come."""
    successions: Sequence[Succession]
    """The earliest first."""

    def until(self, period: int) -> "Lives":
        """Gives these lives without the successions after a period."""
        return replace(self, successions=[one for one in self.successions if one.period <= period])

    def units_inheriting(self, values: Floats) -> Floats:
        """Gives a summed figure with each predecessor's past shared out among its successors. Only units' rows change.

        The shares are whole numbers, and add up to what was shared.
        """
        values = values.copy()
        for one in self.successions:
            past = np.s_[: one.period - self.start]
            givers = self.tree.rows_of(one.predecessors)
            pool = nansum(values[givers, past])
            # Half of a merged place's count would pass for the whole.
            pool[(np.isnan(values[givers, past]) & self.is_open[givers, past]).any(axis=0)] = np.nan
            values[givers, past] = np.nan
            running = np.round(np.outer(np.cumsum(one.shares), pool))
            values[self.tree.rows_of(one.successors), past] = np.diff(running, axis=0, prepend=0)
        return values

    def inheriting(self, values: Floats) -> Floats:
        """As `units_inheriting`, for figures of every place. A parent's past follows its units."""
        if not self.successions:
            return values
        before = adding_up.lowest_only(self.tree, values)
        after = self.units_inheriting(before)
        old_sums = adding_up.summed(self.tree, before)
        new_sums = adding_up.summed(self.tree, after)
        # What a parent has beyond its units stays with it.
        beyond = np.where(np.isnan(old_sums), np.nan_to_num(values), values - old_sums)
        parents = np.where(np.isnan(old_sums) & np.isnan(new_sums), values, np.maximum(new_sums + beyond, 0))
        return np.where(self.tree.is_lowest[:, None], after, parents)

    def column_inheriting(self, column: Column) -> Column:
        """A successor takes its share of what is counted, and any rain or population that its own past lacks."""
        stop = self.start + self.is_open.shape[1]
        column = column.spanning(min(column.start, self.start), max(column.stop, stop))
        rows = column.rows.copy()
        indicator = column.indicator
        if indicator.is_summed and indicator.role != POPULATION:
            shown = np.s_[:, self.start - column.start : stop - column.start]
            rows[shown] = self.units_inheriting(rows[shown])
            return replace(column, rows=rows)
        for one in self.successions:
            past = np.s_[: one.period - column.start]
            given = rows[self.tree.rows_of(one.predecessors), past]
            is_lacking = np.isnan(rows[self.tree.rows_of(one.begun), past]).all()
            if is_lacking and indicator.is_summed:
                rows[self.tree.rows_of(one.successors), past] = np.outer(one.shares, given.sum(axis=0))
            elif is_lacking:
                rows[self.tree.rows_of(one.begun), past] = given.mean(axis=0)
            if indicator.is_summed:
                rows[self.tree.rows_of(one.ended)] = np.nan
        return replace(column, rows=rows)


def lives_of(
    dataset: Dataset, has_report: np.ndarray, is_empty: np.ndarray, is_shut: np.ndarray, found: Sequence[Succession]
) -> Lives:
    """`has_report` marks each place's own signs of life, and `is_shut` the periods that the file expects none in."""
    tree = dataset.places
    length = has_report.shape[1]
    steps = np.arange(length + 1)
    latest = np.maximum.accumulate(np.where(has_report, steps[:-1], -1), axis=1)
    has_begun = latest >= 0
    silence = np.where(has_begun, steps[:-1] - latest, 0)
    longest_gap = (silence[:, :-1] * has_report[:, 1:]).max(axis=1, initial=0)
    calendar = dataset.calendar
    months = np.where(is_empty[:, -1], _MONTHS_OF_EMPTY_ROWS, MONTHS_EXPECTED)
    patience = np.maximum(calendar.per_year * months // 12, _TIMES_THE_LONGEST_GAP * longest_gap)
    has_closed = (silence[:, -1] > patience) | is_shut[:, -1]

    # The last column stands for the periods to come.
    is_open = np.column_stack([has_begun & ~is_shut, has_begun[:, -1]])
    is_open[has_closed] &= steps <= latest[has_closed, -1:]
    for one in found:
        is_open[tree.rows_of(one.ended), one.period - dataset.start :] = False
        is_open[tree.rows_of(one.begun), : one.period - dataset.start] = False
    for rows, step in _closed_by_ruling(dataset):
        has_reopened = np.logical_or.accumulate(dataset.figures(CASES)[rows, step:] > 0, axis=1)
        is_open[rows, step:-1] &= has_reopened
        is_open[rows, -1] &= has_reopened.any(axis=1)
    is_open = adding_up.anywhere_under(tree, is_open)
    return Lives(tree, dataset.start, is_open[:, :-1], is_open[:, -1], found)


def _closed_by_ruling(dataset: Dataset) -> list[tuple[Ints, int]]:
    """Gives the rows of each place that the officer closed, with those under it, and the first closed column."""
    tree = dataset.places
    closed: dict[str, int] = {}
    for ruling in dataset.rulings:
        if isinstance(ruling, StateRuling) and ruling.place in tree and ruling.period <= dataset.end + 1:
            if ruling.state == State.NOT_OPEN:
                closed[ruling.place] = ruling.period
            elif ruling.period >= closed.get(ruling.place, ruling.period) - 1:
                closed.pop(ruling.place, None)
    return [(tree.rows_of(tree.family(tree[key])), max(period - dataset.start, 0)) for key, period in closed.items()]
