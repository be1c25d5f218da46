"""What a later download means for places that the officer has merged, where it has only one of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from malariacast.arrays import nansum
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, respanned
from malariacast.dataset.places import Place


@dataclass
class Merges:
    """It learns from each download in turn. The merges themselves are made later, with the other corrections."""

    edits: Sequence[Edit] = ()
    """Those that merge."""
    downloads: int = 0
    """How many it has seen."""
    respelt: set[frozenset[str]] = field(default_factory=set)
    """Pairs of ids, of which one came into a download in the other's place."""
    counted_elsewhere: dict[str, set[str]] = field(default_factory=dict)
    """By id, the labels of the periods in which a place's blank is no lost report, since the other's count has it."""

    def taken_over(self, old: Dataset, new: Dataset, same: Mapping[str, str], given: set[str]) -> Dataset:
        """Gives the earlier data, with an absent place's figures moved to the place whose new figures include them.

        `same` has the id in `old` of each place of `new`. `given` has those ids, and those of the places above them.
        """
        in_download = {old_id: new_id for new_id, old_id in same.items()}
        for present, absent in self._pairs(old):
            if present.id in in_download and absent.id not in given:
                is_respelt = frozenset((present.id, absent.id)) in self.respelt
                old = self._moved(old, new, new.places.rows[in_download[present.id]], present, absent, is_respelt)
        self.downloads += 1
        return old

    def _pairs(self, dataset: Dataset) -> list[tuple[Place, Place]]:
        """Gives each place whose count in this download may stand for another's too, and that other."""
        pairs: list[tuple[Place, Place]] = []
        for edit in self.edits:
            kept = dataset.places.find(edit.target, dataset.working_places)
            other = dataset.places.find(edit.place, dataset.working_places)
            if kept is None or other is None or kept == other:
                continue
            is_respelt = frozenset((kept.id, other.id)) in self.respelt
            if is_respelt or edit.downloads <= self.downloads:
                pairs += [(kept, part) for whole, part in pairs if whole == other and part != kept]
                pairs.append((kept, other))
            if is_respelt:
                pairs.append((other, kept))
        return pairs

    def _moved(self, old: Dataset, new: Dataset, row: int, present: Place, absent: Place, is_respelt: bool) -> Dataset:
        tree = old.places
        pair = tree.rows_of([present, absent])
        family = tree.rows_of(tree.family(absent))
        columns = []
        for key in (key for key in new.columns if key in old.columns):
            column = old.columns[key]
            later = respanned(new.figures(key)[[row]], new.columns[key].start, column.start, column.stop)[0]
            own, others = old.figures(key)[pair]
            # A count that is only repeated still leaves out the other place's, as it did before.
            is_whole = ~np.isnan(later) & (is_respelt | (later != own))
            rows = column.rows.copy()
            if column.indicator.is_summed:
                rows[pair[0], is_whole] = nansum(np.array([rows[pair[0]], others]))[is_whole]
            rows[np.ix_(family, is_whole)] = np.nan
            columns.append(replace(column, rows=rows))
        periods = new.start + np.flatnonzero(~np.isnan(new.figures(CASES)[row]))
        self.counted_elsewhere.setdefault(absent.id, set()).update(map(new.calendar.label, periods.tolist()))
        return old.with_columns(*columns)
