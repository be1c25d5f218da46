"""Every place's counts and rates over a span. Each array has a value for every place of the tree."""

import numpy as np
import pandas as pd

from malariacast.account.account import Account
from malariacast.account.reports import MONTHS_EXPECTED
from malariacast.arrays import Floats, nansum
from malariacast.dataset import adding_up, rates
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import IMPORTED, LOCAL
from malariacast.surveillance.change import change
from malariacast.surveillance.review.spans import Span

_SUMMED = ("suspected", "tested", "treated", "presumed", "admissions", "deaths", "outpatients", LOCAL, IMPORTED)


def total(dataset: Dataset, values: Floats, periods: range) -> Floats:
    """It is blank only where every period is."""
    return nansum(values[:, periods.start - dataset.start : periods.stop - dataset.start].T)


def _rate(dataset: Dataset, above: Floats, below: Floats, periods: range) -> Floats:
    """Sums both over the units and periods that have both."""
    top, bottom = rates.paired(dataset, above, below)
    has_both = ~np.isnan(top + bottom)
    top, bottom = (total(dataset, np.where(has_both, values, np.nan), periods) for values in (top, bottom))
    return top / np.where(bottom > 0, bottom, np.nan)


def _reports(account: Account) -> tuple[Floats, Floats]:
    """Gives those received and those expected in each period: the file's own, or else a count of the units."""
    dataset = account.dataset
    tree = dataset.places
    received, expected, rate = account.judgement.stated
    if not np.isnan(expected).all():
        return np.where(np.isnan(expected), np.nan, np.nan_to_num(received)), expected
    if not np.isnan(rate).all():
        # With a rate alone, each unit weighs the same.
        return adding_up.summed(tree, adding_up.as_differences(tree, rate)), adding_up.summed(
            tree, adding_up.as_differences(tree, np.where(np.isnan(rate), np.nan, 1.0))
        )
    has_reported = ~account.is_lost & tree.is_lowest[:, None]
    window = dataset.calendar.periods_in(MONTHS_EXPECTED) + 1
    lately = pd.DataFrame(has_reported.T).rolling(window, min_periods=1).max().to_numpy().T > 0
    is_expected = lately & account.lives.is_open
    # One place alone does not show how many facilities stand behind its count.
    unknown = 0 if tree.is_lowest.sum() > 1 else np.nan
    counted = (adding_up.summed(tree, marks.astype(float)) + unknown for marks in (has_reported, is_expected))
    return next(counted), next(counted)


def scorecard(account: Account, span: Span) -> pd.DataFrame:
    dataset = account.dataset
    periods = span.periods
    figures = {role: dataset.of_role(role) for role in _SUMMED}
    cases = account.counts
    received, expected = _reports(account)
    completeness = _rate(dataset, received, expected, periods)
    if dataset.from_register and not (completeness < 1).any():
        # A register gives every place a count, whether or not it sent anything.
        completeness = np.full_like(completeness, np.nan)
    last_year = change(account, periods, span.year_before)
    return pd.DataFrame(
        {
            "cases": total(dataset, cases, periods),
            "cases_before": last_year.before,
            "change": last_year.plain,
            "like_for_like": last_year.like_for_like,
            "difference": last_year.difference,
            **{role: total(dataset, values, periods) for role, values in figures.items()},
            "positivity": _rate(dataset, cases, rates.tests(dataset), periods),
            "testing_rate": _rate(dataset, figures["tested"], figures["suspected"], periods),
            "treatment_rate": _rate(dataset, figures["treated"], cases, periods),
            "malaria_share": _rate(dataset, cases, figures["outpatients"], periods),
            "completeness": completeness,
            "timeliness": _rate(dataset, dataset.of_role("reports_on_time"), expected, periods),
        }
    )
