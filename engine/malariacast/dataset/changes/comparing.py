"""What a file would revise and what it would lose, from the data before and after it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import respanned
from malariacast.dataset.places import Place


@dataclass(frozen=True)
class Revision:
    place: Place
    period: int
    before: float
    """NaN for a report that came late."""
    after: float


@dataclass(frozen=True, eq=False)
class BeforeAndAfter:
    """One indicator's figures before and after, at the earlier data's working level and in its periods."""

    places: Sequence[Place]
    start: int
    old: Floats
    new: Floats

    def revisions(self, with_filled_blanks: bool) -> list[Revision]:
        is_changed = ~np.isnan(self.new) & ~np.isclose(self.new, self.old, rtol=0)
        if not with_filled_blanks:
            is_changed &= ~np.isnan(self.old)
        return [
            Revision(self.places[row], self.start + step, self.old[row, step], self.new[row, step])
            for row, step in np.argwhere(is_changed).tolist()
        ]

    @property
    def is_lost(self) -> np.ndarray:
        """Whether each figure is no longer there."""
        return np.asarray(np.isnan(self.new) & ~np.isnan(self.old))


UNCHANGED = BeforeAndAfter([], 0, np.empty((0, 0)), np.empty((0, 0)))


def compared(before: Dataset, after: Dataset, role: str, stop: int | None = None) -> BeforeAndAfter:
    """Periods from `stop` on are left out."""
    earlier = before.with_role(role)
    later = after.with_role(role)
    if earlier is None:
        return UNCHANGED
    places = before.working_places
    column = before.columns[earlier.key]
    stop = column.stop if stop is None else min(stop, column.stop)
    old = before.figures(earlier.key)[before.places.rows_of(places), : max(stop - column.start, 0)]
    new = np.full(old.shape, np.nan)
    if later and after.calendar == before.calendar:
        is_kept = np.array([place.id in after.places for place in places])
        rows = after.places.rows_of(place for place in places if place.id in after.places)
        new[is_kept] = respanned(after.figures(later.key)[rows], after.columns[later.key].start, column.start, stop)
    return BeforeAndAfter(places, column.start, old, new)
