"""The figures by which a person can judge one place's count, on one time axis."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from malariacast.account.account import Account, Marks
from malariacast.arrays import Floats
from malariacast.dataset import rates
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place

_YEARS_SHOWN = 2


@dataclass(frozen=True)
class IndicatorHistory:
    """Each has a value for every period, and is all blank where the data do not have it."""

    periods: range
    cases: Floats
    marks: Marks
    parts: Mapping[str, Floats]
    """The columns that were summed to make the cases, by heading."""
    tested: Floats
    treated: Floats
    presumed: Floats
    positivity: Floats
    reports: Floats
    reporting_rate: Floats
    """Only where the number of reports is not known."""


def indicator_history(account: Account, place: Place) -> IndicatorHistory:
    dataset = account.for_models
    tree = dataset.places
    row = tree.rows[place.id]
    first = max(dataset.start, dataset.end - _YEARS_SHOWN * dataset.calendar.per_year)

    def own(values: Floats) -> Floats:
        return values[row, first - dataset.start :]

    reports = own(dataset.of_role("reports"))
    rate = own(rates.as_fractions(dataset.of_role("reporting_rate")))
    if not np.isnan(reports).all():
        rate = np.full(len(rate), np.nan)
    elif np.isnan(rate).all() and len(tree.family(place)) > 2:
        is_lost = account.is_lost[tree.rows_of(tree.at(None, within=place)), first - dataset.start :]
        reports = (~is_lost).sum(axis=0).astype(float)
    parts = dataset.columns[CASES].indicator.parts
    return IndicatorHistory(
        periods=range(first, dataset.end + 1),
        cases=own(dataset.values(CASES)),
        marks=account.marks(place),
        parts={dataset.columns[key].indicator.heading: own(dataset.values(key)) for key in parts},
        tested=own(rates.tests(dataset)),
        treated=own(dataset.of_role("treated")),
        presumed=own(dataset.of_role("presumed")),
        positivity=own(rates.positivity(dataset)),
        reports=reports,
        reporting_rate=rate,
    )
