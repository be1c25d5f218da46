"""Who has reported in the last period, and what the count would probably be if the rest had."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from malariacast.account.account import Account
from malariacast.account.reports import MONTHS_EXPECTED
from malariacast.arrays import Floats
from malariacast.dataset.adding_up import sum_up
from malariacast.dataset.rulings import State

BAND = 0.8


@dataclass(frozen=True)
class Completeness:
    """Each array has a value for every place of the tree; NaN is unknown."""

    reports: Floats
    expected_reports: Floats
    rate: Floats
    adjusted: Floats
    """The count, with the account's nowcast of what late reports will add."""
    adjusted_low: Floats
    adjusted_high: Floats
    is_due: np.ndarray
    """Marks the units whose report is awaited."""
    absent: Floats
    """What each awaited report would probably hold, where that is known."""


def completeness(account: Account) -> Completeness:
    tree = account.dataset.places
    recent = account.dataset.calendar.periods_in(MONTHS_EXPECTED) + 1
    has_reported = ~account.is_lost[:, -recent:] & tree.is_lowest[:, None]
    is_kept_open = (account.judgement.ruled[:, -recent:] == State.NO_REPORT) & tree.is_lowest[:, None]
    # With no file, every place was named by hand, and is awaited before its first report.
    is_named = account.is_lost.all(axis=1) & (account.dataset.last_downloaded < account.dataset.start)
    is_expected = ((has_reported | is_kept_open).any(axis=1) | is_named) & (account.states[:, -1] != State.NOT_OPEN)
    is_due = is_expected & ~has_reported[:, -1]
    # One place alone does not show how many facilities stand behind its count.
    has_units = ~tree.is_lowest & (tree.is_lowest.sum() > 1)
    # A register gives every place a count, whether or not it sent anything.
    is_told = has_units & (is_due.any() or not account.dataset.from_register)
    reports = np.where(is_told, sum_up(tree, has_reported[:, -1].astype(float)), np.nan)
    expected = np.where(is_told, sum_up(tree, is_expected.astype(float)), np.nan)

    own_reports, own_expected, own_rate = (figures[:, -1] for figures in account.judgement.stated)
    is_stated = ~np.isnan(sum_up(tree, own_rate))
    counts = account.counts[:, -1]
    with np.errstate(all="ignore"):
        rate = np.where(is_stated, _rates_by_cases(account, own_rate), reports / expected)

    lateness = account.lateness
    missing = np.round(lateness.shortfall.cases[:, -1])
    missing = np.where(account.states[:, -1] == State.NO_REPORT, np.nan_to_num(account.estimates[:, -1]), missing)
    # A silent place can be estimated from the others, but with no report anywhere that would be a forecast.
    is_estimated = (missing > 0) & (has_units | has_reported[:, -1]) & has_reported[:, -1].any()
    known = np.where(is_estimated, np.nan_to_num(counts), np.where(has_units | is_stated, counts, np.nan))
    missing = np.where(is_estimated, missing, 0)
    low, high = _range_of(missing, lateness.shortfall.variance)
    return Completeness(
        reports=np.where(is_stated, own_reports, reports),
        expected_reports=np.where(is_stated, own_expected, expected),
        rate=rate,
        adjusted=known + missing,
        adjusted_low=known if lateness.may_be_real else np.floor(known + low),
        adjusted_high=np.ceil(known + high),
        is_due=is_due,
        absent=np.where(is_due, account.estimates[:, -1], np.nan),
    )


def _rates_by_cases(account: Account, own_rates: Floats) -> Floats:
    """Gives each place's stated rate. A parent with none has its units' rates, weighed by their cases."""
    tree = account.dataset.places
    counts = np.where(tree.is_lowest & (own_rates > 0), account.counts[:, -1], np.nan)
    return np.where(np.isnan(own_rates), sum_up(tree, counts) / sum_up(tree, counts / own_rates), own_rates)


def _range_of(missing: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """By a gamma distribution, since what is missing cannot be less than nothing."""
    with np.errstate(all="ignore"):
        shape = missing**2 / variance
        tail = (1 - BAND) / 2
        low, high = (special.gammaincinv(shape, level) * variance / missing for level in (tail, 1 - tail))
    # With only unlikely reports to come, the mean can lie above the upper end.
    return np.fmin(low, missing), np.fmax(high, missing)
