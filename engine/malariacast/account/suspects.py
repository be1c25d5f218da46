"""Probable typing errors. The tests are strict, since a true outbreak must never be set aside.

A high count is suspect at `_CONTRADICTED_JUMP` times both the expected count and those on either side if no independent
indicator rose with it. It needs `_JUMP` if a later count shows that the rise did not last, and `_DIGIT_JUMP` if it is
the last count and its siblings are calm. A rise is believed if such an indicator follows it, or if both tests and
positivity rose.
"""

import numpy as np

from malariacast.account.expected import expected_counts
from malariacast.arrays import SD_PER_MAD, Floats, known_medians, last_known, next_known
from malariacast.dataset import adding_up, rates
from malariacast.dataset.dataset import Dataset

INDEPENDENT = ("treated", "admissions", "deaths", "suspected")
"""The roles that can bear a rise in cases out."""
POSITIVITY_MOVED = 1.2
"""The factor by which positivity must move to bear it out."""
_FEWEST_CASES = 80
_CONTRADICTED_JUMP = 3.0
"""A count must be this many times what was expected, where another figure of the same report contradicts it."""
_JUMP = 5.0
"""And this many times, where only the counts around it do."""
_DIGIT_JUMP = 7.0
"""And this many times, where tests rose as much, or where only its neighbours contradict it."""
_FEWEST_SDS = 4.0
_SDS_OF_A_DIP = 6.0
"""On the log scale, chance takes a count further down than up."""
_OVER_TESTS = 1.5
_FEWEST_TO_CONTRADICT = 10
_FEWEST_CALM_SIBLINGS = 2
_CALM = 1.5
_FEWEST_COUNTS = 6


def suspects_of(dataset: Dataset, sound: Floats) -> np.ndarray:
    """Marks the suspect cells among `sound`, which holds the units' counts that nothing else is known against."""
    before = last_known(sound)
    after = next_known(sound)
    tests = rates.tests(dataset)
    is_long_enough = ((~np.isnan(sound)).sum(axis=1) >= _FEWEST_COUNTS)[:, None]
    is_impossible = (tests > 0) & (sound > _OVER_TESTS * tests)
    is_raised = (sound >= _FEWEST_CASES) & (sound >= _CONTRADICTED_JUMP * np.fmax(before, after))
    lower_side = np.minimum(before, after)
    is_dip = (lower_side >= _FEWEST_CASES) & (_DIGIT_JUMP * sound <= lower_side) & is_long_enough
    candidates = ((is_impossible | is_raised) & is_long_enough) | is_dip
    suspects = np.zeros(sound.shape, dtype=bool)
    if not candidates.any():
        return suspects

    expected = expected_counts(dataset, np.where(is_raised, np.nan, sound))
    residuals = np.log1p(sound) - np.log1p(expected)
    usual_size = SD_PER_MAD * known_medians(np.abs(residuals))
    candidates &= np.abs(residuals) > _FEWEST_SDS * usual_size[:, None]
    # How many times the highest of the expected count and those on either side.
    jumps = sound / (np.fmax(expected, np.fmax(before, after)) + 1)
    suspects |= candidates & is_impossible & (sound >= _CONTRADICTED_JUMP * (expected + 1))
    suspects |= is_dip & (_DIGIT_JUMP * (sound + 1) <= expected) & (residuals < -_SDS_OF_A_DIP * usual_size[:, None])
    witnesses = _Witnesses(dataset, sound, tests)
    for row, step in np.argwhere(candidates & is_raised & ~suspects).tolist():
        is_latest = bool(np.isnan(after[row, step]))
        suspects[row, step] = jumps[row, step] >= witnesses.least_jump(row, step, is_latest)
    return suspects


class _Witnesses:
    """The other figures that can speak for a unit's high count, or against it."""

    def __init__(self, dataset: Dataset, sound: Floats, tests: Floats) -> None:
        self._tree = dataset.places
        self._cases = sound
        self._tests = np.where(np.isnan(sound), np.nan, tests)
        self._recent = dataset.calendar.periods_in(3)
        self._independent = [dataset.of_role(role) for role in INDEPENDENT if dataset.with_role(role)]
        both = np.where(np.isnan(sound + last_known(sound)), np.nan, 1)
        self._own = [both, both * sound, both * last_known(sound)]
        self._families = [adding_up.summed(self._tree, values) for values in self._own]

    def least_jump(self, row: int, step: int, is_latest: bool) -> float:
        """Gives the factor beyond which the count is suspect. It is infinite for one that is borne out."""
        cases, usual_cases = self._now_and_lately(self._cases, row, step)
        pairs = [self._now_and_lately(values, row, step) for values in self._independent]
        shown = [(now + 1) / (usual + 1) for now, usual in pairs if np.maximum(now, usual) >= _FEWEST_TO_CONTRADICT]
        if any(rise >= np.sqrt(cases / (usual_cases + 1)) for rise in shown):
            return np.inf
        tests, usual_tests = self._now_and_lately(self._tests, row, step)
        is_tested = tests > 0 and usual_tests > 0
        is_more_positive = is_tested and cases / tests >= POSITIVITY_MOVED * usual_cases / usual_tests
        # In an outbreak the added cases are tested too, and positivity rises.
        if is_more_positive and tests - usual_tests >= (cases - usual_cases) / 2:
            return np.inf
        if shown:
            return _CONTRADICTED_JUMP
        if not is_latest:
            return _JUMP
        # No later count can show whether the rise lasted.
        is_lone_jump = self._are_siblings_calm(row, step) and (is_tested or self._is_facility(row))
        return _DIGIT_JUMP if is_lone_jump else np.inf

    def _now_and_lately(self, values: Floats, row: int, step: int) -> tuple[float, float]:
        lately = known_medians(values[row, max(step - self._recent, 0) : step])
        return float(values[row, step]), float(lately)

    def _are_siblings_calm(self, row: int, step: int) -> bool:
        parent = self._tree.parent_rows[row]
        pairs = zip(self._families, self._own, strict=True)
        siblings, now, before = (family[parent, step] - own[row, step] for family, own in pairs)
        return bool(siblings >= _FEWEST_CALM_SIBLINGS and now < _CALM * (before + 1))

    def _is_facility(self, row: int) -> bool:
        return self._tree.levels[self._tree.places[row].level].kind == "facility"
