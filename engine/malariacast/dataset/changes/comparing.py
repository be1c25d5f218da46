"""What a file would revise and what it would lose, from the data before and after it."""

from dataclasses import dataclass

import numpy as np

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


@dataclass(frozen=True)
class Comparison:
    """Of one indicator, at the earlier data's working level and in its periods."""

    revisions: list[Revision]
    """They include the blanks that are filled."""
    lost: int
    """How many figures are no longer there."""

    @property
    def revised(self) -> list[Revision]:
        return [revision for revision in self.revisions if not np.isnan(revision.before)]


def compared(before: Dataset, after: Dataset, role: str, stop: int | None = None) -> Comparison:
    """Periods from `stop` on are left out."""
    earlier = before.with_role(role)
    later = after.with_role(role)
    if earlier is None:
        return Comparison([], 0)
    places = before.working_places
    column = before.columns[earlier.key]
    stop = column.stop if stop is None else min(stop, column.stop)
    old = before.figures(earlier.key)[before.places.rows_of(places), : max(stop - column.start, 0)]
    new = np.full(old.shape, np.nan)
    if later and after.calendar == before.calendar:
        is_kept = np.array([place.id in after.places for place in places])
        rows = after.places.rows_of(place for place in places if place.id in after.places)
        new[is_kept] = respanned(after.figures(later.key)[rows], after.columns[later.key].start, column.start, stop)
    changed = np.argwhere(~np.isnan(new) & ~np.isclose(new, old, rtol=0)).tolist()
    revisions = [Revision(places[row], column.start + step, old[row, step], new[row, step]) for row, step in changed]
    return Comparison(revisions, int((np.isnan(new) & ~np.isnan(old)).sum()))
