"""Where and when testing stopped, so that confirmed cases fell although malaria did not."""

from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.surveillance import rates
from malariacast.surveillance.completeness import lowest_only

_HALF_LIFE_IN_MONTHS = 2.0
"""Of the weights on earlier periods, which give the usual figures."""
_SHARE_OF_TESTS_LOST = 0.3
_FEWEST_USUAL_TESTS = 10
_SHARE_OF_CASES_REPLACED = 0.5
"""Presumed cases must rise by this part of the cases that the lost tests would have found."""
_SHARE_OF_TESTS_REPLACED = 0.2
"""And by this part of the lost tests themselves, which is more where few tests are positive."""
_FEWEST_MORE_PRESUMED = 5


@dataclass(frozen=True)
class StockOuts:
    """Each array has a row for every place of the tree, and a column for every period. None uses a later period."""

    stopped: np.ndarray
    """Whether tests stopped, wholly or in good part. The data cannot show that a lack of stock was the cause."""
    replaced: np.ndarray
    """Whether presumed cases took their place, too."""
    usual_tests: Floats
    """Of the earlier periods in which tests had not stopped. Blank where the data have no tests."""
    usual_presumed: Floats
    usual_cases: Floats


def tests_stopped(dataset: Dataset) -> np.ndarray:
    """For every place of the tree (rows) and every period (columns), using nothing later."""
    return stock_outs(dataset).stopped


def stock_outs(dataset: Dataset) -> StockOuts:
    tree = dataset.places
    cases = dataset.values(CASES)
    tests = rates.tests(dataset)
    has_tests = np.logical_or.accumulate(~np.isnan(tests), axis=1)
    if not has_tests.any() and not dataset.with_role("presumed"):
        never = np.zeros(cases.shape, dtype=bool)
        return StockOuts(never, never, usual_tests=tests, usual_presumed=tests, usual_cases=tests)
    # Where tests are not counted, the confirmed cases show their course.
    tests = np.where(has_tests, tests, cases)
    presumed = dataset.of_role("presumed")
    # DHIS2 stores no zeros: a report with patients, but no case and no tests, is one of no test.
    has_patients = (presumed > 0) | (dataset.of_role("suspected") > 0) | (dataset.of_role("treated") > 0)
    tests = np.where(np.isnan(tests) & has_patients & np.isnan(cases), 0, tests)
    # Cases with no test mean that the tests were not entered.
    tests = np.where((tests == 0) & (cases > 0), np.nan, tests)
    figures = np.nan_to_num(np.stack([tests, cases, presumed]))

    stopped, replaced, usual = _period_by_period(figures, ~np.isnan(tests), has_tests, dataset.calendar.per_year)

    def in_enough_units(flagged: np.ndarray) -> np.ndarray:
        """A parent's own sums can hide what its units show, as when the season lifts the others' tests."""
        due = lowest_only(tree, np.where(np.isnan(tests), np.nan, usual[0]))
        lost = adding_up.summed(tree, np.where(flagged, due - tests, np.nan))
        return np.asarray(flagged | ((lost > 0) & (lost >= _SHARE_OF_TESTS_LOST * adding_up.summed(tree, due))))

    return StockOuts(
        stopped=in_enough_units(stopped),
        replaced=in_enough_units(replaced),
        usual_tests=np.where(has_tests, usual[0], np.nan),
        usual_presumed=usual[2],
        usual_cases=usual[1],
    )


def _period_by_period(
    figures: Floats, is_known: np.ndarray, has_tests: np.ndarray, year: int
) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Whether each place's own figures show a stoppage, whether one with presumed cases, and the usual figures."""
    stopped = np.zeros(is_known.shape, dtype=bool)
    replaced = np.zeros(is_known.shape, dtype=bool)
    usual = np.full(figures.shape, np.nan)
    decay = 0.5 ** (12 / (_HALF_LIFE_IN_MONTHS * year))
    totals = np.zeros(figures.shape[:2])
    weights = np.zeros(len(is_known))
    for step in range(is_known.shape[1]):
        known = is_known[:, step]
        tests, _cases, presumed = figures[..., step]
        usual[..., step] = totals / np.where(weights > 0, weights, np.nan)
        did_none = known & has_tests[:, step] & (tests == 0) & (usual[0, :, step] >= _FEWEST_USUAL_TESTS)
        replaced[:, step] = known & _is_replaced(figures[..., step], usual[..., step])
        replaced[:, step] |= did_none & (presumed >= _FEWEST_MORE_PRESUMED)
        stopped[:, step] = did_none | replaced[:, step]
        # A stoppage must not become what is usual, unless it has lasted for over a year.
        is_the_custom = stopped[:, max(step - year, 0) : step + 1].sum(axis=1) > year
        is_normal = known & (~stopped[:, step] | is_the_custom)
        totals[:, is_normal] = decay * totals[:, is_normal] + figures[:, is_normal, step]
        weights[is_normal] = decay * weights[is_normal] + 1
    return stopped, replaced, usual


def _is_replaced(now: Floats, usual: Floats) -> np.ndarray:
    """Each holds the places' tests, cases and presumed cases, in that order."""
    tests, _cases, presumed = now
    usual_tests, usual_cases, usual_presumed = usual
    share_lost = 1 - tests / np.where(usual_tests >= _FEWEST_USUAL_TESTS, usual_tests, np.nan)
    needed = share_lost * np.maximum(_SHARE_OF_CASES_REPLACED * usual_cases, _SHARE_OF_TESTS_REPLACED * usual_tests)
    has_risen = presumed - usual_presumed >= np.maximum(needed, _FEWEST_MORE_PRESUMED)
    return np.asarray((share_lost >= _SHARE_OF_TESTS_LOST) & has_risen)
