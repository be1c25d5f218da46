"""Gives every unit's count of cases its state, and every place its life."""

from dataclasses import dataclass, replace

import numpy as np

from malariacast.account.lives import Lives, lives_of
from malariacast.account.nowcasting.growth import shares_by_delays
from malariacast.account.nowcasting.ladder import Share
from malariacast.account.reports import StatedReports, stated_reports
from malariacast.account.stock_outs import StockOuts, stock_outs
from malariacast.account.successions import successions_of
from malariacast.account.suspects import suspects_of
from malariacast.account.zeros import zeros_of
from malariacast.arrays import Floats
from malariacast.dataset.adding_up import lowest_only
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.rulings import State, StateRuling

NO_RULING = -1
_SHARE_OF_A_FULL_COUNT = 0.9
"""While less of it is in, a low count is no sign of a lost report, of stopped tests or of a typing error."""


@dataclass(frozen=True)
class Judgement:
    """Each array has a row for every place, and a column for every period."""

    dataset: Dataset
    states: np.ndarray
    """Those of the units. A parent's row means nothing."""
    ruled: np.ndarray
    """The state that the officer gave the place or one above it, or else NO_RULING."""
    lives: Lives
    stated: StatedReports
    stock_outs: StockOuts
    shares_in: Share | None
    """How much of each count has been reported, where a register's delays show it."""
    is_filling: np.ndarray
    """Marks the units' counts that those delays show to be far from whole."""


def is_sound(states: np.ndarray) -> np.ndarray:
    """Whether nothing is known against each count."""
    return np.asarray((states == State.REPORTED) | (states == State.ZERO))


def sound_counts(counts: Floats, states: np.ndarray, is_unit: np.ndarray) -> Floats:
    """Gives the units' counts that nothing is known against. All other cells are blank."""
    return np.where(is_sound(states) & is_unit[:, None], np.nan_to_num(counts), np.nan)


def without_counts(dataset: Dataset, cells: np.ndarray) -> Dataset:
    """Gives the dataset with these cells blank in every counted indicator."""
    if not cells.any():
        return dataset
    counted = [one for one in dataset.columns.values() if one.indicator.is_counted]
    spanned = (column.spanning(dataset.start, dataset.end + 1) for column in counted)
    return dataset.with_columns(*(replace(one, rows=np.where(cells, np.nan, one.rows)) for one in spanned))


def judged(dataset: Dataset) -> Judgement:
    """Each test looks only at the counts that the tests before it left standing."""
    tree = dataset.places
    cases = lowest_only(tree, dataset.values(CASES))
    stated = stated_reports(dataset)
    ruled = _ruled_states(dataset)
    is_free = ruled == NO_RULING
    shares_in = shares_by_delays(dataset)
    is_filling = np.zeros(cases.shape, dtype=bool)
    if shares_in:
        is_filling = (shares_in.mean < _SHARE_OF_A_FULL_COUNT) & ~np.isnan(cases) & (ruled != State.REPORTED)
    zeros = zeros_of(dataset, stated)
    zeros = replace(zeros, empty=zeros.empty & ~is_filling, lost=zeros.lost & ~is_filling)
    is_empty = zeros.empty & is_free
    may_have_stopped = (is_free & ~is_filling) | (ruled == State.TESTS_STOPPED)
    stoppages = stock_outs(without_counts(dataset, is_empty), may_have_stopped)

    states = np.where(np.isnan(cases) | zeros.lost, State.NO_REPORT, State.REPORTED).astype(np.int8)
    states[zeros.left_out] = State.ZERO
    states[stoppages.stopped] = State.TESTS_STOPPED
    states[~is_free] = _as_ruled(ruled, cases, zeros.left_out)[~is_free]
    full = np.where(is_filling, np.nan, sound_counts(cases, states, tree.is_lowest))
    states[suspects_of(dataset, full) & is_free & ~is_filling] = State.SUSPECT

    has_report = (states != State.NO_REPORT) | zeros.active
    # A parent's own row is a report too.
    has_report[~tree.is_lowest] = ~np.isnan(dataset.columns[CASES].rows[~tree.is_lowest])
    successions = successions_of(dataset, sound_counts(cases, states, tree.is_lowest), has_report)
    # Zeros in a file of cases alone show that a place still exists, and so does the officer's word.
    is_alive = has_report | (zeros.lost & ~is_empty & np.logical_or.accumulate(has_report, axis=1))
    is_alive |= zeros.lasting
    is_alive |= (ruled == State.NO_REPORT) & tree.is_lowest[:, None]
    if dataset.last_downloaded < dataset.start:
        # Every place was named by hand, so one that has never reported is awaited.
        is_alive[tree.is_lowest & ~is_alive.any(axis=1), -1] = True
    is_shut = (stated.expected == 0) & ~zeros.active & tree.is_lowest[:, None] & is_free
    lives = lives_of(dataset, is_alive, is_empty, is_shut, successions)
    states[zeros.lasting & is_free & (states == State.NO_REPORT)] = State.REPORTED
    states[~lives.is_open] = State.NOT_OPEN
    return Judgement(dataset, states, ruled, lives, stated, stoppages, shares_in, is_filling)


def _ruled_states(dataset: Dataset) -> np.ndarray:
    """Closing a place is left to its life."""
    tree = dataset.places
    ruled = np.full(dataset.columns[CASES].rows.shape, NO_RULING, dtype=np.int8)
    for one in dataset.rulings:
        if isinstance(one, StateRuling) and one.place in tree and dataset.start <= one.period <= dataset.end:
            state = NO_RULING if one.state == State.NOT_OPEN else one.state
            ruled[tree.rows_of(tree.family(tree[one.place])), one.period - dataset.start] = state
    return ruled


def _as_ruled(ruled: np.ndarray, cases: Floats, left_out: np.ndarray) -> np.ndarray:
    """A blank cannot be taken as reported, nor a count as a blank that stands for none."""
    as_it_stands = np.where(np.isnan(cases), np.where(left_out, State.ZERO, State.NO_REPORT), State.REPORTED)
    is_impossible = np.where(np.isnan(cases), np.isin(ruled, (State.REPORTED, State.SUSPECT)), ruled == State.ZERO)
    return np.where(is_impossible, as_it_stands, ruled)
