"""The account: for every place and period, the count, what it means, and what it probably was."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from malariacast.account.expected import expected_counts
from malariacast.account.judging import Judgement, is_sound, judged, sound_counts, without_counts
from malariacast.account.lives import Lives
from malariacast.account.nowcasting.lateness import Lateness, lateness_of
from malariacast.arrays import Floats, Ints
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, KINDS_OF_CASE, Column
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State

LEAST_SHARE_AMENDED = 0.02
"""Stopped tests or a typing error in one unit change a parent's state only if they move its count by this much."""
_NEEDS_TESTS = ("tested", "under5", *KINDS_OF_CASE)
"""The roles that fall with the cases when tests stop."""
_VARIATION_OF_A_GUESS = 0.5
"""The coefficient of variation of what stopped tests or a typing error hid."""


class Marks(NamedTuple):
    """The periods whose count is not taken as reported in one place, the earliest first."""

    periods: Ints
    reported: Floats
    estimates: Floats
    states: Sequence[State]


@dataclass(frozen=True, eq=False)
class Account:
    """Of one indicator, from nothing later than its dataset's last period.

    Each array has a row for every place of the tree and a column for every period.
    """

    judgement: Judgement
    """Of the cases, whatever the indicator."""
    counts: Floats
    """As reported, with the state ZERO as 0."""
    states: np.ndarray
    estimates: Floats
    """Whole numbers. They are blank where a place is not open, or nothing is known of it."""
    variance: Floats
    """Of each place's last estimate."""
    lateness: Lateness

    @property
    def dataset(self) -> Dataset:
        return self.judgement.dataset

    @property
    def lives(self) -> Lives:
        return self.judgement.lives

    def state(self, place: Place, period: int) -> State:
        return State(self.states[self.dataset.places.rows[place.id], period - self.dataset.start])

    def still_open(self, places: Sequence[Place]) -> list[Place]:
        rows = self.dataset.places.rows
        return [place for place in places if self.lives.goes_on[rows[place.id]]]

    @cached_property
    def sound(self) -> Floats:
        """The units' counts that nothing is known against, with the past that they inherited."""
        return self.lives.units_inheriting(sound_counts(self.counts, self.states, self.dataset.places.is_lowest))

    @cached_property
    def probable(self) -> Floats:
        """The estimates, where a report came. One made for a lost report tells nothing of how counts vary."""
        return np.where(self.states == State.NO_REPORT, np.nan, self.estimates)

    @cached_property
    def is_lost(self) -> np.ndarray:
        """Marks the units' cells that hold no report, whatever figures the file has there."""
        is_absent = np.isin(self.judgement.states, (State.NO_REPORT, State.NOT_OPEN))
        return np.asarray(is_absent & self.dataset.places.is_lowest[:, None])

    @cached_property
    def comparable(self) -> Dataset:
        """The reports that came, for today's places: lost ones are blank, and successors have their inherited past."""
        dataset = self.dataset
        dataset = without_counts(dataset, self.is_lost & ~np.isnan(dataset.columns[CASES].rows))
        dataset = dataset.with_columns(self._with_zeros(dataset.columns[CASES]))
        if not self.lives.successions:
            return dataset
        return dataset.with_columns(*(self.lives.column_inheriting(column) for column in dataset.columns.values()))

    @cached_property
    def for_models(self) -> Dataset:
        """The dataset with its left-out zeros, and with covariates for the past that successors have inherited."""
        dataset = self.dataset
        columns = [self._with_zeros(dataset.columns[CASES])]
        for key, column in dataset.columns.items() if self.lives.successions else ():
            if column.indicator.covariate and not column.indicator.is_counted:
                inherited = self.comparable.columns[key].spanning(column.start, column.stop)
                columns.append(replace(column, rows=np.where(np.isnan(column.rows), inherited.rows, column.rows)))
        return dataset.with_columns(*columns)

    def _with_zeros(self, cases: Column) -> Column:
        return replace(cases, rows=np.where(self.judgement.states == State.ZERO, 0, cases.rows))

    def marks(self, place: Place) -> Marks:
        row = self.dataset.places.rows[place.id]
        steps = np.flatnonzero(~is_sound(self.states[row]) & ~np.isnan(self.estimates[row]))
        states = [State(state) for state in self.states[row, steps]]
        return Marks(self.dataset.start + steps, self.counts[row, steps], self.estimates[row, steps], states)

    def baselines(self, counts: Floats, periods: range) -> Iterator[tuple[range, Floats]]:
        """Divides the periods at each succession, and gives each part with the counts for the places of then."""
        changes = sorted({one.period for one in self.lives.successions if periods.start < one.period < periods.stop})
        for first, stop in zip([periods.start, *changes], [*changes, periods.stop], strict=True):
            yield range(first, stop), self.lives.until(first).inheriting(counts)


def account_of(dataset: Dataset, indicator: str = CASES, judgement: Judgement | None = None) -> Account:
    """For an earlier origin, give it `dataset.as_it_stood(origin)`. All indicators share one judgement."""
    tree = dataset.places
    is_unit = tree.is_lowest[:, None]
    judgement = judgement or judged(dataset)
    reported = dataset.counts(indicator)
    states = judgement.states if indicator == CASES else _states_of_another(judgement, indicator)
    is_zero = adding_up.anywhere_under(tree, (states == State.ZERO) & is_unit)
    counts = np.where(np.isnan(reported) & is_zero, 0, reported)
    has_count = adding_up.anywhere_under(tree, is_unit & ~np.isin(states, (State.NO_REPORT, State.NOT_OPEN)))
    has_own_row = ~np.isnan(dataset.columns[indicator].spanning(dataset.start, dataset.end + 1).rows) & ~is_unit
    has_count = (has_count | adding_up.anywhere_under(tree, has_own_row)) & ~(np.isnan(counts) & ~is_unit)
    # What is left of a lost report is no part of its parents' counts.
    remains = adding_up.summed(tree, np.where(is_unit & ~has_count, np.nan_to_num(counts), 0))
    arrived = np.where(has_count, np.maximum(counts - remains, 0), np.nan)

    expected = _expected(judgement, counts, states)
    lateness = lateness_of(judgement, indicator, arrived, states, expected)
    amendments = {State.LATE: np.round(lateness.shortfall.cases)}
    for state in (State.TESTS_STOPPED, State.SUSPECT):
        amendments[state] = _amendment(dataset, arrived, expected, (states == state) & is_unit, state)
    estimates = np.maximum(np.nan_to_num(arrived) + sum(amendments.values()), 0)
    absent = adding_up.summed(tree, np.where(is_unit & (states == State.NO_REPORT), expected, np.nan))
    estimates = np.where(has_count, estimates, absent)

    guessed = np.abs(amendments[State.TESTS_STOPPED][:, -1])
    variance = lateness.shortfall.variance + (_VARIATION_OF_A_GUESS * guessed) ** 2
    states = _states_of_all(judgement, states, has_count, np.isnan(reported), amendments)
    estimates[states == State.NOT_OPEN] = np.nan
    return Account(judgement, counts, states, estimates, variance, lateness)


def _states_of_another(judgement: Judgement, indicator: str) -> np.ndarray:
    """What is known of the cases holds for the rest of the same report, as far as it bears on it."""
    dataset = judgement.dataset
    counts = dataset.counts(indicator)
    of_cases = judgement.states
    is_kept = (of_cases == State.NOT_OPEN) | ((of_cases == State.NO_REPORT) & ~(counts > 0))
    if dataset.columns[indicator].indicator.role in _NEEDS_TESTS or indicator in dataset.columns[CASES].indicator.parts:
        is_kept |= (of_cases == State.TESTS_STOPPED) | ((of_cases == State.SUSPECT) & ~np.isnan(counts))
    return np.where(is_kept, of_cases, np.where(np.isnan(counts), State.NO_REPORT, State.REPORTED)).astype(np.int8)


def _expected(judgement: Judgement, counts: Floats, states: np.ndarray) -> Floats:
    """Gives whole counts for the units. It is all blank if no count needs one."""
    dataset = judgement.dataset
    is_unit = dataset.places.is_lowest
    if (is_sound(states) | (states == State.NOT_OPEN))[is_unit].all():
        return np.full(counts.shape, np.nan)
    sound = sound_counts(counts, states, is_unit)
    expected = expected_counts(dataset, sound)
    if judgement.lives.successions:
        # A young successor has little past of its own.
        inheriting = expected_counts(dataset, judgement.lives.units_inheriting(sound))
        for one in judgement.lives.successions:
            since = np.s_[dataset.places.rows_of(one.successors), one.period - dataset.start :]
            expected[since] = np.where(np.isnan(inheriting[since]), expected[since], inheriting[since])
    return np.round(expected)


def _amendment(dataset: Dataset, counts: Floats, expected: Floats, cells: np.ndarray, state: State) -> Floats:
    """Gives what putting the expected count in these cells adds to every place's count."""
    tree = dataset.places
    if not cells.any():
        return np.zeros(counts.shape)
    added = np.nan_to_num(np.where(cells, expected - np.nan_to_num(counts), 0))
    added = adding_up.summed(tree, np.maximum(added, 0) if state == State.TESTS_STOPPED else added)
    # A parent's own figure may already be the right one, as after a correction.
    beyond_units = np.nan_to_num(counts - adding_up.summed(tree, adding_up.lowest_only(tree, counts)))
    added = np.sign(added) * np.maximum(np.abs(added) - np.maximum(np.sign(added) * beyond_units, 0), 0)
    is_material = np.abs(added) >= LEAST_SHARE_AMENDED * np.nan_to_num(counts)
    return np.where(is_material | cells, added, 0)


def _states_of_all(
    judgement: Judgement,
    of_units: np.ndarray,
    has_count: np.ndarray,
    is_blank: np.ndarray,
    amendments: dict[State, Floats],
) -> np.ndarray:
    """A parent takes the state of whatever moves its count most."""
    is_unit = judgement.dataset.places.is_lowest[:, None]
    sizes = np.abs(np.stack(list(amendments.values())))
    as_counted = np.where(is_blank, State.ZERO, State.REPORTED)
    states = np.where(sizes.any(axis=0), np.array(list(amendments))[sizes.argmax(axis=0)], as_counted)
    states = np.where(is_unit & ~is_sound(of_units), of_units, np.where(has_count, states, State.NO_REPORT))
    return np.where(judgement.lives.is_open, states, State.NOT_OPEN).astype(np.int8)
