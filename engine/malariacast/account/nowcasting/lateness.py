"""Chooses the methods that the data allow, and gives the cases that each place's counts lack."""

from dataclasses import dataclass

import numpy as np

from malariacast.account.judging import Judgement
from malariacast.account.nowcasting.growth import shares_by_downloads
from malariacast.account.nowcasting.late_units import by_absent_units, by_reporting_rates
from malariacast.account.nowcasting.shortfall import Shortfall
from malariacast.account.nowcasting.steadying import steadied
from malariacast.account.nowcasting.sudden_fall import Fall, sudden_fall
from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.adding_up import lowest_only, sum_up
from malariacast.dataset.rulings import State

_SHARE_OF_A_REGULAR = 0.75
"""Of its open periods, that a unit must have reported for a gap to be out of the ordinary."""
_LEAST_SHARE_OF_A_GAP = 0.15
"""Smaller gaps in a parent's count are in all its past, and will be in its counts to come."""
_VARIATION_OF_A_GAP = 0.3
_VARIATION_OF_A_FALL = 0.5
"""The coefficients of variation of what those two lack."""


@dataclass(frozen=True)
class Lateness:
    shortfall: Shortfall
    is_by_growth: bool = False
    """Whether it rests on how counts usually grow, and not on units or rates."""
    fall: Fall | None = None

    @property
    def may_be_real(self) -> bool:
        """Whether the shortfall is what would undo a fall in most places at once, which may lack no report at all."""
        return self.fall is not None and self.fall.lifts is not None


def lateness_of(judgement: Judgement, indicator: str, counts: Floats, states: np.ndarray, expected: Floats) -> Lateness:
    """`counts` are every place's, with a lost report blank. `states` and `expected` are the units'."""
    dataset = judgement.dataset
    tree = dataset.places
    shortfall = _of_absent_units(judgement, counts, states, expected)
    year = dataset.calendar.per_year
    if judgement.shares_in:
        growth = steadied(tree, counts, judgement.shares_in, year)
        return Lateness(_as_ruled(judgement, shortfall.plus(growth)), is_by_growth=True)
    rates = judgement.stated.rate
    has_rates = not np.isnan(rates[:, -1]).all()
    if has_rates:
        stated = by_reporting_rates(dataset, counts, judgement.stated)
        # A rate that is stated for a parent alone already counts the absent units under it.
        is_told_whole = np.isnan(sum_up(tree, lowest_only(tree, rates[:, -1])))[:, None]
        cases = np.where(is_told_whole, np.maximum(shortfall.cases, stated.cases), shortfall.cases + stated.cases)
        shortfall = Shortfall(cases, shortfall.variance + stated.variance)
    if has_rates or tree.is_lowest.sum() > len(dataset.working_places):
        return Lateness(_as_ruled(judgement, shortfall))
    if shares := shares_by_downloads(dataset, indicator):
        return Lateness(_as_ruled(judgement, shortfall.plus(steadied(tree, counts, shares, year))), is_by_growth=True)
    fall, lacking = _of_a_fall(judgement, counts, states)
    return Lateness(_as_ruled(judgement, shortfall.plus(lacking)), fall=fall)


def _of_absent_units(judgement: Judgement, counts: Floats, states: np.ndarray, expected: Floats) -> Shortfall:
    tree = judgement.dataset.places
    lives = judgement.lives
    is_unit = tree.is_lowest[:, None]
    is_absent = (states == State.NO_REPORT) & is_unit
    is_excused = np.isin(states, (State.TESTS_STOPPED, State.SUSPECT))
    units = lowest_only(tree, np.where(is_excused, np.nan, counts))
    has_inherited = lives.units_inheriting(units)
    late = by_absent_units(judgement.dataset, has_inherited, is_excused, is_absent)

    is_regular = is_absent.sum(axis=1) <= (1 - _SHARE_OF_A_REGULAR) * lives.is_open.sum(axis=1)
    gaps = adding_up.summed(tree, np.where(is_absent & is_regular[:, None], np.nan_to_num(expected), 0))
    is_large = (gaps >= _LEAST_SHARE_OF_A_GAP * np.nan_to_num(counts)) & (late.cases < gaps / 2)
    lacking = np.where(is_large, gaps, late.cases)
    variance = np.where(is_large[:, -1], (_VARIATION_OF_A_GAP * gaps[:, -1]) ** 2, late.variance)
    # A parent whose own row covers its absent units lacks nothing.
    beyond_units = np.nan_to_num(counts) - np.nan_to_num(adding_up.summed(tree, lowest_only(tree, counts)))
    return Shortfall(np.maximum(lacking - np.maximum(beyond_units, 0), 0), variance)


def _of_a_fall(judgement: Judgement, counts: Floats, states: np.ndarray) -> tuple[Fall | None, Shortfall]:
    tree = judgement.dataset.places
    sound = lowest_only(tree, np.where(np.isin(states, (State.TESTS_STOPPED, State.SUSPECT)), np.nan, counts))
    units = judgement.lives.units_inheriting(sound)[tree.is_lowest]
    is_settled = (judgement.ruled[tree.is_lowest, -1] == State.REPORTED).all()
    fall = None if is_settled else sudden_fall(units, judgement.dataset.calendar.per_year)
    lacking: Floats = np.zeros(counts.shape)
    if fall and fall.lifts is not None:
        latest = np.s_[tree.is_lowest, -fall.lifts.shape[1] :]
        lacking[latest] = np.nan_to_num(sound[latest]) * np.expm1(fall.lifts)
        lacking = adding_up.summed(tree, lacking)
    return fall, Shortfall(lacking, (_VARIATION_OF_A_FALL * lacking[:, -1]) ** 2)


def _as_ruled(judgement: Judgement, shortfall: Shortfall) -> Shortfall:
    """A count that the officer took as reported lacks nothing, and adds nothing to what its parents lack."""
    is_settled = judgement.ruled == State.REPORTED
    if not is_settled.any():
        return shortfall
    tree = judgement.dataset.places
    own_parts = np.where(is_settled, 0, np.nan_to_num(adding_up.as_differences(tree, shortfall.cases)))
    return Shortfall(adding_up.summed(tree, own_parts, least=0), shortfall.variance * ~is_settled[:, -1])
