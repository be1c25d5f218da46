"""Whether the units that begin in a period make up for those that end or fall in it."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

import numpy as np
from rapidfuzz import fuzz

from malariacast.arrays import SD_PER_MAD, Floats, known_medians, nanmean
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.dataset.spelling import unaccented

Rows = tuple[int, ...]
"""Units, by their rows in the tree."""
Explanation = tuple[float, Rows, Rows]
"""A score, which is lower for a better one; the predecessors; and the successors."""

_MONTHS_COMPARED = 3
_MONTHS_TO_LAST = 12
_FEWEST_CASES = 10
"""A period, in the place that ends. A smaller one would match a new place by chance, unless their names are alike."""
_TOLERANCE = 0.4
"""On the log scale: how far the successors' counts may lie from what the predecessors would have had."""
_LEAST_STEP = 0.2
_STEP_IN_SDS = 4.0
"""A place that goes on must move by both of these, on the log scale. With a name alike, half the SDs are enough."""
_STEP_TOLERANCE = 0.5
"""And the other places' counts must match that move to within this share of it."""
_FEWEST_CHANGES = 6
_RESPELT = 80
"""Of two names' likeness, out of 100."""
_MOST_PARTS = 5
_MOST_CANDIDATES = 10
_MOST_FACILITIES = 20
_FIRST_CHOICES = 30
_BONUS = 0.25
"""For each place explained, and for names that are alike. It is set against the misfit, on the log scale."""


def own_name(place: Place) -> str:
    """Gives the name in the file, without the parent's that tells namesakes apart."""
    return place.path[-1] if place.path else place.name


def _words(place: Place) -> set[str]:
    return set(re.findall(r"\w+", unaccented(own_name(place)).casefold()))


def _groups(rows: Sequence[int], fewest: int) -> list[Rows]:
    """Among many places some group would fit by chance, so those are tried only singly, and all together."""
    sizes = range(1, _MOST_PARTS + 1) if len(rows) <= _MOST_CANDIDATES else (1, len(rows))
    return [group for size in sizes if size >= fewest for group in combinations(rows, size)]


def _without_overlap(explanations: Sequence[Explanation]) -> list[Explanation]:
    kept = []
    taken: set[int] = set()
    for score, old, new in explanations:
        if taken.isdisjoint(old + new):
            kept.append((score, old, new))
            taken.update(old + new)
    return kept


class Handover:
    """The units under one parent, around one period. `course` is their usual one, and `step` the period's column."""

    def __init__(
        self,
        dataset: Dataset,
        sound: Floats,
        course: Floats,
        step: int,
        siblings: Collection[int],
        begun: Sequence[int],
        ended: Sequence[int],
    ) -> None:
        rows = sorted(siblings)
        self._places = {row: dataset.places.places[row] for row in rows}
        self._are_facilities = any(dataset.places.levels[one.level].kind == "facility" for one in self._places.values())
        self._begun = [row for row in begun if row in siblings]
        self._ended = [row for row in ended if row in siblings]
        self._going_on = [row for row in rows if row not in self._begun and row not in self._ended]
        self._usual_words = Counter(word for row in self._going_on for word in _words(self._places[row]))

        span = dataset.calendar.periods_in(_MONTHS_COMPARED)
        self._has_lasted = sound.shape[1] - step > span
        levels = np.log1p(sound[rows]) - course[rows]
        level = nanmean(levels[:, max(step - span, 0) : step].T)
        first = np.s_[rows, step : step + span]
        self._counted = dict(zip(rows, nanmean(sound[first].T).tolist(), strict=True))
        self._foreseen = dict(zip(rows, np.expm1(course[first] + level[:, None]).mean(axis=1).tolist(), strict=True))
        steps = _steps_in_sds(levels, step, span, dataset.calendar.periods_in(_MONTHS_TO_LAST))
        self._steps = dict(zip(rows, steps.tolist(), strict=True))

    def best(self) -> list[tuple[Rows, Rows]]:
        """Gives the predecessors and the successors of each succession, in the set that explains most and fits best."""
        ranked = sorted([*self._replacements(), *self._partial_handovers()])
        # The best single explanation may take places that another needs, so each of the best is tried first.
        sets = [_without_overlap([first, *ranked]) for first in ranked[:_FIRST_CHOICES]]
        chosen = min(sets, key=lambda found: sum(score for score, _old, _new in found), default=[])
        return [(old, new) for _score, old, new in chosen]

    def _misfit(self, old: Rows, new: Rows) -> float:
        """It is NaN where some count is not known."""
        foreseen = max(sum(self._foreseen[row] for row in old), 0)
        return abs(math.log((sum(self._counted[row] for row in new) + 1) / (foreseen + 1)))

    def _replacements(self) -> Iterator[Explanation]:
        """Places end, and others begin."""
        pairs: list[tuple[Rows, Rows]] = [((row,), group) for row in self._ended for group in _groups(self._begun, 1)]
        pairs += [(group, (row,)) for row in self._begun for group in _groups(self._ended, 2)]
        for old, new in pairs:
            misfit = self._misfit(old, new)
            if misfit <= 2 * _TOLERANCE:
                is_possible = self._is_beyond_chance(old, new)
                # Names that are alike say as much as the counts do. So do three changes in one period, and no other.
                are_alike = self._are_alike(old, new)
                is_telling = are_alike or (is_possible and self._explains_all(old, new))
                if is_telling or (is_possible and misfit <= _TOLERANCE):
                    # Each further namesake outweighs any misfit that is allowed, so that none is left out.
                    for_namesakes = 2 * _TOLERANCE * (len(old) + len(new) - 2) * are_alike
                    yield misfit - _BONUS * (len(old) + len(new) + 2 * is_telling) - for_namesakes, old, new
        old, new = tuple(self._ended), tuple(self._begun)
        # Boundaries may be drawn afresh. Taking all for all explains least, so it is the last resort.
        if min(len(old), len(new)) > 1 and self._misfit(old, new) <= _TOLERANCE and self._is_beyond_chance(old, new):
            yield 0.0, old, new

    def _partial_handovers(self) -> Iterator[Explanation]:
        """A place goes on, but falls as others are carved out of it, or rises as it takes others in."""
        for row in self._going_on:
            sds = self._steps[row]
            if not abs(sds) >= _STEP_IN_SDS / 2:
                continue
            move = abs(self._counted[row] - self._foreseen[row])
            for group in _groups(self._begun if sds < 0 else self._ended, 1):
                old, new = ((row,), (row, *group)) if sds < 0 else ((row, *group), (row,))
                amount = sum((self._counted if sds < 0 else self._foreseen)[other] for other in group)
                is_clear = abs(sds) >= _STEP_IN_SDS and self._is_beyond_chance(old, new)
                # A late report beside a neighbour's outbreak looks like a merger, until the silence has lasted.
                is_clear &= sds < 0 or self._has_lasted
                if abs(amount - move) <= _STEP_TOLERANCE * move and (is_clear or self._are_alike((row,), group)):
                    yield self._misfit(old, new) - _BONUS * (1 + len(group)), old, new

    def _is_beyond_chance(self, old: Rows, new: Rows) -> bool:
        """Whether counts that match are proof enough, with no likeness of names."""
        if sum(self._foreseen[row] for row in old) < _FEWEST_CASES:
            return False
        # Facilities open and close all the time, and seldom split.
        return not self._are_facilities or (self._explains_all(old, new) and len(self._places) <= _MOST_FACILITIES)

    def _explains_all(self, old: Rows, new: Rows) -> bool:
        return {*old, *new} >= {*self._begun, *self._ended} and len(old) + len(new) > 2

    def _are_alike(self, some: Rows, others: Rows) -> bool:
        return all(self._is_namesake(one, other) for one in some for other in others)

    def _is_namesake(self, one: int, other: int) -> bool:
        """Whether they share a word that their siblings lack, as Dunia and Dunia East do, or differ by a letter."""
        first, second = _words(self._places[one]), _words(self._places[other])
        own_uses = one in self._going_on
        if any(self._usual_words[word] <= own_uses for word in first & second):
            return True
        rest = [" ".join(sorted(words)) for words in (first - second, second - first)]
        return not re.search(r"\d", "".join(rest)) and fuzz.ratio(*rest) >= _RESPELT


def _steps_in_sds(levels: Floats, step: int, span: int, lasting: int) -> Floats:
    """Gives how far each row's level moved at a column, in SDs of its earlier moves. A small or passing move is 0."""

    def moved(periods: int) -> Floats:
        before = levels[:, max(step - periods, 0) : step]
        return known_medians(levels[:, step : step + periods]) - known_medians(before)

    earlier = np.abs(levels[:, span:step] - levels[:, : max(step - span, 0)])
    counts_since = np.clip((~np.isnan(levels[:, step : step + span])).sum(axis=1), 1, _MONTHS_COMPARED)
    sds = SD_PER_MAD * known_medians(earlier) / np.sqrt(counts_since)
    at_once, in_the_end = moved(span), moved(lasting)
    is_step = (np.abs(at_once) >= _LEAST_STEP) & (np.sign(at_once) * in_the_end >= _LEAST_STEP)
    is_step &= (~np.isnan(earlier)).sum(axis=1) >= _FEWEST_CHANGES
    return np.where(is_step, at_once / np.maximum(sds, 1e-9), 0)
