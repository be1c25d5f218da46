"""Finds the places that took over from others: splits, mergers, moves and changes of name.

A place has moved if its id, or within three months its name, stops under one parent and goes on under another. A split
or a merger is found where places begin as their siblings stop, and their first three months' counts match within a
factor of 1.5, or 2.2 if the names are alike or three places change and no other does. A place that goes on can also
lose or gain a part, if its level steps by about that part's count and by 4 SDs, or 2 if the names are alike.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariacast.account.expected import usual_course
from malariacast.account.handovers import Handover, Rows, own_name
from malariacast.arrays import Floats, nanmean
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import SuccessionRuling
from malariacast.dataset.spelling import name_key

_MONTHS_OF_FIRST_COUNTS = 3
_MONTHS_OF_PAUSE = 3
"""A namesake under another parent is the same place only if it begins within this time of the other's end."""


@dataclass(frozen=True)
class Succession:
    """From `period` on, the successors count what the predecessors did. A place that goes on is among both."""

    period: int
    predecessors: tuple[Place, ...]
    successors: tuple[Place, ...]
    shares: tuple[float, ...]
    """Each successor's share of their first counts."""
    is_confirmed: bool = False

    @property
    def ended(self) -> list[Place]:
        return [place for place in self.predecessors if place not in self.successors]

    @property
    def begun(self) -> list[Place]:
        return [place for place in self.successors if place not in self.predecessors]

    @property
    def is_move(self) -> bool:
        """Whether it is one place, under a new parent."""
        old, new = self.predecessors[0], self.successors[0]
        return len(self.predecessors) == len(self.successors) == 1 and old.parent != new.parent


def successions_of(dataset: Dataset, sound: Floats, has_report: np.ndarray) -> list[Succession]:
    """Gives them in order of time. `sound` holds the units' believable counts, and `has_report` all their reports."""
    search = _Search(dataset, sound, has_report)
    search.take_rulings()
    search.take_moves()
    for step in search.steps_of_change():
        search.take_matches(step)
    return sorted(search.found, key=lambda one: one.period)


class _Search:
    """Units are given by their rows in the tree, and periods by their columns."""

    def __init__(self, dataset: Dataset, sound: Floats, has_report: np.ndarray) -> None:
        self.found: list[Succession] = []
        self._dataset = dataset
        self._tree = dataset.places
        self._sound = sound
        self._span = dataset.calendar.periods_in(_MONTHS_OF_FIRST_COUNTS)
        self._length = has_report.shape[1]
        units = np.flatnonzero(self._tree.is_lowest & has_report.any(axis=1))
        firsts = has_report[units].argmax(axis=1)
        stops = self._length - has_report[units, ::-1].argmax(axis=1)
        self._units = units
        self._openings = {row: step for row, step in zip(units.tolist(), firsts.tolist(), strict=True) if step}
        self._endings = {
            row: step for row, step in zip(units.tolist(), stops.tolist(), strict=True) if step < self._length
        }
        """Each of the two holds only what no succession explains yet. An ending is the first silent period."""
        self._is_lasting = self._tree.is_lowest.copy()
        self._is_lasting[[*self._openings, *self._endings]] = False
        self._refused: set[tuple[int, int]] = set()
        """Units and periods that the officer kept out of any succession."""

    def take_rulings(self) -> None:
        dataset = self._dataset
        rulings = [one for one in dataset.rulings if isinstance(one, SuccessionRuling)]
        for ruling in {(one.period, one.predecessors, one.successors): one for one in rulings}.values():
            rows = [self._tree.rows.get(key, -1) for key in (*ruling.predecessors, *ruling.successors)]
            if not (dataset.start < ruling.period <= dataset.end and set(rows) <= set(self._units.tolist())):
                continue
            step = ruling.period - dataset.start
            if ruling.is_confirmed:
                given = len(ruling.predecessors)
                self._take(step, tuple(rows[:given]), tuple(rows[given:]), is_confirmed=True)
            else:
                self._refused |= {(row, step) for row in rows}

    def take_moves(self) -> None:
        """One id, or else one name, that stops under a parent and goes on under another is one place."""
        places = self._tree.places
        pause = self._dataset.calendar.periods_in(_MONTHS_OF_PAUSE)
        by_code: dict[str, list[int]] = {}
        by_name: dict[str, list[int]] = {}
        for row in self._endings:
            by_code.setdefault(places[row].code, []).append(row)
            by_name.setdefault(name_key(own_name(places[row])), []).append(row)
        for row, step in sorted(self._openings.items(), key=lambda opening: opening[1]):
            place = places[row]
            # An id is proof however long the pause.
            same_id = self._ended_between(by_code.get(place.code, []) if place.code else [], 0, step)
            earlier = same_id or self._ended_between(by_name.get(name_key(own_name(place)), []), step - pause, step)
            if len(earlier) == 1 and (row, step) not in self._refused:
                self._take(step, (earlier[0],), (row,))

    def _ended_between(self, rows: list[int], first: int, last: int) -> list[int]:
        return [row for row in rows if row in self._endings and first <= self._endings[row] <= last]

    def steps_of_change(self) -> list[int]:
        return sorted({*self._openings.values(), *self._endings.values()})

    def take_matches(self, step: int) -> None:
        """Under each parent, takes the best explanation of the units that begin or end in a period."""
        tree = self._tree
        begun = [row for row in self._openings if self._openings[row] == step]
        ended = [row for row in self._endings if self._endings[row] == step]
        for parent in np.unique(tree.parent_rows[begun + ended]).tolist():
            siblings = self._units[tree.parent_rows[self._units] == parent].tolist()
            free = {row for row in siblings if (row, step) not in self._refused}
            handover = Handover(self._dataset, self._sound, self._course, step, free, begun, ended)
            for old, new in handover.best():
                self._take(step, old, new)

    @cached_property
    def _course(self) -> Floats:
        return usual_course(self._dataset, self._sound, self._is_lasting)

    def _take(self, step: int, old: Rows, new: Rows, is_confirmed: bool = False) -> None:
        first_counts = np.nan_to_num(nanmean(self._sound[list(new), step : step + self._span].T))
        weights = first_counts if first_counts.any() else np.ones(len(new))
        places = self._tree.places
        succession = Succession(
            period=self._dataset.start + step,
            predecessors=tuple(places[row] for row in old),
            successors=tuple(places[row] for row in new),
            shares=tuple((weights / weights.sum()).tolist()),
            is_confirmed=is_confirmed,
        )
        self.found.append(succession)
        for row in set(old) - set(new):
            self._endings.pop(row, None)
        for row in set(new) - set(old):
            self._openings.pop(row, None)
