"""Tells a period with no cases from one with no report. A file may write either as a zero, or as a blank."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malariacast.account.reports import StatedReports
from malariacast.arrays import SD_PER_MAD, Floats, Ints, known_medians, last_known, nanmean, next_known
from malariacast.dataset.adding_up import lowest_only
from malariacast.dataset.changes.superseding import typed_cells
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES

_FEWEST_PATIENTS = 10
"""A unit that usually tests or suspects this many people in a period does not go a period with nobody."""
_SHARE_WITH_CASES = 0.75
_LEAST_VARIANCE = 0.02
_COUNTS_BESIDE = 3
_SHARE_OF_SMALL_COUNTS = 0.02
_FEWEST_SMALL_COUNTS = 4
"""A file with this share and this number of counts of 1 or 2, and no zero, must be leaving its zeros out."""
_FEWEST_UNITS_TO_SHOW_A_GAP = 4


class _Proof(NamedTuple):
    """What shows a period with no case to be a lost report. A real fall passes through small counts on its way."""

    least_cases: int
    """On both sides of it."""
    chance: float
    """Of no case, at most."""


_OF_A_ZERO = _Proof(15, 0.0001)
_OF_A_BLANK = _Proof(6, 0.02)


@dataclass(frozen=True)
class Zeros:
    """Each marks cells, with a row for every place and a column for every period. Only units' cells are marked."""

    left_out: np.ndarray
    """Blanks that stand for no cases."""
    empty: np.ndarray
    """Zeros in every indicator, from a unit that always has patients."""
    lost: np.ndarray
    """Zeros that a unit of this size cannot plausibly have had. They include the empty ones."""
    lasting: np.ndarray
    """Lost zeros at either end that are believed after all, unless the place took over from another or handed over."""
    active: np.ndarray
    """Cells with a figure above zero in some counted indicator."""


def zeros_of(dataset: Dataset, stated: StatedReports) -> Zeros:
    tree = dataset.places
    cases = lowest_only(tree, dataset.values(CASES))
    counted = [dataset.values(one.key) > 0 for one in dataset.indicators if one.is_counted]
    active = np.any(counted, axis=0) & tree.is_lowest[:, None]
    patients = lowest_only(tree, np.fmax(dataset.of_role("tested"), dataset.of_role("suspected")))

    usual_patients = nanmean(np.where(active, patients, np.nan).T)
    never_had_any = ~np.isnan(patients).all(axis=1) & ~active.any(axis=1)
    must_have_patients = (usual_patients >= _FEWEST_PATIENTS) | never_had_any
    # A zero that a person typed in is a report.
    is_file_zero = (cases == 0) & ~typed_cells(dataset)
    is_nobody = is_file_zero & ~active
    empty = is_nobody & ((must_have_patients[:, None] & ~(stated.rate > 0)) | (stated.rate == 0))

    lost = empty.copy()
    lasting = np.zeros(cases.shape, dtype=bool)
    # People who were tested and found negative are a count like any other.
    is_bare_zero = is_file_zero & ~(dataset.of_role("tested") > 0) & ~empty
    for row, run in _implausible_runs(dataset, np.where(empty, np.nan, cases), is_bare_zero, _OF_A_ZERO):
        lost[row, run] = True
        lasting[row, run] = _is_believed(cases[row], run, dataset.calendar.per_year)
    return Zeros(_left_out(dataset, cases, stated, active), empty, lost, lasting, active)


def _is_believed(cases: Floats, run: Ints, year: int) -> bool:
    """Zeros at the end are believed after a year. Those at the start are, until a year of large counts has followed."""
    since = cases[run[-1] + 1 :]
    if not (since > 0).any():
        return len(run) >= year
    has_been_large = len(since) >= year and np.fmin.reduce(since[:year]) >= _OF_A_ZERO.least_cases
    return not ((cases[: run[0]] > 0).any() or has_been_large)


def _left_out(dataset: Dataset, cases: Floats, stated: StatedReports, active: np.ndarray) -> np.ndarray:
    is_blank = np.isnan(cases) & dataset.places.is_lowest[:, None]
    # Where the file says that every report is in, a blank is a zero.
    left_out = is_blank & (stated.rate >= 1)
    # So is one in a report that has tests, whatever the rest of the file does.
    could_be_zero = is_blank & (dataset.of_role("tested") > 0)
    # A zero that was typed in says nothing of how the files write theirs.
    if _leaves_zeros_out(np.where(typed_cells(dataset), np.nan, cases)):
        # In a period that no file covers yet, a blank is a place that has not phoned.
        is_downloaded = np.arange(dataset.start, dataset.end + 1) <= dataset.last_downloaded
        could_be_zero |= is_blank & is_downloaded & active.any(axis=1, keepdims=True) & ~(stated.rate == 0)
    if dataset.places.is_lowest.sum() >= _FEWEST_UNITS_TO_SHOW_A_GAP:
        # A period that no unit has is a gap in the file.
        could_be_zero &= active.any(axis=0)
    for row, run in _implausible_runs(dataset, cases, could_be_zero, _OF_A_BLANK):
        could_be_zero[row, run] = False
    return np.asarray(left_out | could_be_zero)


def _leaves_zeros_out(cases: Floats) -> bool:
    counts = cases[~np.isnan(cases)]
    small = np.count_nonzero(counts <= 2)
    return bool(counts.all() and small >= max(_FEWEST_SMALL_COUNTS, _SHARE_OF_SMALL_COUNTS * len(counts)))


def _implausible_runs(
    dataset: Dataset, cases: Floats, is_none: np.ndarray, proof: _Proof
) -> Iterator[tuple[int, Ints]]:
    """Gives each run of periods with no case that lies between large counts, as its row and its columns.

    A blank does not end a run. A time of year at which the unit usually has no case is left out of it.
    """
    if not is_none.any():
        return
    counts = np.where(is_none, np.nan, cases)
    before = last_known(counts)
    seasons = dataset.calendar.seasons(np.arange(dataset.start, dataset.end + 1))
    year = dataset.calendar.per_year
    is_abrupt = is_none & (np.where(np.isnan(before), next_known(counts), before) >= proof.least_cases)
    for row in np.flatnonzero(is_abrupt.any(axis=1)).tolist():
        known = np.flatnonzero(~np.isnan(counts[row]))
        steps = np.flatnonzero(is_abrupt[row])
        following = np.searchsorted(known, steps)
        believed = np.where(is_none[row], 0, cases[row])
        for position in np.unique(following).tolist():
            run = steps[following == position]
            last_year = believed[max(run[0] - year, 0) : run[0]]
            last_year = last_year[~np.isnan(last_year)]
            later = counts[row, known[position : position + _COUNTS_BESIDE]]
            sides = (last_year[-_COUNTS_BESIDE:], later)
            level = min((statistics.median(side.tolist()) for side in sides if len(side)), default=0)
            # After an epidemic in a place that usually has no case, zeros are no surprise.
            has_cases_as_a_rule = np.count_nonzero(last_year) >= _SHARE_WITH_CASES * len(last_year)
            chance = _chance_of_none(level, counts[row, known]) ** min(len(run), _COUNTS_BESIDE)
            if level >= proof.least_cases and has_cases_as_a_rule and chance < proof.chance:
                unusual = run[~_usually_none(run, is_none[row], known, seasons)]
                believed[unusual] = np.nan
                if len(unusual):
                    yield row, unusual


def _chance_of_none(mean: float, counts: Floats) -> float:
    """By a negative binomial distribution, as variable as these counts are from each to the next."""
    changes = np.abs(np.diff(np.log1p(counts)))
    variance = (SD_PER_MAD * known_medians(changes)) ** 2 / 2
    size = 1 / np.fmax(variance - 1 / max(float(np.median(counts)), 1), _LEAST_VARIANCE)
    return float((size / (size + mean)) ** size)


def _usually_none(run: Ints, is_none: np.ndarray, known: Ints, seasons: Ints) -> np.ndarray:
    """For each period of a run: whether that time of year had no case more often than not, outside the run."""
    # Neither the time before a unit's first case, nor that after its last, shows its season.
    others = np.setdiff1d(np.flatnonzero(is_none), run)
    others = others[(others > known[0]) & (others < known[-1])]
    without = np.bincount(seasons[others], minlength=seasons.max() + 1)
    with_cases = np.bincount(seasons[known], minlength=seasons.max() + 1)
    return np.asarray((without > with_cases)[seasons[run]])
