"""How long a register's cases took to be reported. Only counts are kept, and no patient's date."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Tree

_DELAYS_WITH_A_SHARE = 3
_CASES_BORROWED = 5.0
"""Each delay's share leans on that of all the delays as if this were so many more cases."""


class Delayed(NamedTuple):
    """The cases of one unit and one period of onset that were reported so many periods later."""

    unit: str
    """Its id."""
    onset: int
    delay: int
    cases: int


@dataclass(frozen=True)
class Delays:
    """The cases by unit, period of onset and periods of delay."""

    counts: tuple[Delayed, ...]
    """In order, and none of them 0."""
    last_day: date
    """The last day whose reports are in."""
    shares_in: tuple[float, ...] = (1.0,)
    """By delay, the share of a period's reports that usually come as early in it as `last_day` lies in its own.

    The last share serves all longer delays.
    """

    @classmethod
    def of_cases(
        cls, tree: Tree, calendar: Calendar, rows: Ints, onsets: Ints, reported: np.ndarray, last_day: date
    ) -> "Delays":
        """Counts cases from three arrays: each one's row in the tree, its period of onset and its date of report.

        The dates are `datetime64`. A case is left out if it has none, or one before its period or after `last_day`.
        """
        days = np.asarray(reported).astype("datetime64[D]")
        first_day = calendar.first_day(int(onsets.min())) if len(onsets) else last_day
        is_dated = (days >= np.datetime64(first_day)) & (days <= np.datetime64(last_day))
        distinct, which = np.unique(days[is_dated], return_inverse=True)
        periods = np.array([calendar.containing(day) for day in distinct.tolist()], dtype=np.int64)
        reach = _part_over(calendar, last_day)
        is_early = np.array([_part_over(calendar, day, 1 / 2) <= reach for day in distinct.tolist()], dtype=bool)
        delays = periods[which] - onsets[is_dated]
        cases = np.column_stack([rows[is_dated], onsets[is_dated], delays])[delays >= 0]
        cells, counts = np.unique(cases, axis=0, return_counts=True)
        found = (
            Delayed(tree.places[row].id, onset, delay, count)
            for (row, onset, delay), count in zip(cells.tolist(), counts.tolist(), strict=True)
        )
        return cls(tuple(sorted(found)), last_day, _shares_in(delays[delays >= 0], is_early[which][delays >= 0]))

    def as_table(self, tree: Tree) -> Ints:
        """Gives four arrays, with an entry for each count: its row in the tree, its onset, its delay and its cases."""
        cells = [(tree.rows[one.unit], *one[1:]) for one in self.counts]
        return np.array(cells, dtype=np.int64).reshape(-1, 4).T

    def of_units(self, ids: Collection[str]) -> "Delays":
        return replace(self, counts=tuple(one for one in self.counts if one.unit in ids))

    def until(self, last: int) -> "Delays":
        """Leaves out the cases that began after a period."""
        return replace(self, counts=tuple(one for one in self.counts if one.onset <= last))

    def reported_by(self, calendar: Calendar, origin: int) -> "Delays":
        """Leaves out the cases that were reported after a period."""
        if calendar.containing(self.last_day) <= origin:
            return self
        counts = tuple(one for one in self.counts if one.onset + one.delay <= origin)
        return Delays(counts, calendar.first_day(origin + 1) - timedelta(days=1))

    def reported_after(self, origin: int, tree: Tree, start: int) -> Floats:
        """Gives the cases that came after a period, for every row of the tree and every onset from `start` to it."""
        rows, onsets, delays, cases = self.as_table(tree)
        is_later = (onsets + delays > origin) & (onsets >= start) & (onsets <= origin)
        later = np.zeros((len(tree), origin + 1 - start))
        np.add.at(later, (rows[is_later], onsets[is_later] - start), cases[is_later])
        return later

    def under(self, ids: Mapping[str, str]) -> "Delays":
        """Gives some units other ids. The cases of those that then share one are added up."""
        totals: dict[tuple[str, int, int], int] = {}
        for one in self.counts:
            cell = (ids.get(one.unit, one.unit), one.onset, one.delay)
            totals[cell] = totals.get(cell, 0) + one.cases
        return replace(self, counts=tuple(Delayed(*cell, cases) for cell, cases in sorted(totals.items())))

    def laid_over(self, earlier: "Delays", ids: Collection[str], periods: range) -> "Delays":
        """Takes the place of the earlier counts for the units and the periods that its register covers."""
        kept = (one for one in earlier.counts if not (one.unit in ids and one.onset in periods))
        latest = self if self.last_day >= earlier.last_day else earlier
        return replace(latest, counts=tuple(sorted([*kept, *self.counts])))


def _part_over(calendar: Calendar, day: date, of_the_day: float = 1.0) -> float:
    """Gives the part of its period that is over by the end of a day, or by some share of that day."""
    period = calendar.containing(day)
    first = calendar.first_day(period)
    return ((day - first).days + of_the_day) / (calendar.first_day(period + 1) - first).days


def _shares_in(delays: Ints, is_early: np.ndarray) -> tuple[float, ...]:
    """They are measured, since some registers date all of a week's reports by its first day."""
    if is_early.all():
        return (1.0,)
    groups = np.minimum(delays, _DELAYS_WITH_A_SHARE - 1)
    early = np.bincount(groups, is_early, _DELAYS_WITH_A_SHARE) + _CASES_BORROWED * is_early.mean()
    return tuple((early / (np.bincount(groups, minlength=_DELAYS_WITH_A_SHARE) + _CASES_BORROWED)).tolist())
