"""Lays a later download over the earlier data."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from malariacast.dataset import adding_up
from malariacast.dataset.calendars import NumberedWeeks
from malariacast.dataset.changes.revisions import Cells, Update
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, Column, respanned
from malariacast.dataset.periods import Weeks
from malariacast.dataset.places import ALL, UNNAMED, Place, Tree
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _, listed

_MOST_YEARS = 250


@dataclass(frozen=True)
class Revision:
    place: Place
    period: int
    before: float
    """NaN for a report that came late."""
    after: float


@dataclass(frozen=True)
class Overlay:
    """What a download changed."""

    revisions: list[Revision]
    """Of the cases, at the working level."""
    new_places: list[Place]
    absent_places: list[Place]
    """Those of the working level that the download has no row for."""
    update: Update


def overlaid(old: Dataset, new: Dataset, new_names: Mapping[str, str]) -> tuple[Dataset, Overlay]:
    """A blank in the newer leaves the older figure. `new_names` are those given by hand, by a place's id or name."""
    old = _on_calendar_of(new, old)
    same = _same_places(old.places, new.places, new_names)
    if not any(place.id in same for place in new.places if place.id != ALL or len(new.places) == 1):
        raise InputError(_("The new download has none of these places. To start afresh, replace the data with it."))
    places, same = _with_new_places(old.places, new.places, same)
    levels = [*old.places.levels, *new.places.levels[-1:] * len(new.places.levels)]
    result = old.with_places(places, levels[: max(place.level for place in places) + 1])
    rows = np.array([result.places.rows[same[place.id]] for place in new.places])
    result = result.with_columns(*(_laid_over(result, new, key, rows) for key in new.columns))

    added = [place for place in result.working_places if place.id not in old.places]
    notes = [*old.notes, *new.notes]
    if added:
        notes.append(_("New in the later download: {names}.").format(names=listed([one.name for one in added])))
    given = {one.id for place in same.values() for one in result.places.lineage(result.places[place])}
    absent = [place for place in old.working_places if place.id not in given]
    changes = {key: Cells.between(old.places, column, result.columns[key]) for key, column in old.columns.items()}
    update = Update(old.end, result.end, known_from=result.end, changes=changes)
    return replace(result, notes=tuple(notes)), Overlay(_revisions(old, result), added, absent, update)


def _on_calendar_of(new: Dataset, old: Dataset) -> Dataset:
    """The earlier data. A download may show that a year had a week 53."""
    weeks = new.calendar
    if isinstance(weeks, NumberedWeeks) and isinstance(old.calendar, Weeks) and old.calendar != weeks:
        with suppress(ValueError):
            old = _renumbered(old, weeks) if weeks.start_day == old.calendar.start_day else old
    if old.calendar != new.calendar:
        raise InputError(_("The new download has another kind of period. Download the same months or weeks as before."))
    if max(old.end, new.end) - min(old.start, new.start) > _MOST_YEARS * old.calendar.per_year:
        raise InputError(_("The new download is centuries from the earlier data. Check its years."))
    return old


def _renumbered(dataset: Dataset, weeks: Weeks) -> Dataset:
    def moved(column: Column) -> Column:
        labels = (dataset.calendar.split(period) for period in range(column.start, column.stop))
        periods = np.array([weeks.period(*label) for label in labels])
        rows = np.full((len(column.rows), np.ptp(periods) + 1), np.nan)
        rows[:, periods - periods[0]] = column.rows
        return replace(column, start=int(periods[0]), rows=rows)

    return replace(dataset, calendar=weeks).with_columns(*map(moved, dataset.columns.values()))


def _same_places(old: Tree, new: Tree, new_names: Mapping[str, str]) -> dict[str, str]:
    """For a new place's id, the earlier one's: by the id in the file, or else by path, or else by a name of its own."""

    def name_keys(place: Place) -> list[object]:
        given = [new_names.get(key, "") for key in (place.id, place.name)]
        return list({name_key(name) for name in (place.name, *given) if name})

    def lowest_name_keys(place: Place, tree: Tree) -> list[object]:
        return [(key, bool(tree.children(place))) for key in name_keys(place)]

    same: dict[str, str] = {}
    ways = (
        lambda place, tree: [place.code] if place.code else [],
        lambda place, tree: [place.path],
        lambda place, tree: [tuple(map(name_key, place.path))],
        lowest_name_keys,
        lambda place, tree: name_keys(place),
    )
    for keys_of in ways:
        taken = set(same.values())
        free = [(key, place) for place in old if place.id not in taken for key in keys_of(place, old)]
        counts = Counter(key for key, _place in free)
        earlier = {key: place for key, place in free if counts[key] == 1}
        for place in new:
            found = next((earlier[key] for key in keys_of(place, new) if key in earlier), None)
            if place.id not in same and found and found.id not in taken and not _differ_by_id(place, found, new):
                same[place.id] = found.id
                taken.add(found.id)
    return same


def _differ_by_id(new_place: Place, old_place: Place, new: Tree) -> bool:
    """Whether two namesakes are shown to be two places, since the new download has the earlier one's id too."""
    return bool(new_place.code and old_place.code and new_place.code != old_place.code and old_place.id in new)


def _with_new_places(old: Tree, new: Tree, same: dict[str, str]) -> tuple[list[Place], dict[str, str]]:
    """All the places, and the id among them of every place of the new download."""
    places = {place.id: place for place in old}
    same = dict(same)
    names = {place.name for place in old}
    if len(old) == 1 and len(new) > 1:
        # A file of one place has no top above it.
        places = {old.top.id: replace(old.top, parent=ALL, level=1), ALL: Place(ALL, UNNAMED, None, 0)}
    top = next(place for place in places.values() if place.parent is None)
    for place in sorted(new, key=lambda place: place.level):
        if place.id in same:
            places[same[place.id]] = _as_moved(places[same[place.id]], place, places, same)
            continue
        if place.parent is None:
            same[place.id] = top.id
            continue
        parent = places[same[place.parent]]
        name = place.name
        while name in names:
            name = f"{name} ({parent.name})"
        names.add(name)
        own_id = place.id if place.id not in places else f"{place.id} #{len(places)}"
        places[own_id] = replace(place, id=own_id, name=name, parent=parent.id, level=parent.level + 1)
        same[place.id] = own_id
    return list(places.values()), same


def _as_moved(earlier: Place, later: Place, places: Mapping[str, Place], same: Mapping[str, str]) -> Place:
    """One id under a new parent of the same level is a place that moved. As in DHIS2, its past goes with it."""
    if not (later.code and later.code == earlier.code and later.parent and earlier.parent):
        return earlier
    parent = places[same[later.parent]]
    is_moved = parent.id != earlier.parent and parent.level == places[earlier.parent].level
    return replace(earlier, parent=parent.id, path=later.path) if is_moved else earlier


def _laid_over(old: Dataset, new: Dataset, key: str, rows: np.ndarray) -> Column:
    """`rows` has, for each of the new download's places, its row in `old`."""
    later = new.columns[key]
    earlier = old.columns.get(key, replace(later, rows=np.empty((len(old.places), 0))))
    start = min(earlier.start, later.start)
    stop = max(earlier.stop, later.stop)
    result = earlier.spanning(start, stop)
    given = np.full(result.rows.shape, np.nan)
    given[rows] = respanned(later.rows, later.start, start, stop)
    covered = np.zeros(result.rows.shape, dtype=bool)
    covered[rows] = ~np.isnan(respanned(new.figures(key), later.start, start, stop))
    if not result.indicator.is_summed:
        return replace(result, rows=np.where(np.isnan(given), result.rows, given))

    values = np.where(covered, given, result.rows)
    # A download of districts alone gives each one's whole count, which includes its facilities' earlier ones.
    for place, row in zip(new.places, rows, strict=True):
        children = old.places.children(old.places.places[row])
        if children and not new.places.children(place):
            below = adding_up.summed(old.places, values)[old.places.rows_of(children)]
            values[row] -= np.where(covered[row], np.nansum(below, axis=0), 0)
    return replace(result, rows=values)


def _revisions(old: Dataset, new: Dataset) -> list[Revision]:
    places = old.working_places
    before = old.figures(CASES)[old.places.rows_of(places)]
    after = respanned(new.figures(CASES)[new.places.rows_of(places)], new.start, old.start, old.end + 1)
    changed = np.argwhere(~np.isnan(after) & (after != before)).tolist()
    return [Revision(places[row], old.start + step, before[row, step], after[row, step]) for row, step in changed]
