"""Chooses the methods that the data allow, and gives each place its estimate."""

from dataclasses import dataclass, field

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.estimates import Estimate, Reason
from malariacast.dataset.indicators import CASES
from malariacast.surveillance.completeness import lowest_only, stated_reports, sum_up
from malariacast.surveillance.nowcasting.growth import by_usual_growth
from malariacast.surveillance.nowcasting.late_units import by_absent_units, by_reporting_rates
from malariacast.surveillance.nowcasting.lost_tests import by_lost_tests
from malariacast.surveillance.nowcasting.shared_fall import periods_to_hold_back
from malariacast.surveillance.nowcasting.shortfall import Shortfall, open_periods
from malariacast.surveillance.nowcasting.steadying import steadied
from malariacast.surveillance.stock_outs import stock_outs

_LEAST_SHARE_ADDED = 0.02
"""A count that lacks less is taken as reported."""
_LARGEST_ERROR = 1.0


@dataclass
class _Counts:
    """For every place of a tree, as the methods amend them one after another."""

    cases: Floats
    variance: Floats
    """Of the last period's."""
    reasons: dict[Reason, np.ndarray] = field(default_factory=dict)
    """Whether each applies to each place."""
    shows_lateness: bool = False
    """Whether units, rates or revisions tell how complete the working level's counts are."""

    def add(self, reason: Reason, shortfall: Shortfall) -> None:
        """A place with no report stays blank, since every model knows how to skip a blank."""
        added = np.round(shortfall.cases)
        is_added = (added > 0) & (added >= _LEAST_SHARE_ADDED * self.cases)
        self.cases = self.cases + added * is_added
        self.variance = self.variance + shortfall.variance * is_added[:, -1]
        self._record(reason, is_added)

    def leave_out(self, reason: Reason, where: np.ndarray) -> None:
        self._record(reason, where & ~np.isnan(self.cases))
        self.cases = np.where(where, np.nan, self.cases)

    def _record(self, reason: Reason, where: np.ndarray) -> None:
        self.reasons[reason] = np.logical_or(self.reasons.get(reason, False), where.any(axis=1))


def estimates(dataset: Dataset, indicator: str, origin: int) -> dict[str, Estimate]:
    """By the id of each place that has one. Nothing that came after the origin is used."""
    reported = _counts(dataset, indicator)[:, : origin - dataset.start + 1]
    if dataset.source and dataset.source.start == dataset.start and origin <= dataset.source.end:
        counts = _from_source(dataset, dataset.source, origin, reported)
    else:
        counts = _amended(dataset, indicator, origin)
    if not counts.shows_lateness:
        _hold_back_a_fall(dataset, counts)

    found = {}
    errors = np.nan_to_num(np.sqrt(counts.variance) / (counts.cases[:, -1] + 1)).clip(0, _LARGEST_ERROR)
    is_changed = ~np.isclose(counts.cases, reported, rtol=0, equal_nan=True)
    for row in np.flatnonzero(is_changed.any(axis=1)):
        reasons = [reason for reason, applies in counts.reasons.items() if applies[row]] or [Reason.REVISED_LATER]
        estimate = Estimate.between(dataset.start, reported[row], counts.cases[row], reasons, float(errors[row]))
        found[dataset.places.places[row].id] = estimate
    return found


def _counts(dataset: Dataset, indicator: str) -> Floats:
    counts = dataset.values(indicator)
    return np.where(counts < 0, np.nan, counts.round())


def _amended(dataset: Dataset, indicator: str, origin: int) -> _Counts:
    known = dataset.as_it_stood(origin)
    tree = known.places
    reported = _counts(known, indicator)
    counts = _Counts(reported, np.zeros(len(tree)))
    stopped = np.zeros(reported.shape, dtype=bool)
    if indicator == CASES and (found := stock_outs(known)).stopped.any():
        stopped = found.stopped
        lost = by_lost_tests(tree, reported, found)
        counts.add(Reason.TESTS_STOPPED, lost)
        # Where most of a count would be estimated, the model's own course is the better guide.
        is_lowest = ~np.isnan(lowest_only(tree, reported))
        counts.leave_out(Reason.TESTS_STOPPED, stopped & (is_lowest | (lost.cases > reported)))

    rates = stated_reports(known)[2]
    has_rates = not np.isnan(rates[:, -1]).all()
    # A 0 from no reports is no count.
    is_empty = (rates == 0) & (reported == 0)
    is_empty[:, : -open_periods(known.calendar.per_year)] = False
    counts.leave_out(Reason.LATE_REPORTS, is_empty)
    late = by_absent_units(known, np.where(is_empty, np.nan, reported), stopped)
    if has_rates:
        stated = by_reporting_rates(known, reported)
        # A rate that is stated for a parent alone already counts the absent units under it.
        is_told_whole = np.isnan(sum_up(tree, lowest_only(tree, rates[:, -1])))
        cases = np.where(is_told_whole[:, None], np.maximum(late.cases, stated.cases), late.cases + stated.cases)
        late = Shortfall(cases, late.variance + stated.variance)
    counts.add(Reason.LATE_REPORTS, late)

    counts.shows_lateness = has_rates or len(tree.at(None)) > len(known.working_places)
    if not counts.shows_lateness and (growth := by_usual_growth(known, indicator)):
        counts.add(Reason.USUAL_GROWTH, steadied(known, reported, growth))
        counts.shows_lateness = True
    return counts


def _from_source(dataset: Dataset, source: Dataset, origin: int, reported: Floats) -> _Counts:
    """For a panel's dataset, from the fuller one that it was read from. A series that a script changed gets none."""
    full = _amended(source, CASES, origin)
    by_name = {place.label: source.places.rows[place.id] for place in (*source.places, *source.working_places)}
    rows = np.array([by_name.get(place.name, -1) if place.parent else -1 for place in dataset.places])
    as_read = _counts(source, CASES)[rows, : reported.shape[1]]
    is_same = (rows >= 0) & np.isclose(as_read, reported, rtol=0, equal_nan=True).all(axis=1)
    return _Counts(
        cases=np.where(is_same[:, None], full.cases[rows], reported),
        variance=full.variance[rows] * is_same,
        reasons={reason: applies[rows] & is_same for reason, applies in full.reasons.items()},
        shows_lateness=full.shows_lateness,
    )


def _hold_back_a_fall(dataset: Dataset, counts: _Counts) -> None:
    working = counts.cases[dataset.places.rows_of(dataset.working_places)]
    if periods := periods_to_hold_back(working, dataset.calendar.per_year):
        is_held = np.zeros(counts.cases.shape, dtype=bool)
        is_held[:, -periods:] = True
        counts.leave_out(Reason.SHARED_FALL, is_held)
