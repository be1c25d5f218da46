"""From every count that was entered to each place's stock. The newest count wins, at any level."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.decisions.schedule import last_day
from malariacast.decisions.stock import Batch, Consumption, Held, average_monthly_consumption
from malariacast.errors import InputError
from malariacast.project.inputs import Stock

_Key = tuple[str, str]
"""A place's id, and a commodity's name."""
_ONE_ROUND_OF_COUNTS = timedelta(days=35)
_LEAST_SHARE_COUNTED = 0.9
"""Of a parent's recent cases. The places that have them must have a count, for their sum to be its stock."""
_RECENT_MONTHS = 3
_REPORTS_KEPT = timedelta(days=400)


class _Count(NamedTuple):
    """Of two, the greater is the newer."""

    day: date
    position: int
    """Among the entries."""
    held: Held


@lru_cache(maxsize=10_000)
def day_of(label: str, calendar: Calendar) -> date | None:
    """Gives the day at whose end a stock was counted. It is None for a period of other data than these."""
    try:
        return last_day(calendar, calendar.parse(label))
    except InputError:
        try:
            return None if "W" in label else date.fromisoformat(label)
        except ValueError:
            return None


def _newest(entries: Iterable[tuple[date, int, Stock]]) -> _Count | None:
    """Of one place's entries for one commodity, which are in the order that they were made."""
    counts: list[tuple[date, int, Stock]] = []
    reports = {}
    for day, position, entry in entries:
        if entry.consumed is not None:
            # A fuller report of the same month, as from a stock card, takes the place of the earlier one.
            reports[(day.year, day.month) if entry.months >= 1 else day.timetuple()[:3]] = Consumption(
                day, entry.months, entry.consumed
            )
        if entry.amount is not None:
            counts.append((day, position, entry))
        elif entry.consumed is None:
            counts.clear()
    if not counts:
        return None
    day, position, entry = max(counts, key=lambda count: count[:2])
    recent = tuple(sorted(report for report in reports.values() if day - report.last_day < _REPORTS_KEPT))
    batches = tuple(Batch(*batch) for batch in entry.batches)
    return _Count(day, position, Held(entry.amount or 0, day, batches, recent, average_monthly_consumption(recent)))


def _own_counts(entries: Sequence[Stock], dataset: Dataset, until: date | None) -> dict[_Key, _Count]:
    found = {key: dataset.places.find(key, dataset.working_places) for key in {entry.place for entry in entries}}
    ids = {key: place.id if place else key for key, place in found.items()}
    grouped: dict[_Key, list[tuple[date, int, Stock]]] = {}
    for position, entry in enumerate(entries):
        day = day_of(entry.period, dataset.calendar)
        if day and (until is None or day <= until):
            grouped.setdefault((ids[entry.place], entry.commodity), []).append((day, position, entry))
    return {key: count for key, own in grouped.items() if (count := _newest(own))}


def _together(counts: Sequence[_Count]) -> _Count:
    day, position = max(count[:2] for count in counts)
    return _Count(day, position, reduce(Held.beside, (count.held for count in counts)))


def _follow_merges(counts: dict[_Key, _Count], merges: Sequence[Edit]) -> None:
    """Two districts had two stocks, which add up. Two spellings of one place had one."""
    for merge in merges:
        for commodity in [commodity for place, commodity in counts if place == merge.place]:
            other = counts.pop((merge.place, commodity))
            kept = counts.get((merge.target, commodity))
            if not merge.side_by_side:
                counts[merge.target, commodity] = max(other, kept or other, key=lambda count: count[:2])
            elif kept:
                counts[merge.target, commodity] = _together([kept, other])


def _of_children(counts: dict[Place, _Count], recent_cases: dict[Place, float]) -> _Count | None:
    """`recent_cases` has every child. The latest round of counts serves if it is whole enough, and else all do."""
    newest = max(count.day for count in counts.values())
    latest = {place: count for place, count in counts.items() if newest - count.day <= _ONE_ROUND_OF_COUNTS}
    total = sum(recent_cases.values())
    for chosen in (latest, counts):
        share = sum(recent_cases[place] for place in chosen) / total if total else len(chosen) // len(recent_cases)
        if share >= _LEAST_SHARE_COUNTED:
            whole = _together(list(chosen.values()))
            uncounted = sum(cases > 0 for place, cases in recent_cases.items() if place not in chosen)
            return whole._replace(held=replace(whole.held, uncounted=whole.held.uncounted + uncounted))
    return None


def held_stocks(
    entries: Sequence[Stock], dataset: Dataset, merges: Sequence[Edit] = (), until: date | None = None
) -> dict[_Key, Held]:
    """Counts made after the day `until` are not used."""
    tree = dataset.places
    counts = _own_counts(entries, dataset, until)
    _follow_merges(counts, merges)
    commodities = dict.fromkeys(commodity for _place, commodity in counts)
    cases = np.nansum(dataset.values(CASES)[:, -dataset.calendar.periods_in(_RECENT_MONTHS) :], axis=1)
    for parent in sorted(filter(tree.children, tree), key=lambda place: -place.level):
        recent_cases = {child: float(cases[tree.rows[child.id]]) for child in tree.children(parent)}
        for commodity in commodities:
            parts = {child: counts[child.id, commodity] for child in recent_cases if (child.id, commodity) in counts}
            summed = _of_children(parts, recent_cases) if parts else None
            own = counts.get((parent.id, commodity))
            if summed and (own is None or summed[:2] > own[:2]):
                counts[parent.id, commodity] = summed
    return {key: count.held for key, count in counts.items() if key[0] in tree}
