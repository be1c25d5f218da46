"""Who has reported, and what the count would probably be if the rest had. docs/surveillance.md gives the method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from malariacast.arrays import Floats, Ints
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, REPORTING_RATE
from malariacast.dataset.places import Tree

BAND = 0.8
_MONTHS_EXPECTED = 6
"""A unit is expected to report if it has done so within this time."""
_HALF_LIFE_IN_MONTHS = 1.0
"""Of the weights on the last year's periods, which give a unit's share of the cases."""
_UNITS_BORROWED = 4.0
"""A place's change since those periods leans on its parent's as if that were this many more units."""
_CHANCE_OF_COMING = 0.9
"""Of the report of a unit that did report in the period before."""
_HALVING_IN_MONTHS = 1.0
"""Of that chance, as the silence goes on."""
_NEVER = 10**6
_SD_PER_MEAN_MISS = 1.4
"""It would be 1.25 for a normal distribution, but counts have longer tails."""
_COMMON_VARIATION = 0.015
"""The part of the error that does not shrink however many units are summed."""
_USUAL_VARIATION = 0.5
"""The coefficient of variation of a unit about its expected count, where the data cannot give one."""
_FEWEST_TO_LEARN_VARIATION = 30
_VARIATION_IN_SIZE = 0.9
"""Of one unit's count among a place's, where only the number of reports is known."""
_PER_CENT_ABOVE = 1.5
"""A column of rates is in per cent if a tenth of them are higher."""


@dataclass(frozen=True)
class Completeness:
    """Of one period. Each array has a value for every place of the tree; NaN is unknown."""

    reports: Floats
    expected_reports: Floats
    rate: Floats
    adjusted: Floats
    adjusted_low: Floats
    adjusted_high: Floats
    absent: Floats
    """For each lowest place that was expected and has no count: what its report will probably add."""


def as_fractions(rates: Floats) -> Floats:
    known = rates[rates > 0]
    return rates / 100 if len(known) and np.percentile(known, 90) > _PER_CENT_ABOVE else rates


def lowest_only(tree: Tree, values: Floats) -> Floats:
    """Blank in the rows of parents."""
    result = np.full(values.shape, np.nan)
    rows = tree.rows_of(tree.at(None))
    result[rows] = values[rows]
    return result


def sum_up(tree: Tree, by_unit: Floats) -> Floats:
    """Of one value for each place, given for the lowest ones. Blank where none under a place has one."""
    return adding_up.summed(tree, by_unit[:, None])[:, 0]


def completeness(dataset: Dataset, period: int) -> Completeness:
    """Nothing after the period is used."""
    tree = dataset.places
    step = period - dataset.start
    counts = dataset.figures(CASES)[:, step]
    past = lowest_only(tree, dataset.figures(CASES)[:, max(step - dataset.calendar.per_year, 0) : step + 1])
    reported = ~np.isnan(past)
    is_expected = reported[:, -1 - dataset.calendar.per_year * _MONTHS_EXPECTED // 12 :].any(axis=1)
    # One place alone does not show how many facilities stand behind its count.
    has_units = np.array([bool(tree.children(place)) for place in tree]) & (len(tree.at(None)) > 1)
    reports = np.where(has_units, sum_up(tree, reported[:, -1].astype(float)), np.nan)
    expected = np.where(has_units, sum_up(tree, is_expected.astype(float)), np.nan)

    own_reports, own_expected, own_rate = (figures[:, step] for figures in stated_reports(dataset))
    # Where the file says that every report is in, a blank is a zero.
    is_absent = is_expected & ~reported[:, -1] & ~(own_rate >= 1)
    year = dataset.calendar.per_year
    chances = _chances_of_coming(_periods_silent(past), _sizes(past[:, :-1], year), year)
    absent, variance = absent_cases(tree, past, np.where(is_absent, chances, np.nan), year)
    missing = np.where(has_units, np.nan_to_num(sum_up(tree, absent)), np.nan)
    # A parent whose own row covers its absent units has nothing missing.
    beyond_units = np.nan_to_num(counts) - np.nan_to_num(sum_up(tree, past[:, -1]))
    missing = np.maximum(missing - np.maximum(beyond_units, 0), 0)

    lacking, lacking_variance = lacking_by_rate(tree, counts, own_rate, own_expected - own_reports)
    has_rate = ~np.isnan(lacking)
    # A rate that is stated for a parent alone already counts the absent units under it.
    is_told_whole = has_rate & np.isnan(sum_up(tree, lowest_only(tree, own_rate)))
    missing = np.where(has_rate, lacking + np.where(is_told_whole, 0, np.nan_to_num(missing)), missing)
    variance = np.where(has_rate, lacking_variance + np.where(is_told_whole, 0, np.nan_to_num(variance)), variance)

    low, high = _range_of(missing, variance)
    # A silent place can be estimated from the others, but with no report anywhere that would be a forecast.
    is_estimated = (missing > 0) & ~np.isnan(counts).all()
    known = np.where(is_estimated, np.nan_to_num(counts), counts)
    with np.errstate(all="ignore"):
        # Rates with no number of reports behind them are weighed by the cases.
        rate = np.where(has_rate, known / (known + missing), reports / expected)
    is_stated = has_rate | ~np.isnan(own_rate)
    return Completeness(
        reports=np.where(is_stated, own_reports, reports),
        expected_reports=np.where(is_stated, own_expected, expected),
        rate=np.where(np.isnan(own_rate), rate, own_rate),
        adjusted=np.round(known + missing),
        adjusted_low=np.floor(known + low),
        adjusted_high=np.ceil(known + high),
        absent=absent,
    )


def stated_reports(dataset: Dataset) -> tuple[Floats, Floats, Floats]:
    """The file's reports, expected reports and reporting rate, for every place and period. Any two give the third."""
    reports = dataset.of_role("reports")
    expected = dataset.of_role("expected_reports")
    rate = as_fractions(dataset.of_role(REPORTING_RATE))
    if indicator := dataset.with_role(REPORTING_RATE):
        if dataset.denominators(indicator.key) is None:
            # A parent's plain mean of its children's rates is no rate of its own.
            rate = as_fractions(dataset.columns[indicator.key].spanning(dataset.start, dataset.end + 1).rows)
    elif dataset.with_role("reports") and not dataset.with_role("expected_reports"):
        window = dataset.calendar.per_year * _MONTHS_EXPECTED // 12 + 1
        expected = pd.DataFrame(reports.T).rolling(window, min_periods=1).max().to_numpy().T
    with np.errstate(all="ignore"):
        rate = np.where((expected > 0) & ~np.isnan(reports), reports / expected, rate)
        reports = np.where(np.isnan(reports), np.round(rate * expected), reports)
        expected = np.where(np.isnan(expected) & (rate > 0), np.round(reports / rate), expected)
    return reports, expected, rate


def lacking_by_rate(tree: Tree, counts: Floats, rates: Floats, reports_due: Floats) -> tuple[Floats, Floats]:
    """The cases that the stated rates leave out, and their variance. The lowest rates are used, and summed up."""
    lacking = counts * np.maximum(1 / np.where(rates > 0, rates, np.nan) - 1, 0)
    places_with_one = sum_up(tree, (~np.isnan(lacking)).astype(float))
    lacking = np.where(places_with_one > 1, np.nan, lacking)
    variance = lacking + (_VARIATION_IN_SIZE * lacking) ** 2 / np.fmax(reports_due, 1)
    return sum_up(tree, lacking), sum_up(tree, variance)


def _periods_silent(counts: Floats) -> Ints:
    """For each count: how many periods have passed since the unit last reported. Very many if it never has."""
    steps = np.arange(counts.shape[1])
    return steps - np.maximum.accumulate(np.where(np.isnan(counts), -_NEVER, steps), axis=1)


def _sizes(earlier: Floats, year: int) -> Floats:
    """Each unit's mean count when it reports, the latest periods weighing most."""
    weights = 0.5 ** (np.arange(earlier.shape[1])[::-1] / (_HALF_LIFE_IN_MONTHS * year / 12))
    return np.asarray(np.nan_to_num(earlier) @ weights / np.maximum(~np.isnan(earlier) @ weights, 1e-9))


def _change_since(tree: Tree, sizes: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """For each place: its reporting units' counts over their sizes, and how many units of one size they are worth."""
    showing = np.where((sizes > 0) & ~np.isnan(counts), sizes, np.nan)
    before = np.nan_to_num(sum_up(tree, showing))
    now = np.nan_to_num(sum_up(tree, np.where(np.isnan(showing), np.nan, counts)))
    units = before**2 / np.maximum(np.nan_to_num(sum_up(tree, showing**2)), 1e-9)
    change = np.where(before > 0, now / np.maximum(before, 1e-9), 1.0)
    for children, parents in reversed(tree.generations):
        own = units[children]
        change[children] = (own * change[children] + _UNITS_BORROWED * change[parents]) / (own + _UNITS_BORROWED)
    return change, units


def _chances_of_coming(silent: Ints, sizes: Floats, year: int) -> Floats:
    """That an absent unit's report is only late. Some never come: the unit has closed, or it had no case to enter.

    The chance falls with the length of the silence. But where far more units have been silent for that long than is
    usual in these data, the surplus is late.
    """
    now = silent[:, -1]
    chances = _CHANCE_OF_COMING * 0.5 ** (np.maximum(now - 1, 0) / (_HALVING_IN_MONTHS * year / 12))
    for length in np.unique(now[(now > 0) & (now < silent.shape[1]) & (sizes > 0)]):
        by_period = sizes @ (silent == length)
        # No silence of this length can show in the first periods.
        earlier = by_period[length:-1]
        if len(earlier) >= length:
            surplus = 1 - earlier.mean() / by_period[-1]
            chances[now == length] = np.maximum(chances[now == length], surplus)
    return chances


def absent_cases(tree: Tree, counts: Floats, chances: Floats, year: int) -> tuple[Floats, Floats]:
    """What each absent unit will probably add, and for each place the variance of their sum.

    `chances` are those of the absent units' reports coming, and NaN for every other place.
    """
    sizes = _sizes(counts[:, :-1], year)
    change, units = _change_since(tree, sizes, counts[:, -1])
    parents = tree.parent_rows
    expected = sizes * change[parents]
    variation = _variation(counts[:, -1], expected, units[parents])
    absent = chances * expected
    own_variance = absent * (1 + (variation**2 + 1 - chances) * expected)
    # A place's absent units share the error in its change.
    shared = sum_up(tree, absent) ** 2 * (variation**2 / (units + _UNITS_BORROWED) + _COMMON_VARIATION**2)
    return absent, sum_up(tree, own_variance) + shared


def _variation(counts: Floats, expected: Floats, units: Floats) -> float:
    """How far the units that did report lie from what was expected of them, the large ones weighing most."""
    known = ~np.isnan(counts) & (expected > 0)
    if known.sum() < _FEWEST_TO_LEARN_VARIATION:
        return _USUAL_VARIATION
    # Each unit helped to set its parent's change, which makes it look nearer than it is.
    nearness = 1 - 1 / (units[known] + _UNITS_BORROWED)
    misses = np.abs(counts[known] - expected[known]) / nearness
    return float(_SD_PER_MEAN_MISS * misses.sum() / expected[known].sum())


def _range_of(missing: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """By a gamma distribution, since what is missing cannot be less than nothing."""
    with np.errstate(all="ignore"):
        shape = missing**2 / variance
        tail = (1 - BAND) / 2
        low, high = (special.gammaincinv(shape, level) * variance / missing for level in (tail, 1 - tail))
    # With only unlikely reports to come, the mean can lie above the upper end.
    return np.fmin(low, missing), np.fmax(high, missing)
