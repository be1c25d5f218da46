"""Crude and adjusted incidence, the stratum, and the trend. Each array has a row for every place of the tree."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from malariacast.account.account import Account
from malariacast.arrays import Floats, Ints, known_medians, nanmean, nansum
from malariacast.dataset import adding_up, rates
from malariacast.dataset.dataset import Dataset, SharedPopulation
from malariacast.dataset.indicators import CASES, POPULATION, respanned
from malariacast.dataset.rulings import State
from malariacast.surveillance.change import share_as_now
from malariacast.surveillance.review.scorecard import total
from malariacast.surveillance.review.spans import Span

FEWEST_TREND_YEARS = 3
MOST_TREND_YEARS = 5
TREND_P_VALUE = 0.05
_FEWEST_CASES_FOR_A_TREND = 20
_HALF_A_CASE = 0.5
"""Added to both years' counts, so that a year with none has a ratio."""
_LEAST_REPORTING_RATE = 0.1
"""A count is never raised more than tenfold."""


def adjusted_counts(account: Account) -> Floats:
    """Gives (cases + presumed * positivity) / reporting rate in each period, with the past that successors inherited.

    Where a report is lost or wrong, or tests stopped, the account's estimate stands in, with the unit's usual
    adjustment. People who were treated untested for want of tests are in that estimate already.
    """
    # A left-out zero must be a 0 here, or its place would take its parent's positivity.
    dataset = account.for_models
    tree = dataset.places
    stated = account.judgement.stated.rate
    rate = np.clip(np.where(stated > 0, stated, np.nan), _LEAST_REPORTING_RATE, 1)
    # The estimate of a late count allows for the same reports as its stated rate does.
    cases = np.where(np.isnan(rate), account.estimates, account.counts)
    untested = np.nan_to_num(rates.cases_allowing_for_testing(dataset) - np.nan_to_num(dataset.values(CASES)))
    adjusted = (cases + untested) / np.nan_to_num(rate, nan=1)

    is_estimated = np.isin(account.states, (State.NO_REPORT, State.TESTS_STOPPED, State.SUSPECT))
    factors = np.where(is_estimated, np.nan, adjusted) / np.where(account.counts > 0, account.counts, np.nan)
    usual = np.nan_to_num(known_medians(factors), nan=1)[:, None]
    units = adding_up.lowest_only(tree, np.where(is_estimated, usual * account.estimates, adjusted))
    # What a parent reports beyond its units stays with it.
    beyond = np.where(tree.is_lowest[:, None], np.nan, dataset.columns[CASES].rows)
    return account.lives.inheriting(adding_up.summed(tree, np.where(np.isnan(units), beyond, units), least=0))


def _sharing(dataset: Dataset) -> Iterator[tuple[SharedPopulation, Ints, Ints]]:
    """Gives each shared population, the rows of its members, and the rows that take their rate together.

    Once a member has been merged away or left out, the cases may no longer be those of that population.
    """
    tree = dataset.places
    has_none = np.isnan(nansum(dataset.of_role(POPULATION).T))
    for group in dataset.shared_populations:
        if all(key in tree for key in (*group.members, *group.between)):
            rows = tree.rows_of(tree[key] for key in (*group.members, *group.between))
            yield group, rows[: len(group.members)], rows[has_none[rows]]


def _shared_with(dataset: Dataset) -> list[str]:
    """Gives the name of the population that each place shares. It is empty for most."""
    names = [""] * len(dataset.places)
    for group, _members, rows in _sharing(dataset):
        for row in rows:
            names[row] = group.name
    return names


def _incidence(dataset: Dataset, counts: Floats, periods: range) -> Floats:
    if periods.start < dataset.start:
        return np.full(len(counts), np.nan)
    people = pd.DataFrame(dataset.of_role(POPULATION)).where(lambda table: table > 0).ffill(axis="columns").to_numpy()
    mean_people = nanmean(people[:, periods.start - dataset.start : periods.stop - dataset.start].T)
    cases = total(dataset, counts, periods)
    for group, members, rows in _sharing(dataset):
        shared = respanned(np.array([group.people]), group.start, periods.start, periods.stop)
        cases[rows] = nansum(cases[members, None])
        mean_people[rows] = nanmean(shared.T)
    return rates.PER_PEOPLE * cases / mean_people


def _year_ending(dataset: Dataset, span: Span, years_back: int = 0) -> range:
    calendar = dataset.calendar
    last = calendar.years_before(span.periods[-1], years_back) if years_back else span.periods[-1]
    # A whole year of weeks may have 53.
    is_that_year = not years_back and span.is_whole and len(span.months or ()) == 12
    return span.periods if is_that_year else range(last + 1 - calendar.per_year, last + 1)


def _strata(incidence: Floats, cutoffs: Sequence[float]) -> Floats:
    """The lowest is 0."""
    return np.where(np.isnan(incidence), np.nan, np.searchsorted(cutoffs, incidence, side="right"))


def _yearly_links(account: Account, adjusted: Floats, last: int) -> tuple[Floats, Floats]:
    """Gives the log of each year over the one before, like for like, and its cases. The latest year is first."""
    dataset = account.comparable
    tree = dataset.places
    year = dataset.calendar.per_year
    units = adding_up.lowest_only(tree, adjusted)
    links = np.full((len(tree), MOST_TREND_YEARS - 1), np.nan)
    sizes = links.copy()
    for back in range(min(MOST_TREND_YEARS, (last + 1 - dataset.start) // year) - 1):
        stop = last + 1 - dataset.start - back * year
        pair = np.array([units[:, stop - year : stop], units[:, stop - 2 * year : stop - year]])
        share_as_now(account, pair[0], pair[1], range(dataset.start + stop - 2 * year, dataset.start + stop - year))
        pair = np.where(np.isnan(pair).any(axis=0), np.nan, pair)
        now, before = (
            adding_up.sum_up(tree, total(dataset, one, range(dataset.start, dataset.start + year))) for one in pair
        )
        links[:, back] = np.log((now + _HALF_A_CASE) / (before + _HALF_A_CASE))
        sizes[:, back] = (now + before) / 2
    return links, sizes


def _trends(links: Floats, sizes: Floats) -> dict[str, Floats]:
    """Fits a line to the logs of the chained years. They vary about it at least as Poisson counts would."""
    years = 1 + np.cumprod(~np.isnan(links), axis=1).sum(axis=1)
    slopes = np.full(len(links), np.nan)
    p_values = slopes.copy()
    for count in range(FEWEST_TREND_YEARS, MOST_TREND_YEARS + 1):
        cases = sizes[:, : count - 1].mean(axis=1)
        rows = (years == count) & (count * cases >= _FEWEST_CASES_FOR_A_TREND)
        logs = -np.pad(links[rows, : count - 1].cumsum(axis=1), ((0, 0), (1, 0)))
        times = (count - 1) / 2 - np.arange(count)
        slope = logs @ times / (times @ times)
        residuals = logs - logs.mean(axis=1, keepdims=True) - slope[:, None] * times
        variance = np.maximum((residuals**2).sum(axis=1) / (count - 2), 1 / cases[rows])
        slopes[rows] = slope
        p_values[rows] = 2 * special.stdtr(count - 2, -np.abs(slope) / np.sqrt(variance / (times @ times)))
    return {"trend": np.expm1(slopes), "trend_p": p_values, "trend_years": np.where(np.isnan(slopes), np.nan, years)}


def burden(account: Account, span: Span, cutoffs: Sequence[float]) -> pd.DataFrame:
    """The strata are of the 12 months that end with the span, and of the 12 before."""
    dataset = account.comparable
    reported = account.lives.inheriting(account.counts)
    adjusted = adjusted_counts(account)
    this_year, last_year = (_incidence(dataset, adjusted, _year_ending(dataset, span, back)) for back in (0, 1))
    adjusted_cases = total(dataset, adjusted, span.periods)
    reported_cases = np.nan_to_num(total(dataset, reported, span.periods))
    return pd.DataFrame(
        {
            "incidence": _incidence(dataset, reported, span.periods),
            "adjusted_incidence": _incidence(dataset, adjusted, span.periods),
            "adjusted_cases": adjusted_cases.round(),
            "adjustment": 1 - reported_cases / np.where(adjusted_cases > 0, adjusted_cases, np.nan),
            "yearly_incidence": this_year,
            "stratum": _strata(this_year, cutoffs),
            "stratum_before": _strata(last_year, cutoffs),
            "shared_population": _shared_with(dataset),
            **_trends(*_yearly_links(account, adjusted, span.periods[-1])),
        }
    )
