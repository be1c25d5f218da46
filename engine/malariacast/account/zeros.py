"""Tells a period with no cases from one with no report. A file may write either as a zero, or as a blank."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from malariacast.account.reports import StatedReports
from malariacast.arrays import Floats, Ints, last_known, nanmean, next_known
from malariacast.dataset.adding_up import lowest_only
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES

_FEWEST_PATIENTS = 10
"""A unit that usually tests or suspects this many people in a period does not go a period with nobody."""
_CASES_BESIDE_A_LOST_ZERO = 15
_CASES_BESIDE_A_LOST_BLANK = 6
"""A real fall passes through small counts on its way to zero, and on its way back. A blank needs less proof."""
_COUNTS_BESIDE = 3
_SHARE_OF_SMALL_COUNTS = 0.02
_FEWEST_SMALL_COUNTS = 4
"""A file with this share and this number of counts of 1 or 2, and no zero, must be leaving its zeros out."""
_FEWEST_UNITS_TO_SHOW_A_GAP = 4
_MONTHS_UNTIL_BELIEVED = 18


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
    """Lost zeros that have gone on to the end for so long that they are believed, unless the place has closed."""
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
    is_nobody = (cases == 0) & ~active
    empty = is_nobody & ((must_have_patients[:, None] & ~(stated.rate > 0)) | (stated.rate == 0))

    lost = empty.copy()
    lasting = np.zeros(cases.shape, dtype=bool)
    # People who were tested and found negative are a count like any other.
    is_bare_zero = (cases == 0) & ~(dataset.of_role("tested") > 0)
    for row, run in _implausible_runs(dataset, cases, is_bare_zero, _CASES_BESIDE_A_LOST_ZERO):
        lost[row, run] = True
        is_long = len(run) >= dataset.calendar.periods_in(_MONTHS_UNTIL_BELIEVED)
        lasting[row, run] = is_long and not (cases[row, run[-1] :] > 0).any()
    return Zeros(_left_out(dataset, cases, stated, active), empty, lost, lasting & ~empty, active)


def _left_out(dataset: Dataset, cases: Floats, stated: StatedReports, active: np.ndarray) -> np.ndarray:
    is_blank = np.isnan(cases) & dataset.places.is_lowest[:, None]
    # Where the file says that every report is in, a blank is a zero.
    left_out = is_blank & (stated.rate >= 1)
    if not _leaves_zeros_out(cases):
        return np.asarray(left_out)
    could_be_zero = is_blank & active.any(axis=1, keepdims=True) & ~(stated.rate == 0)
    if dataset.places.is_lowest.sum() >= _FEWEST_UNITS_TO_SHOW_A_GAP:
        # A period that no unit has is a gap in the file.
        could_be_zero &= active.any(axis=0)
    for row, run in _implausible_runs(dataset, cases, could_be_zero, _CASES_BESIDE_A_LOST_BLANK):
        could_be_zero[row, run] = False
    return np.asarray(left_out | could_be_zero)


def _leaves_zeros_out(cases: Floats) -> bool:
    counts = cases[~np.isnan(cases)]
    small = np.count_nonzero(counts <= 2)
    return bool(counts.all() and small >= max(_FEWEST_SMALL_COUNTS, _SHARE_OF_SMALL_COUNTS * len(counts)))


def _implausible_runs(dataset: Dataset, cases: Floats, is_none: np.ndarray, least: int) -> Iterator[tuple[int, Ints]]:
    """Gives each run of periods with no case that lies between large counts, as its row and its columns.

    A blank does not end a run. A time of year at which the unit usually has no case is left out of it.
    """
    if not is_none.any():
        return
    counts = np.where(is_none, np.nan, cases)
    before = last_known(counts)
    after = next_known(counts)
    seasons = dataset.calendar.seasons(np.arange(dataset.start, dataset.end + 1))
    is_abrupt = is_none & (np.where(np.isnan(before), after, before) >= least)
    for row in np.flatnonzero(is_abrupt.any(axis=1)).tolist():
        known = np.flatnonzero(~np.isnan(counts[row]))
        steps = np.flatnonzero(is_abrupt[row])
        following = np.searchsorted(known, steps)
        for position in np.unique(following).tolist():
            earlier = counts[row, known[max(position - _COUNTS_BESIDE, 0) : position]]
            later = counts[row, known[position : position + _COUNTS_BESIDE]]
            if all(side.mean() >= least for side in (earlier, later) if len(side)):
                run = steps[following == position]
                unusual = run[~_usually_none(run, is_none[row], known, seasons)]
                if len(unusual):
                    yield row, unusual


def _usually_none(run: Ints, is_none: np.ndarray, known: Ints, seasons: Ints) -> np.ndarray:
    """For each period of a run: whether that time of year had no case more often than not, outside the run."""
    # Neither the time before a unit's first case, nor that after its last, shows its season.
    others = np.setdiff1d(np.flatnonzero(is_none), run)
    others = others[(others > known[0]) & (others < known[-1])]
    without = np.bincount(seasons[others], minlength=seasons.max() + 1)
    with_cases = np.bincount(seasons[known], minlength=seasons.max() + 1)
    return np.asarray((without > with_cases)[seasons[run]])
