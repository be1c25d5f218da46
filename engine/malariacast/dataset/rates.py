"""Indicators that are derived from others. Each has a row for every place and a column for every period."""

import numpy as np
import pandas as pd

from malariacast.arrays import Floats, nansum
from malariacast.dataset import adding_up
from malariacast.dataset.adding_up import lowest_only
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, POPULATION, POSITIVITY

PER_PEOPLE = 1000
_PER_CENT_ABOVE = 1.5
"""A column of rates is in per cent if a tenth of them are higher."""


def as_fractions(rates: Floats) -> Floats:
    known = rates[rates > 0]
    return rates / 100 if len(known) and np.percentile(known, 90) > _PER_CENT_ABOVE else rates


def paired(dataset: Dataset, above: Floats, below: Floats) -> tuple[Floats, Floats]:
    """Two indicators, summed over the units that have both. A parent with no such unit keeps its own figures."""
    tree = dataset.places
    both = ~np.isnan(lowest_only(tree, above + below))
    if not both.any():
        return above, below
    top, bottom = (adding_up.summed(tree, np.where(both, values, np.nan)) for values in (above, below))
    return np.where(np.isnan(bottom), above, top), np.where(np.isnan(bottom), below, bottom)


def _ratio(dataset: Dataset, above: Floats, below: Floats) -> Floats:
    top, bottom = paired(dataset, above, below)
    return top / np.where(bottom > 0, bottom, np.nan)


def tests(dataset: Dataset) -> Floats:
    """The file's own, or else those that its positivity implies."""
    if dataset.with_role("tested"):
        return dataset.of_role("tested")
    rates = as_fractions(dataset.of_role(POSITIVITY))
    return dataset.values(CASES) / np.where(rates > 0, rates, np.nan)


def positivity(dataset: Dataset) -> Floats:
    return _ratio(dataset, dataset.values(CASES), tests(dataset))


def testing_rate(dataset: Dataset) -> Floats:
    return _ratio(dataset, dataset.of_role("tested"), dataset.of_role("suspected"))


def inpatient_fatality(dataset: Dataset) -> Floats:
    return _ratio(dataset, dataset.of_role("deaths"), dataset.of_role("admissions"))


def under_five_share(dataset: Dataset) -> Floats:
    cases = dataset.values(CASES)
    return dataset.of_role("under5") / np.where(cases > 0, cases, np.nan)


def incidence(dataset: Dataset) -> Floats:
    """Gives each place's cases in the last 12 months, per 1,000 of its people in that time. One value a place.

    It is blank with under a year of counts, since part of a year says little of a seasonal disease.
    """
    year = dataset.calendar.per_year
    cases = dataset.values(CASES)
    has_a_year = ~np.isnan(cases[:, : max(cases.shape[1] - year + 1, 0)]).all(axis=1)
    people = pd.DataFrame(dataset.of_role(POPULATION)).where(lambda table: table > 0).ffill(axis="columns")
    mean_people = people.iloc[:, -year:].mean(axis="columns").to_numpy()
    return np.where(has_a_year, PER_PEOPLE * nansum(cases[:, -year:].T) / mean_people, np.nan)


def cases_allowing_for_testing(dataset: Dataset) -> Floats:
    """With the people treated untested, at the positivity of their place, or of its parent where no test was done."""
    tree = dataset.places
    rates = np.minimum(positivity(dataset), 1)
    for children, parents in reversed(tree.generations):
        rates[children] = np.where(np.isnan(rates[children]), rates[parents], rates[children])
    presumed = adding_up.summed(tree, lowest_only(tree, dataset.of_role("presumed") * rates))
    cases = dataset.values(CASES)
    return np.where(np.isnan(presumed), cases, np.nan_to_num(cases) + presumed)
