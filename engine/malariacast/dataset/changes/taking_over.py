"""What a later download means for places that the officer has merged, where it has only one of them.

After a merge, a download that has only the kept one gives the count of both. A count that it merely repeats is still
added to the other's. So is a count for a period in which the other place has come by itself since the merge, or in
which the officer had corrected either place, unless it is nearer to their earlier sum than to the kept place's own
count.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from malariacast.arrays import Ints, nansum
from malariacast.dataset.changes.edits import Edit, merged_spellings
from malariacast.dataset.changes.merging import CountedElsewhere, linked
from malariacast.dataset.changes.restating import Restatement
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, Column, respanned
from malariacast.dataset.joining.matching import is_near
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
    taken_in: set[tuple[str, str]] = field(default_factory=set)
    """Pairs of ids, of which a download has restated the second's counts under the first."""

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
        for (present, other), is_merged in pairs.items():
            if other.id in rows and is_merged:
                self.given_apart.setdefault(other.id, set()).update(_reported(new, rows[other.id]))
            elif other.id in rows and _reported(new, rows[other.id]):
                self.counted_elsewhere.silent.pop(other.id, None)
            elif present.id in rows and other.id not in given:
                corrected = self._corrected(old, [present, *(part for whole, part in pairs if whole == present)])
                old, new = self._moved(old, new, rows[present.id], present, other, corrected, is_merged)
        self.downloads += 1
        return old, new

    def learn_spellings(self, dataset: Dataset) -> None:
        """Two merged places with near names are one place, if they have never reported side by side."""
        for _edit, kept, other in self._merged(dataset):
            is_blank = np.isnan(dataset.figures(CASES)[dataset.places.rows_of([kept, other])])
            if is_near(kept.name, other.name) and is_blank.any(axis=0).all():
                self.respelt.add(frozenset((kept.id, other.id)))

    def learn_from(self, one: Restatement, dataset: Dataset) -> None:
        labels = [dataset.calendar.label(period) for period in one.periods]
        elsewhere = self.counted_elsewhere
        for giver in one.givers:
            elsewhere.periods.setdefault(giver.id, set()).update(labels)
            self.taken_in.update((taker.id, giver.id) for taker in one.takers)
            if one.kind != "respelling":
                self.respelt.difference_update(frozenset((taker.id, giver.id)) for taker in one.takers)
        elsewhere.restated |= {(place.id, label): one for place in (*one.givers, *one.takers) for label in labels}

    def spellings(self, dataset: Dataset) -> list[tuple[Place, Place]]:
        """Gives the merged places that are two spellings of one, each pair in both orders."""
        keys = sorted({key for pair in self.respelt for key in pair} if self.edits else ())
        found = ((key, merged_spellings(dataset, key, self.edits, self.respelt)) for key in keys)
        return [(dataset.places[key], other) for key, others in found for other in others]

    def _merged(self, dataset: Dataset) -> Iterator[tuple[Edit, Place, Place]]:
        for edit in self.edits:
            kept = dataset.places.find(edit.target, dataset.working_places)
            other = dataset.places.find(edit.place, dataset.working_places)
            if kept and other and kept != other:
                yield edit, kept, other

    def _pairs(self, dataset: Dataset) -> dict[tuple[Place, Place], bool]:
        """Gives each place whose count may stand for another's too, with that other, and whether they are one yet."""
        pairs: dict[tuple[Place, Place], bool] = {}
        for edit, kept, other in self._merged(dataset):
            is_merged = edit.downloads <= self.downloads
            pairs |= {(kept, part): is_merged for whole, part in pairs if whole == other and part != kept}
            pairs[kept, other] = is_merged
            # Until the officer has said which is kept, a download may have both under either name.
            if not is_merged or (other.id, kept.id) in self.taken_in:
                pairs[other, kept] = False
        return pairs | dict.fromkeys(self.spellings(dataset), True)

    def _corrected(self, dataset: Dataset, places: Sequence[Place]) -> set[str]:
        """Gives the labels of the periods in which a count of these places, or of one under them, was corrected."""
        family = {member.id for place in places for member in dataset.places.family(place)}
        found = ((dataset.places.find(edit.place, dataset.working_places), edit.period) for edit in self.corrections)
        return {period for place, period in found if place and place.id in family}

    def _moved(
        self, old: Dataset, new: Dataset, row: int, present: Place, absent: Place, corrected: set[str], is_merged: bool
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
        is_apart = np.array([label in apart or not is_merged for label in labels])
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
        elsewhere = self.counted_elsewhere
        (elsewhere.periods if is_merged else elsewhere.silent).setdefault(absent.id, set()).update(_reported(new, row))
        elsewhere.periods.setdefault(absent.id, set()).update(compress(labels, is_nearer_sum))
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
