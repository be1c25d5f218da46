"""The numbers of reports that a file states, and its reporting rates."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import REPORTING_RATE
from malariacast.dataset.rates import as_fractions

MONTHS_EXPECTED = 6
"""A unit is expected to report if it has done so within this time."""


class StatedReports(NamedTuple):
    """Each has a row for every place and a column for every period, and is blank where the file does not say."""

    received: Floats
    expected: Floats
    rate: Floats


def stated_reports(dataset: Dataset) -> StatedReports:
    """Any two of the three give the third."""
    received = dataset.of_role("reports")
    expected = dataset.of_role("expected_reports")
    rate = as_fractions(dataset.of_role(REPORTING_RATE))
    if indicator := dataset.with_role(REPORTING_RATE):
        if dataset.denominators(indicator.key) is None:
            # A parent's plain mean of its children's rates is no rate of its own.
            rate = as_fractions(dataset.columns[indicator.key].spanning(dataset.start, dataset.end + 1).rows)
    elif dataset.with_role("reports") and not dataset.with_role("expected_reports"):
        window = dataset.calendar.periods_in(MONTHS_EXPECTED) + 1
        expected = pd.DataFrame(received.T).rolling(window, min_periods=1).max().to_numpy().T
    if (received > expected).any():
        # One place's reports beyond those expected must not make up for those that another lacks.
        surplus = adding_up.lowest_only(dataset.places, np.where(received > expected, received - expected, 0))
        received = received - adding_up.summed(dataset.places, surplus)
    with np.errstate(all="ignore"):
        rate = np.where((expected > 0) & ~np.isnan(received), received / expected, rate)
        received = np.where(np.isnan(received), np.round(rate * expected), received)
        expected = np.where(np.isnan(expected) & (rate > 0), np.round(received / rate), expected)
    return StatedReports(received, expected, rate)
