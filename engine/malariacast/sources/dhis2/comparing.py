"""Sets a new pull beside the earlier ones. DHIS2 adds all history up under today's places, so the past can change."""

from collections.abc import Sequence

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, POPULATION, respanned
from malariacast.dataset.places import Place
from malariacast.language import listed
from malariacast.sources.dhis2.query import EXPECTED_REPORTS

_SHARE_REDRAWN = 0.5
"""Of a place's counts. Late reports and corrections change a few, and new bounds change most."""
_LEAST_REDRAWN = 3


def _figures(pulls: Sequence[Dataset], key: str, places: Sequence[Place], periods: range) -> Floats:
    """The latest that any of the pulls has."""
    figures = np.full((len(places), len(periods)), np.nan)
    for pull in pulls:
        if key in pull.columns:
            shared = [row for row, place in enumerate(places) if place.id in pull.places]
            own = pull.figures(key)[pull.places.rows_of(places[row] for row in shared)]
            own = respanned(own, pull.columns[key].start, periods.start, periods.stop)
            figures[shared] = np.where(np.isnan(own), figures[shared], own)
    return figures


def _both(earlier: Sequence[Dataset], new: Dataset, key: str, periods: range) -> tuple[Floats, Floats]:
    return _figures(earlier, key, new.places.places, periods), _figures([new], key, new.places.places, periods)


def _places(pulls: Sequence[Dataset]) -> dict[str, Place]:
    return {place.id: place for pull in pulls for place in pull.places}


def _is_no_longer_due(earlier: Sequence[Dataset], new: Dataset) -> np.ndarray:
    """Marks the places that have closed or lost their form. A blank laid over a report that was due would leave it."""
    was_due, is_due = _both(earlier, new, EXPECTED_REPORTS, range(new.start, new.end + 1))
    has_counts = ~np.isnan(new.figures(CASES)[0])
    return np.asarray((~np.isnan(was_due) & np.isnan(is_due) & has_counts).any(axis=1))


def has_same_past(earlier: Sequence[Dataset], recent: Dataset, oldest: range) -> bool:
    """Whether the places, and every figure of the `oldest` of the recent periods, are as they were."""
    if _places(earlier) != _places([recent]) or _is_no_longer_due(earlier, recent).any():
        return False
    keys = {key for pull in (*earlier, recent) for key in pull.columns} - {POPULATION}
    return all(np.allclose(*_both(earlier, recent, key, oldest), rtol=0, equal_nan=True) for key in keys)


def _has_other_past(earlier: Sequence[Dataset], whole: Dataset) -> np.ndarray:
    periods = range(whole.start, max(pull.end for pull in earlier) + 1)
    before, after = _both(earlier, whole, CASES, periods)
    differing = (~np.isnan(after) & (np.nan_to_num(before) != after)).sum(axis=1)
    counted = ((before > 0) | (after > 0)).sum(axis=1)
    return np.asarray((differing >= _LEAST_REDRAWN) & (differing > _SHARE_REDRAWN * counted))


def reshaped(earlier: Sequence[Dataset], whole: Dataset) -> tuple[str, ...]:
    """The ids of the places that have gained or lost ground, as when a district splits."""
    known = _places(earlier)
    marked = zip(whole.places, _has_other_past(earlier, whole), strict=True)
    return tuple(place.id for place, has_other_past in marked if has_other_past and place.id in known)


def redrawn(earlier: Sequence[Dataset], whole: Dataset) -> list[str]:
    """Names the places that have gone, moved or been renamed, or whose past is no longer what it was."""
    changed = {key: one for key, one in _places(earlier).items() if key not in whole.places or whole.places[key] != one}
    is_redrawn = _has_other_past(earlier, whole) | _is_no_longer_due(earlier, whole)
    changed |= {place.id: place for place, is_new in zip(whole.places, is_redrawn, strict=True) if is_new}
    return [place.name for place in changed.values()]


def withdrawn(earlier: Sequence[Dataset], new: Dataset, periods: range) -> str:
    """Lists the counts of the lowest places that the server no longer has."""
    before, after = _both(earlier, new, CASES, periods)
    cells = np.argwhere(~np.isnan(before) & np.isnan(after) & new.places.is_lowest[:, None]).tolist()
    return listed([f"{new.places.places[row].name} {new.calendar.label(periods[step])}" for row, step in cells])
