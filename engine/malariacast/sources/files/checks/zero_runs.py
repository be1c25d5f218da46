"""Long runs of zeros in a large place, which are reports that did not come rather than an end to malaria."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.periods import Calendar
from malariacast.language import _

_SHORTEST_RUN = {"month": 3, "week": 6}
_LEAST_USUAL_COUNT = 50
"""The median of a large place's counts above zero."""
_LEAST_COUNT_BESIDE = 20
"""A real fall passes through small counts on its way to zero, and on its way back."""


def settle_zero_runs(
    cases: Floats, names: list[str], calendar: Calendar, start: int, answer: str | None, notes: list[str]
) -> Floats:
    """The cases, with the runs made blank only if that was the answer."""
    if answer == "zero":
        return cases
    runs = [(row, run) for row, counts in enumerate(cases) for run in _doubtful_runs(counts, calendar)]
    if not runs:
        return cases
    if answer == "missing":
        text = _("Long runs of zeros in large places, made blank: {count}, such as {place} from {first} to {last}.")
        for row, run in runs:
            cases[row, run] = np.nan
    else:
        text = _(
            "Long runs of zeros in large places: {count}, such as {place} from {first} to {last}. "
            "They were kept. If they mean that no report came, change how the file is read (--zero-runs missing)."
        )
    row, longest = max(runs, key=lambda found: len(found[1]))
    first = calendar.label(start + int(longest[0]))
    last = calendar.label(start + int(longest[-1]))
    notes.append(text.format(count=len(runs), place=names[row], first=first, last=last))
    return cases


def _doubtful_runs(counts: Floats, calendar: Calendar) -> list[np.ndarray]:
    """Each run's periods. A blank does not end a run."""
    shortest = _SHORTEST_RUN[calendar.unit]
    above_zero = np.flatnonzero(counts > 0)
    zeros = np.flatnonzero(counts == 0)
    if len(zeros) < shortest or len(above_zero) < shortest:
        return []
    if np.median(counts[above_zero]) < _LEAST_USUAL_COUNT:
        return []
    year = calendar.per_year
    next_count = np.searchsorted(above_zero, zeros)
    runs = []
    for after in np.flatnonzero(np.bincount(next_count) >= shortest):
        run = zeros[next_count == after]
        beside = counts[above_zero[max(after - 1, 0) : after + 1]]
        is_dry_season = len(counts) >= 2 * year and not np.isin(above_zero % year, run % year).any()
        if beside.min() >= _LEAST_COUNT_BESIDE and not is_dry_season:
            runs.append(run)
    return runs
