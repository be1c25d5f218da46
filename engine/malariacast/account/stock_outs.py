"""Where and when testing stopped, so that confirmed cases fell although malaria did not.

A unit's usual tests are a mean of the periods in which tests had not stopped, with weights that halve every two months.
A stoppage of over a year starts to count as usual. Where that mean is 10 or more, tests have stopped if any of these
holds:

- No test was done. A blank counts as none if the report has patients but no confirmed case.
- Tests fell by 30% or more, and presumed cases rose by at least 5, by half the cases that the lost tests would have
  found, and by a fifth of the lost tests. Without a column of tests, confirmed cases stand in for them.
- Tests fell at once from 50 or more to under 15% of that, or to under half beside a period with none. A like fall in
  patients or reports rules this out.
"""

from dataclasses import dataclass

import numpy as np

from malariacast.account.reports import stated_reports
from malariacast.arrays import Floats, last_known
from malariacast.dataset import adding_up, rates
from malariacast.dataset.adding_up import lowest_only
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.periods import Calendar

_HALF_LIFE_IN_MONTHS = 2.0
"""Of the weights on earlier periods, which give the usual figures."""
_SHARE_OF_TESTS_LOST = 0.3
_FEWEST_USUAL_TESTS = 10
_SHARE_OF_CASES_REPLACED = 0.5
"""Presumed cases must rise by this part of the cases that the lost tests would have found."""
_SHARE_OF_TESTS_REPLACED = 0.2
"""And by this part of the lost tests themselves, which is more where few tests are positive."""
_FEWEST_MORE_PRESUMED = 5
_SHARE_OF_TESTS_LEFT = 0.15
_FEWEST_TESTS_TO_DWINDLE = 50
"""With nobody treated untested to show it, tests must fall to that share, from at least this many."""
_SHARE_BESIDE_A_STOPPAGE = 0.5
_PATIENTS_PER_TEST = 2
_SHARE_OF_REPORTS = 0.5


@dataclass(frozen=True)
class StockOuts:
    """Each array has a row for every place of the tree, and a column for every period."""

    stopped: np.ndarray
    """Whether tests stopped, wholly or in good part. The data cannot show that a lack of stock was the cause."""
    replaced: np.ndarray
    """Whether presumed cases took their place, too."""
    usual_tests: Floats
    """Of the earlier periods in which tests had not stopped. Blank where the data have no tests."""
    usual_presumed: Floats


def stock_outs(dataset: Dataset, is_possible: np.ndarray) -> StockOuts:
    """`is_possible` is false in the cells that the officer has explained otherwise."""
    tree = dataset.places
    cases = dataset.values(CASES)
    tests = rates.tests(dataset)
    has_tests = np.logical_or.accumulate(~np.isnan(tests), axis=1)
    if not has_tests.any() and not dataset.with_role("presumed"):
        never = np.zeros(cases.shape, dtype=bool)
        return StockOuts(never, never, usual_tests=tests, usual_presumed=tests)
    # Where tests are not counted, the confirmed cases show their course.
    tests = np.where(has_tests, tests, cases)
    presumed = dataset.of_role("presumed")
    # DHIS2 stores no zeros: a report with patients, but no case and no tests, is one of no test.
    has_patients = (presumed > 0) | (dataset.of_role("suspected") > 0) | (dataset.of_role("treated") > 0)
    tests = np.where(np.isnan(tests) & has_patients & np.isnan(cases), 0, tests)
    # Cases with no test mean that the tests were not entered.
    tests = np.where((tests == 0) & (cases > 0), np.nan, tests)
    figures = np.nan_to_num(np.stack([tests, cases, presumed]))

    may_have_dwindled = has_tests & _tests_dwindled(dataset, tests, cases)
    is_known = ~np.isnan(tests)
    stopped, replaced, usual = _period_by_period(figures, is_known, has_tests, may_have_dwindled, dataset.calendar)
    # Tests seldom run out, or come back, on the first day of a period.
    did_none = stopped & (tests == 0)
    is_beside_none = np.pad(did_none[:, 1:], ((0, 0), (0, 1))) | np.pad(did_none[:, :-1], ((0, 0), (1, 0)))
    stopped |= is_beside_none & may_have_dwindled & (tests < _SHARE_BESIDE_A_STOPPAGE * usual[0])

    def in_enough_units(flagged: np.ndarray) -> np.ndarray:
        """A parent's own sums can hide what its units show, as when the season lifts the others' tests."""
        flagged = flagged & is_possible
        due = lowest_only(tree, np.where(np.isnan(tests), np.nan, usual[0]))
        lost = adding_up.summed(tree, np.where(flagged, due - tests, np.nan))
        return np.asarray(flagged | ((lost > 0) & (lost >= _SHARE_OF_TESTS_LOST * adding_up.summed(tree, due))))

    return StockOuts(
        stopped=in_enough_units(stopped),
        replaced=in_enough_units(replaced),
        usual_tests=np.where(has_tests, usual[0], np.nan),
        usual_presumed=usual[2],
    )


def _tests_dwindled(dataset: Dataset, tests: Floats, cases: Floats) -> np.ndarray:
    """Whether a fall in each unit's tests could be for want of them. With reports lacking, all its figures fall."""
    patients = dataset.of_role("suspected")
    are_patients_as_few = patients < _PATIENTS_PER_TEST * tests
    rate = stated_reports(dataset).rate
    is_lacking_reports = rate < _SHARE_OF_REPORTS * last_known(rate)
    return np.asarray(dataset.places.is_lowest[:, None] & ~np.isnan(cases) & ~are_patients_as_few & ~is_lacking_reports)


def _period_by_period(
    figures: Floats, is_known: np.ndarray, has_tests: np.ndarray, may_have_dwindled: np.ndarray, calendar: Calendar
) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Whether each place's own figures show a stoppage, whether one with presumed cases, and the usual figures."""
    year = calendar.per_year
    last_tests = np.full(len(is_known), np.nan)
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
        # The end of a season lowers tests slowly, and a stock-out at once.
        normal_tests = np.minimum(usual[0, :, step], last_tests)
        did_few = (normal_tests >= _FEWEST_TESTS_TO_DWINDLE) & (tests < _SHARE_OF_TESTS_LEFT * normal_tests)
        stopped[:, step] = did_none | replaced[:, step] | (known & did_few & may_have_dwindled[:, step])
        # A stoppage must not become what is usual, unless it has lasted for over a year.
        is_the_custom = stopped[:, max(step - year, 0) : step + 1].sum(axis=1) > year
        is_normal = known & (~stopped[:, step] | is_the_custom)
        totals[:, is_normal] = decay * totals[:, is_normal] + figures[:, is_normal, step]
        weights[is_normal] = decay * weights[is_normal] + 1
        last_tests[is_normal] = tests[is_normal]
    return stopped, replaced, usual


def _is_replaced(now: Floats, usual: Floats) -> np.ndarray:
    """Each holds the places' tests, cases and presumed cases, in that order."""
    tests, _cases, presumed = now
    usual_tests, usual_cases, usual_presumed = usual
    share_lost = 1 - tests / np.where(usual_tests >= _FEWEST_USUAL_TESTS, usual_tests, np.nan)
    needed = share_lost * np.maximum(_SHARE_OF_CASES_REPLACED * usual_cases, _SHARE_OF_TESTS_REPLACED * usual_tests)
    has_risen = presumed - usual_presumed >= np.maximum(needed, _FEWEST_MORE_PRESUMED)
    return np.asarray((share_lost >= _SHARE_OF_TESTS_LOST) & has_risen)
