"""What a later download means for places that the officer has merged, where it has only one of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from malariacast.arrays import Ints, nansum
from malariacast.dataset.changes.edits import Edit, merged_spellings
from malariacast.dataset.changes.merging import CountedElsewhere, linked
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, Column, respanned
from malariacast.dataset.places import Place


@dataclass
class Merges:
    """It learns from each download in turn. The merges themselves are made later, with the other corrections."""

    edits: Sequence[Edit] = ()
    """Those that merge."""
    corrections: Sequence[Edit] = ()
    """Those of counts that were made before a merge."""
    downloads: int = 0
    """How many it has seen."""
    counted_elsewhere: CountedElsewhere = field(default_factory=CountedElsewhere)
    given_apart: dict[str, set[str]] = field(default_factory=dict)
    """By id, the labels of the periods for which a place has been given a count of its own since it was merged."""

    @classmethod
    def of(cls, edits: Sequence[Edit]) -> "Merges":
        positions = [position for position, edit in enumerate(edits) if edit.action == "merge"]
        earlier = edits[: max(positions, default=0)]
        return cls([edits[position] for position in positions], [edit for edit in earlier if edit.sets_a_count])

    @property
    def respelt(self) -> set[frozenset[str]]:
        return self.counted_elsewhere.respelt

    def taken_over(
        self, old: Dataset, new: Dataset, same: Mapping[str, str], given: set[str]
    ) -> tuple[Dataset, Dataset]:
        """Gives the earlier data and the download, such that laying one over the other counts no absent place twice.

        An absent place's figures are moved to the place whose new figures include them.
        `same` has the id in `old` of each place of `new`. `given` has those ids, and those of the places above them.
        """
        rows = {old_id: new.places.rows[new_id] for new_id, old_id in same.items()}
        pairs = self._pairs(old)
        for present, other in pairs:
            if other.id in rows:
                self.given_apart.setdefault(other.id, set()).update(_reported(new, rows[other.id]))
            elif present.id in rows and other.id not in given:
                corrected = self._corrected(old, [present, *(part for whole, part in pairs if whole == present)])
                old, new = self._moved(old, new, rows[present.id], present, other, corrected)
        self.downloads += 1
        return old, new

    def _pairs(self, dataset: Dataset) -> list[tuple[Place, Place]]:
        """Gives each place whose count in this download may stand for another's too, and that other."""
        pairs: list[tuple[Place, Place]] = []
        for edit in self.edits:
            kept = dataset.places.find(edit.target, dataset.working_places)
            other = dataset.places.find(edit.place, dataset.working_places)
            if kept is None or other is None or kept == other:
                continue
            if other.id in linked(kept.id, self.respelt) or edit.downloads <= self.downloads:
                pairs += [(kept, part) for whole, part in pairs if whole == other and part != kept]
                pairs.append((kept, other))
        for key in sorted({key for pair in self.respelt for key in pair} if self.edits else ()):
            others = merged_spellings(dataset, key, self.edits, self.respelt)
            pairs += [(dataset.places[key], other) for other in others]
        return list(dict.fromkeys(pairs))

    def _corrected(self, dataset: Dataset, places: Sequence[Place]) -> set[str]:
        """Gives the labels of the periods in which a count of these places, or of one under them, was corrected."""
        family = {member.id for place in places for member in dataset.places.family(place)}
        found = ((dataset.places.find(edit.place, dataset.working_places), edit.period) for edit in self.corrections)
        return {period for place, period in found if place and place.id in family}

    def _moved(
        self, old: Dataset, new: Dataset, row: int, present: Place, absent: Place, corrected: set[str]
    ) -> tuple[Dataset, Dataset]:
        tree = old.places
        pair = tree.rows_of([present, absent])
        family = tree.rows_of(tree.family(absent))
        is_respelt = absent.id in linked(present.id, self.respelt)
        apart = set() if is_respelt else corrected | self.given_apart.get(absent.id, set())
        own, others = respanned(old.figures(CASES)[pair], old.start, new.start, new.end + 1)
        counts = new.figures(CASES)[row]
        periods = np.arange(new.start, new.end + 1)
        labels = [new.calendar.label(period) for period in periods.tolist()]
        is_apart = np.array([label in apart for label in labels])
        is_nearer_sum = counts > own + others / 2
        # A correction is of one of the two, so a count of both is shared out, and the other place keeps its part.
        is_shared = is_apart & is_nearer_sum & np.array([label in corrected for label in labels])
        left_alone = periods[(is_apart & ~is_nearer_sum) | is_shared]

        columns = []
        for key in (key for key in new.columns if key in old.columns):
            column = old.columns[key]
            later = respanned(new.figures(key)[[row]], new.columns[key].start, column.start, column.stop)[0]
            own, others = old.figures(key)[pair]
            # A count that is only repeated still leaves out the other place's, as it did before.
            is_whole = ~np.isnan(later) & (is_respelt | (later != own))
            is_whole &= ~np.isin(np.arange(column.start, column.stop), left_alone)
            rows = column.rows.copy()
            if column.indicator.is_summed:
                rows[pair[0], is_whole] = nansum(np.array([rows[pair[0]], others]))[is_whole]
            rows[np.ix_(family, is_whole)] = np.nan
            columns.append(replace(column, rows=rows))
            if column.indicator.is_summed and is_shared.any():
                new = _without_part(new, key, row, replace(column, rows=others[None]), periods[is_shared])
        self.counted_elsewhere.periods.setdefault(absent.id, set()).update(_reported(new, row))
        return old.with_columns(*columns), new


def _reported(dataset: Dataset, row: int) -> set[str]:
    """Gives the labels of the periods in which a place has a count."""
    periods = dataset.start + np.flatnonzero(~np.isnan(dataset.figures(CASES)[row]))
    return set(map(dataset.calendar.label, periods.tolist()))


def _without_part(new: Dataset, key: str, row: int, part: Column, periods: Ints) -> Dataset:
    """Takes the one row of `part` off a place's figures in these periods, but never more than they hold."""
    column = new.columns[key]
    amounts = np.minimum(part.spanning(column.start, column.stop).rows[0], new.figures(key)[row])
    is_taken = np.isin(np.arange(column.start, column.stop), periods) & ~np.isnan(amounts)
    rows = column.rows.copy()
    rows[row, is_taken] = np.nan_to_num(rows[row, is_taken]) - amounts[is_taken]
    return new.with_columns(replace(column, rows=rows))
