"""The cases expected in some places, had they changed as others did since the year before a start.

A treated facility's period counts only if it has a count both then and in the matching period before. A gap in a
comparison facility is filled as its size times that period's level among those that reported. A unit with no matching
pair at all, such as a new clinic, is left out, and so is a comparison place with no cases before.

In the weighted form, take the log of a comparison place's counts over the treated places' counts, for up to three years
before the start. Its weight is one over the square of that log's variance, whatever its size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import SD_PER_MAD, Floats, Ints, known_medians, nansum
from malariacast.dataset.periods import Calendar

HISTORY_IN_YEARS = 3
HALF_A_CASE = 0.5
"""Added before a logarithm, so that a zero has one."""
_ROUNDS_OF_FILLING = 25
_LEAST_MISFIT = 0.01
"""No place tracks another more closely than this, except by chance or by being a copy."""
_FEWEST_TO_SHOW_AN_OUTBREAK = 4
_LEAST_OUTBREAK = 1.5
_OUTBREAK_IN_SDS = 4.0
"""An outbreak is that many times the count that the other places lead one to expect, and this many SDs above it."""


@dataclass(frozen=True)
class Contrast:
    """By period, from the first of the history to the last of the follow-up. Both are over the same units."""

    observed: Floats
    expected: Floats
    start: int
    """The position of the first period of the follow-up."""

    @property
    def totals(self) -> tuple[float, float]:
        """Observed and expected in the follow-up."""
        return float(np.nansum(self.observed[self.start :])), float(np.nansum(self.expected[self.start :]))

    @property
    def log_ratio(self) -> float:
        observed, expected = self.totals
        return float(np.log((observed + HALF_A_CASE) / (expected + HALF_A_CASE)))

    @property
    def misfit(self) -> float:
        """How far the counts strayed from the expected before the start: the root mean square, in logs."""
        logs = np.log((self.observed[: self.start] + HALF_A_CASE) / (self.expected[: self.start] + HALF_A_CASE))
        known = logs[~np.isnan(logs)]
        return max(float(np.sqrt(known @ known / max(len(known), 1))), _LEAST_MISFIT)


def matching_period(calendar: Calendar, period: int, start: int) -> int:
    """The same month or week in the last year before the start."""
    while period >= start:
        period = calendar.years_before(period)
    return period


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)


class Window:
    """The counts around one start. Places are given by their positions in `counts`, where the treated come first.

    Each place's counts have a row for each of its units, and a column for each period from `first`.
    `is_followed` marks the periods of the follow-up that are used.
    """

    def __init__(
        self,
        counts: Sequence[Floats],
        treated: int,
        calendar: Calendar,
        first: int,
        after: range,
        is_followed: np.ndarray,
    ) -> None:
        self.periods = range(max(first, after.start - HISTORY_IN_YEARS * calendar.per_year), after.stop)
        self._start = after.start - self.periods.start
        self._counts = np.vstack(counts)[:, self.periods.start - first : after.stop - first]
        self._place_of = np.repeat(np.arange(len(counts)), [len(units) for units in counts])
        matches = np.array([matching_period(calendar, period, after.start) for period in after]) - self.periods.start
        self._before = matches[(matches >= 0) & is_followed]
        self._after = self._start + np.flatnonzero((matches >= 0) & is_followed)
        self.has_matching_periods = bool(len(self._before))
        self._paired = ~np.isnan(self._counts[:, self._before] + self._counts[:, self._after])
        # A place with no cases in the year before cannot show a change.
        baselines = np.where(self._paired, self._counts[:, self._before], 0).sum(axis=1)
        usable = np.bincount(self._place_of, baselines) > 0
        self.comparison: Ints = treated + np.flatnonzero(usable[treated:])
        is_outbreak = self._outbreaks(len(counts))
        self.with_outbreaks: Ints = np.flatnonzero(is_outbreak.any(axis=1))
        self._filled = self._without_gaps(len(counts), is_outbreak[self._place_of])

    def _outbreaks(self, places: int) -> np.ndarray:
        """Marks, by place and period, the compared counts that lie far above the other comparison places' course."""
        is_outbreak = np.zeros((places, len(self.periods)), dtype=bool)
        if len(self.comparison) < _FEWEST_TO_SHOW_AN_OUTBREAK:
            return is_outbreak
        rows, known, fitted = self._fitted(np.zeros(self._counts.shape, dtype=bool))
        # Only the units that reported can show whether their place rose.
        reported, due = (self._by_place(places, rows, np.where(known, one, 0)) for one in (self._counts[rows], fitted))
        logs = np.log((reported + HALF_A_CASE) / np.where(due > 0, due + HALF_A_CASE, np.nan))[self.comparison]
        # Tukey's median polish (1977), so that an outbreak moves neither its place's level nor its period's.
        residuals = logs - known_medians(logs)[:, None]
        residuals -= known_medians(residuals.T)
        residuals -= known_medians(residuals)[:, None]
        # A place's own season is no outbreak.
        excess = residuals.copy()
        excess[:, self._after] -= np.maximum(residuals[:, self._before], 0)
        excess[:, self._before] -= np.maximum(residuals[:, self._after], 0)
        limits = np.maximum(np.log(_LEAST_OUTBREAK), _OUTBREAK_IN_SDS * SD_PER_MAD * known_medians(np.abs(residuals)))
        compared = np.union1d(self._before, self._after)
        is_outbreak[np.ix_(self.comparison, compared)] = (excess > limits[:, None])[:, compared]
        return is_outbreak

    def _without_gaps(self, places: int, is_left_out: np.ndarray) -> Floats:
        """A row for each comparison place. A count that is missing or left out is taken to move as the rest."""
        rows, known, fitted = self._fitted(is_left_out)
        return self._by_place(places, rows, np.where(known, self._counts[rows], fitted))

    def _by_place(self, places: int, rows: np.ndarray, values: Floats) -> Floats:
        totals = np.zeros((places, len(self.periods)))
        np.add.at(totals, self._place_of[rows], values)
        return totals

    def _fitted(self, is_left_out: np.ndarray) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Gives the comparison units' rows, which of their counts are used, and what each count would be.

        That is a unit's size times the period's level, and each of these is worked out from the other in turn.
        """
        rows = np.isin(self._place_of, self.comparison) & self._paired.any(axis=1)
        known = ~np.isnan(self._counts[rows]) & ~is_left_out[rows]
        counts = np.where(known, self._counts[rows], 0)
        compared = np.union1d(self._before, self._after)
        sizes = np.ones(len(counts))
        for _round in range(_ROUNDS_OF_FILLING):
            levels = np.nan_to_num(_share(counts.sum(axis=0), sizes @ known))
            sizes = np.nan_to_num(_share(counts[:, compared].sum(axis=1), known[:, compared] @ levels[compared]))
        levels = _share(counts.sum(axis=0), sizes @ known)
        return rows, known, np.outer(sizes, levels)

    def contrast(self, group: Ints, weighted: bool) -> Contrast:
        """A group of places against the comparison places outside it."""
        others = self._filled[np.setdiff1d(self.comparison, group, assume_unique=True)]
        units = np.isin(self._place_of, group)
        plain = self._against(units, others.sum(axis=0))
        if not weighted:
            return plain
        return self._against(units, self._weights(plain, others) @ others)

    def _weights(self, plain: Contrast, others: Floats) -> Floats:
        """Each place counts by how closely it rose and fell with the group before the start, whatever its size."""
        # The group's own course, free of the comings and goings of its units' reports.
        own = (_share(plain.observed, plain.expected) * others.sum(axis=0))[: self._start]
        known = ~np.isnan(own)
        if not own[known].any():
            return np.ones(len(others))
        own = own[known] * plain.observed[: self._start][known].mean() / own[known].mean()
        gaps = np.log(others[:, : self._start][:, known] + HALF_A_CASE) - np.log(own + HALF_A_CASE)
        variances = np.maximum(gaps.var(axis=1), _LEAST_MISFIT**2)
        baselines = np.nansum(others[:, self._before], axis=1)
        return np.asarray(1 / variances**2 / baselines)

    def _against(self, units: np.ndarray, course: Floats) -> Contrast:
        """Each unit is expected to follow the comparison's course, from its own level in the matching periods."""
        counts = self._counts[units]
        paired = self._paired[units] & ~np.isnan(course[self._before] + course[self._after])
        own_before = np.where(paired, counts[:, self._before], 0).sum(axis=1)
        expected = np.outer(_share(own_before, paired @ np.nan_to_num(course[self._before])), course)
        counted = ~np.isnan(counts + expected)
        counted[:, self._start :] = False
        counted[:, self._after] = paired & ~np.isnan(expected[:, self._after])
        observed, expected = (nansum(np.where(counted, values, np.nan)) for values in (counts, expected))
        return Contrast(observed, expected, self._start)
