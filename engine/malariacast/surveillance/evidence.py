"""The figures by which a person can judge one place's count, on one time axis."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.surveillance import rates
from malariacast.surveillance.completeness import as_fractions, lowest_only

_YEARS_SHOWN = 2


@dataclass(frozen=True)
class IndicatorHistory:
    """Each has a value for every period, and is all blank where the data do not have it."""

    periods: range
    cases: Floats
    parts: Mapping[str, Floats]
    """The columns that were summed to make the cases, by heading."""
    tested: Floats
    treated: Floats
    presumed: Floats
    positivity: Floats
    reports: Floats
    reporting_rate: Floats
    """Only where the number of reports is not known."""


def indicator_history(dataset: Dataset, place: Place) -> IndicatorHistory:
    tree = dataset.places
    row = tree.rows[place.id]
    first = max(dataset.start, dataset.end - _YEARS_SHOWN * dataset.calendar.per_year)

    def own(values: Floats) -> Floats:
        return values[row, first - dataset.start :]

    reports = own(dataset.of_role("reports"))
    rate = own(as_fractions(dataset.of_role("reporting_rate")))
    if not np.isnan(reports).all():
        rate = np.full(len(rate), np.nan)
    elif np.isnan(rate).all() and len(tree.family(place)) > 2:
        units = lowest_only(tree, dataset.values(CASES))[tree.rows_of(tree.family(place)), first - dataset.start :]
        reports = (~np.isnan(units)).sum(axis=0).astype(float)
    parts = dataset.columns[CASES].indicator.parts
    return IndicatorHistory(
        periods=range(first, dataset.end + 1),
        cases=own(dataset.values(CASES)),
        parts={dataset.columns[key].indicator.heading: own(dataset.values(key)) for key in parts},
        tested=own(rates.tests(dataset)),
        treated=own(dataset.of_role("treated")),
        presumed=own(dataset.of_role("presumed")),
        positivity=own(rates.positivity(dataset)),
        reports=reports,
        reporting_rate=rate,
    )
