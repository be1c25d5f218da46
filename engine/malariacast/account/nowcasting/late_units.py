"""The cases in reports that are late, from the units that are absent or from the reporting rates.

Only what is unusual counts as late. Gaps that the data have always had will be in the final counts too.
"""

import numpy as np
import pandas as pd

from malariacast.account.nowcasting.absent_units import absent_cases
from malariacast.account.nowcasting.shortfall import Shortfall, open_periods
from malariacast.account.reports import StatedReports
from malariacast.arrays import Floats
from malariacast.dataset.adding_up import sum_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Tree

_YEARS_OF_HABIT = 2
_PERIODS_BORROWED = 4.0
"""A unit's habits lean on those of all units as if these were this many more periods."""
_UNITS_BORROWED = 10.0
"""And a place's share of late reports leans on its parent's."""
_LEAST_SHARE_LATE = 0.01
"""So that one reliable unit can be late when no other is."""
_LEAST_CHANCE_OF_A_GAP = 0.001
_ROUNDS = 8
_WILD_TIMES = 5
_WILD_CASES = 100
_MONTHS_OF_USUAL_RATE = 6
_VARIATION_IN_SIZE = 0.9
"""Of one unit's count among a place's, where only the number of reports is known."""


def by_absent_units(dataset: Dataset, units: Floats, is_excused: np.ndarray, is_due: np.ndarray) -> Shortfall:
    """`units` holds the units' counts. Those that are `is_excused` are neither late nor a guide to other units'.

    A blank that `is_due` may be late. Any other is that of a unit that has closed.
    """
    tree = dataset.places
    year = dataset.calendar.per_year
    has_begun = np.logical_or.accumulate(~np.isnan(units), axis=1)
    is_absent = has_begun & np.isnan(units) & ~is_excused
    first = max(units.shape[1] - open_periods(year), 1)
    if not (is_absent & is_due)[:, first:].any():
        return Shortfall(np.zeros(units.shape), np.zeros(len(tree)))
    habit = np.s_[:, max(first - _YEARS_OF_HABIT * year, 0) : first]
    gap_begins, gap_goes_on = _habits(has_begun[habit], is_absent[habit])

    lacking = np.zeros(units.shape)
    variance: Floats = np.zeros(len(tree))
    filled = np.where(is_excused, np.nan, units)
    late = np.zeros(len(tree))
    for step in range(first, units.shape[1]):
        absent = is_absent[:, step] & is_due[:, step]
        was_in_a_gap = is_absent[:, step - 1] * (1 - late)
        gap = was_in_a_gap * gap_goes_on + (1 - was_in_a_gap) * gap_begins
        # A report that follows a late one is late too.
        late = np.maximum(_chances_of_being_late(tree, has_begun[:, step], absent, gap), late * absent)
        past = filled[:, max(step - year, 0) : step + 1]
        past[_is_wild(past), -1] = np.nan
        expected, variance = absent_cases(tree, past, np.where(absent, late, np.nan), year)
        # The next period's sizes must all date from the same time, or the season would distort them.
        is_filled = absent & (expected > 0)
        filled[is_filled, step] = expected[is_filled] / late[is_filled]
        lacking[:, step] = np.nan_to_num(sum_up(tree, expected))
    return Shortfall(lacking, np.nan_to_num(variance))


def _is_wild(counts: Floats) -> np.ndarray:
    """Whether each unit's last count is so far above its earlier ones that it is no guide to the other units."""
    return np.asarray(counts[:, -1] > _WILD_TIMES * np.fmax.reduce(counts[:, :-1], axis=1) + _WILD_CASES)


def _habits(has_begun: np.ndarray, is_absent: np.ndarray) -> tuple[Floats, Floats]:
    """Each unit's chance of a gap after a report, and after a gap, in periods that will get no more reports."""

    def chance_after(state: np.ndarray, with_no_record: float) -> Floats:
        times = state[:, :-1].sum(axis=1)
        gaps = (state[:, :-1] & is_absent[:, 1:]).sum(axis=1)
        of_all = (gaps.sum() + with_no_record) / (times.sum() + 1)
        return np.maximum((gaps + _PERIODS_BORROWED * of_all) / (times + _PERIODS_BORROWED), _LEAST_CHANCE_OF_A_GAP)

    return chance_after(has_begun & ~is_absent, 0.0), chance_after(is_absent, 1.0)


def _chances_of_being_late(tree: Tree, has_begun: np.ndarray, is_absent: np.ndarray, gap: Floats) -> Floats:
    """By Bayes' rule, in turn with each place's share of late reports. `gap` is the chance that none ever comes."""
    chances = is_absent * (1 - gap)
    if not is_absent.any():
        return chances
    parents = tree.parent_rows
    for _round in range(_ROUNDS):
        late = np.nan_to_num(sum_up(tree, chances))
        due = np.nan_to_num(sum_up(tree, chances + (has_begun & ~is_absent)))
        shares = late / np.maximum(due, 1)
        for children, above in reversed(tree.generations):
            shares[children] = (late[children] + _UNITS_BORROWED * shares[above]) / (due[children] + _UNITS_BORROWED)
        coming = (1 - gap) * np.maximum(shares[parents], _LEAST_SHARE_LATE)
        chances = is_absent * coming / (coming + gap)
    return chances


def by_reporting_rates(dataset: Dataset, counts: Floats, stated: StatedReports) -> Shortfall:
    """Up to each place's usual rate, which may be well under 100%."""
    year = dataset.calendar.per_year
    reports, expected, rates = stated
    first = max(counts.shape[1] - open_periods(year), 1)
    settled = rates[:, max(first - year * _MONTHS_OF_USUAL_RATE // 12, 0) : first]
    usual = np.minimum(pd.DataFrame(settled).median(axis=1).to_numpy(), 1)
    # With no earlier rate to go by, every report is taken to be due.
    usual[~(usual > 0)] = 1
    lacking = np.zeros(counts.shape)
    variance: Floats = np.zeros(len(counts))
    for step in range(first, counts.shape[1]):
        due = usual * expected[:, step] - reports[:, step]
        lacking[:, step], variance = _lacking_by_rate(dataset.places, counts[:, step], rates[:, step] / usual, due)
    return Shortfall(np.nan_to_num(lacking), np.nan_to_num(variance))


def _lacking_by_rate(tree: Tree, counts: Floats, rates: Floats, reports_due: Floats) -> tuple[Floats, Floats]:
    """The cases that the stated rates leave out, and their variance. The lowest rates are used, and summed up."""
    lacking = counts * np.maximum(1 / np.where(rates > 0, rates, np.nan) - 1, 0)
    places_with_one = sum_up(tree, (~np.isnan(lacking)).astype(float))
    lacking = np.where(places_with_one > 1, np.nan, lacking)
    variance = lacking + (_VARIATION_IN_SIZE * lacking) ** 2 / np.fmax(reports_due, 1)
    return sum_up(tree, lacking), sum_up(tree, variance)
