"""Who has no tests, and how many tests a place did against its usual number."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from malariacast.account.stock_outs import stock_outs
from malariacast.arrays import Floats
from malariacast.dataset import rates
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.surveillance.standing import Standing

_LAST_TESTS: WeakKeyDictionary[Dataset, Floats] = WeakKeyDictionary()
"""A bulletin asks about many places of one dataset."""


class Testing(NamedTuple):
    """Each is blank where the data do not show it."""

    done: float
    usual: float


def _last_tests(dataset: Dataset) -> Floats:
    """Gives a row for each place, with its tests and its usual tests."""
    cases = dataset.values(CASES)
    usual = stock_outs(dataset, np.ones(cases.shape, dtype=bool)).usual_tests[:, -1]
    done = rates.tests(dataset)[:, -1]
    has_cases = cases[:, -1] > 0
    # DHIS2 stores no zeros, and cases with no test mean that the tests were not entered.
    done = np.where(done > 0, done, np.where(has_cases | np.isnan(usual), np.nan, 0))
    return np.column_stack([done, usual])


def testing(standing: Standing, place: Place) -> Testing:
    """For a place that has reported in the last period."""
    dataset = standing.dataset
    if dataset not in _LAST_TESTS:
        _LAST_TESTS[dataset] = _last_tests(dataset)
    return Testing(*_LAST_TESTS[dataset][dataset.places.rows[place.id]])


def short_of_tests(standing: Standing, place: Place) -> list[Place]:
    """Gives the lowest places under it whose tests have stopped, wholly or in good part, the largest first."""
    units = standing.dataset.places.at(None, within=place)
    rows = standing.table.loc[[unit.id for unit in units]]
    rows = rows[rows["state"] == State.TESTS_STOPPED.word]
    return standing.places_of(rows.sort_values("estimate", ascending=False, kind="stable"))
