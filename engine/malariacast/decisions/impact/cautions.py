"""What may mislead about an estimate. Their sentences are in report/text/impact.py."""

from dataclasses import dataclass

import numpy as np

from malariacast.account.account import Account
from malariacast.arrays import Floats, Ints
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.decisions.impact.campaign import Arm
from malariacast.decisions.impact.comparing import matching_period

FULL_BASELINE_IN_YEARS = 2
_CHANGE_IN_REPORTING = 0.1
_CHANGE_IN_TESTING = 4 / 3
"""A factor, up or down."""


@dataclass(frozen=True)
class ShortBaseline:
    periods: int


@dataclass(frozen=True)
class TrendDiffered:
    ratio: float
    """Observed over expected, in the year before the start."""


@dataclass(frozen=True)
class TestingChanged:
    ratio: float
    """Of the negative tests, after over before, against the same in any comparison places."""


@dataclass(frozen=True)
class ReportingChanged:
    in_treated: bool
    before: float
    after: float
    """Shares of the reports."""


@dataclass(frozen=True)
class NotedComparison:
    """Comparison places with a note on their charts, which may be of a campaign too."""

    places: list[Place]


@dataclass(frozen=True)
class AllowedFor:
    """Comparison places with an outbreak, a typing error or a stock-out in the periods compared."""

    places: list[Place]


@dataclass(frozen=True)
class OnlyEstimates:
    """No count of the follow-up could be taken as reported, so no effect can show."""


Caution = (
    ShortBaseline | TrendDiffered | TestingChanged | ReportingChanged | NotedComparison | AllowedFor | OnlyEstimates
)


def _rows(dataset: Dataset, arm: Arm) -> Ints:
    return dataset.places.rows_of(unit for units in arm.values() for unit in units)


def _before_and_after(dataset: Dataset, values: Floats, after: range) -> tuple[Floats, Floats]:
    """The columns of the matching periods, and those of the follow-up."""
    before = np.array([matching_period(dataset.calendar, period, after.start) for period in after]) - dataset.start
    return values[:, before[before >= 0]], values[:, np.array(after)[before >= 0] - dataset.start]


def baseline_length(dataset: Dataset, treated: Arm, start: int) -> int:
    """How many periods before the start have a count."""
    counts = dataset.values(CASES)[_rows(dataset, treated), : start - dataset.start]
    return int((~np.isnan(counts)).any(axis=0).sum())


def testing_changed(dataset: Dataset, treated: Arm, comparison: Arm, after: range) -> TestingChanged | None:
    """Less malaria means fewer tests, but not fewer negative ones: other fevers go on as before."""
    negatives = dataset.of_role("tested") - dataset.values(CASES)

    def growth(arm: Arm) -> float:
        before, now = _before_and_after(dataset, negatives[_rows(dataset, arm)], after)
        both = (before >= 0) & (now >= 0)
        return float(now[both].sum() / before[both].sum()) if before[both].any() else np.nan

    elsewhere = growth(comparison)
    ratio = growth(treated) / (elsewhere if elsewhere > 0 else 1)
    return TestingChanged(ratio) if ratio > _CHANGE_IN_TESTING or ratio < 1 / _CHANGE_IN_TESTING else None


def reporting_changed(
    dataset: Dataset, stated: Floats, arm: Arm, after: range, in_treated: bool
) -> ReportingChanged | None:
    """By the reporting rates `stated` in the file, or else by the share of the units that have a count."""
    rates = _before_and_after(dataset, stated[dataset.places.rows_of(arm)], after)
    if any(np.isnan(side).all() for side in rates):
        reported = ~np.isnan(dataset.values(CASES)[_rows(dataset, arm)])
        rates = _before_and_after(dataset, reported.astype(float), after)
    if not rates[0].size:
        return None
    before, now = (float(np.nanmean(side)) for side in rates)
    return ReportingChanged(in_treated, before, now) if abs(now - before) > _CHANGE_IN_REPORTING else None


def with_doubtful_counts(account: Account, comparison: Arm, after: range) -> list[Place]:
    """Gives those with a typing error or stopped tests in the periods compared."""
    states = np.hstack(_before_and_after(account.dataset, account.states, after))
    is_doubtful = np.asarray(np.isin(states, (State.SUSPECT, State.TESTS_STOPPED)).any(axis=1))
    return [place for place, units in comparison.items() if is_doubtful[account.dataset.places.rows_of(units)].any()]


def noted_comparison(dataset: Dataset, comparison: list[Place], after: range) -> NotedComparison | None:
    """A note for every place concerns the treated as much, and is passed over."""
    tree = dataset.places
    periods = range(after.start - dataset.calendar.per_year, after.stop)
    noted = {place for place, event in dataset.events if event.period in periods} - {tree.top.id}
    places = [place for place in comparison if any(one.id in noted for one in tree.lineage(place))]
    return NotedComparison(places) if places else None
