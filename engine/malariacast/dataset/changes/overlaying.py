"""Lays a later download over the earlier data."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.calendars import NumberedWeeks
from malariacast.dataset.changes.comparing import Revision, compared
from malariacast.dataset.changes.restating import Restatement, restated, restatements
from malariacast.dataset.changes.revisions import ChangedFigures, Update
from malariacast.dataset.changes.superseding import TypedCount, still_typed, typed_beside, without_superseded
from malariacast.dataset.changes.taking_over import Merges
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.delays import Delays
from malariacast.dataset.indicators import CASES, Column, respanned
from malariacast.dataset.joining.matching import Matches, nearness
from malariacast.dataset.joining.resolver import Resolver
from malariacast.dataset.periods import Weeks
from malariacast.dataset.places import ALL, UNNAMED, Place, Tree
from malariacast.errors import InputError
from malariacast.language import _, listed

__all__ = ["NoSharedPlace", "Overlay", "Revision", "overlaid", "with_cells"]

_MOST_YEARS = 250
_MOST_COMPARED = 500
"""New places. With more, the download is of another region or level, and not respelt."""
_LEAST_REPEATED = 3
"""How many counts above zero two places must share for that to be no accident."""


@dataclass(frozen=True)
class Overlay:
    """What a download changed."""

    revisions: list[Revision]
    """Of the cases, at the working level."""
    new_places: list[Place]
    absent_places: list[Place]
    """Those of the working level that the download has no row for."""
    update: Update
    respellings: Matches
    """It proposes a new place's name for each absent place that it may well be."""
    spellings: list[tuple[str, str]]
    """The ids of the places that it knows by another name, each with that name."""
    periods: list[int]
    """Those in which it has a count."""
    restatements: Sequence[Restatement] = ()
    written_twice: Sequence[tuple[Place, Place, bool]] = ()
    """The places that it has under two of their names, and whether the counts agree, so that they were taken once."""
    kept_beside: Sequence[Place] = ()
    """The absent places that keep their counts in periods for which it brings new places."""
    overridden: Sequence[Revision] = ()
    """Those of its revisions that a correction stands over."""
    waiting: Sequence[Revision] = ()
    """Its counts that do not show, since the place that theirs is merged with has none."""
    typed_beside: Sequence[TypedCount] = ()

    @property
    def effective_revisions(self) -> list[Revision]:
        unused = {(one.place.id, one.period) for one in (*self.overridden, *self.waiting)}
        return [one for one in self.revisions if (one.place.id, one.period) not in unused]


class NoSharedPlace(InputError):
    def __init__(self, respellings: Matches) -> None:
        super().__init__(_("The new download has none of these places. To start afresh, replace the data with it."))
        self.respellings = respellings


def overlaid(old: Dataset, new: Dataset, resolver: Resolver, merges: Merges) -> tuple[Dataset, Overlay]:
    """A blank in the newer leaves the older figure."""
    old = _on_calendar_of(new, old)
    same = resolver.same_places(old.places, new.places)
    merges.learn_spellings(old)
    new, twice = _under_one_name(old, new, same, resolver, merges)
    same = {key: earlier for key, earlier in same.items() if key in new.places}
    alike = _respelt(old, new, same)
    if not any(place.id in same for place in new.places if place.id != ALL or len(new.places) == 1):
        raise NoSharedPlace(_proposed(alike))
    names = ((same[place.id], place.name) for place in new.places if place.id in same and place.id != ALL)
    spellings = [(key, name) for key, name in names if name != old.places[key].name]
    places, same = _with_new_places(old.places, new.places, same)
    levels = [*old.places.levels, *new.places.levels[-1:] * len(new.places.levels)]
    widened = old.with_places(places, levels[: max(place.level for place in places) + 1])
    tree = widened.places
    given = _with_those_above(tree, same.values())
    merges.respelt.update(frozenset((place.id, same[later.id])) for place, later in alike.items())
    before, new = merges.taken_over(widened, new, same, given)
    rows = np.array([tree.rows[same[place.id]] for place in new.places])
    result = before.with_columns(*(_laid_over(before, new, key, rows) for key in new.columns))
    later = _in_rows(new.figures(CASES), rows, tree)
    found = restatements(before, new.start, later)
    for one in found:
        before, result = restated(before, result, one, _given_cells(new, rows, result))
        merges.learn_from(one, result)
    redrawn = {place.id for one in found if one.kind != "respelling" for place in one.givers}
    respellings = _proposed({place: name for place, name in alike.items() if place.id not in redrawn})

    added = [place for place in result.working_places if place.id not in old.places]
    notes = [*old.notes, *new.notes]
    if shown := [place.name for place in added if place.id not in resolver.merged_into]:
        notes.append(_("New in the later download: {names}.").format(names=listed(shown)))
    merged = {*resolver.merged_into, *(place.id for place, other in merges.spellings(result) if other.id in given)}
    is_typed = new.last_downloaded < new.start
    provisional = [] if is_typed else typed_beside(widened, result, new.start, later, merged)
    result = without_superseded(result, provisional)
    accounted = {*given, *merged, *(place.id for one in found for place in one.givers)}
    absent = [place for place in old.working_places if place.id not in accounted]
    if before is not widened:
        old = replace(old, columns=before.with_places(old.places.places).columns)
    changes = {
        key: ChangedFigures.between(old.places, column, result.columns[key]) for key, column in old.columns.items()
    }
    downloaded = max(old.last_downloaded, new.last_downloaded)
    typed = (*still_typed(result, new.start, later), *((same[key], period) for key, period in new.typed))
    result = replace(result, typed=typed, downloaded_until=downloaded if downloaded < result.end else None)
    latest = new if new.last_downloaded >= old.last_downloaded else old
    result = replace(result, delays=_delays_after(old, new, same), from_register=latest.from_register)
    update = Update(
        old.last_downloaded,
        downloaded,
        known_from=result.end,
        changes=changes,
        is_typed=is_typed,
    )
    # Most of a full download repeats the last, and opening a project compares years of them. A new place may add
    # to its parent's count in any period.
    first = old.start if len(tree) > len(old.places) else int(changes[CASES].periods.min(initial=old.end))
    revisions = compared(_cases_since(old, first), _cases_since(result, first), CASES).revisions(
        with_filled_blanks=True
    )
    periods = new.start + np.flatnonzero(~np.isnan(new.figures(CASES)).all(axis=0))
    unexplained = [place for place in added if not any(place.id == taker.id for one in found for taker in one.takers)]
    beside = _reporting_beside(result, absent, unexplained)
    overlay = Overlay(revisions, added, absent, update, respellings, spellings, periods.tolist(), found, twice, beside)
    return replace(result, notes=tuple(notes)), replace(overlay, typed_beside=provisional)


def _delays_after(old: Dataset, new: Dataset, same: Mapping[str, str]) -> Delays | None:
    """A file that has the latest counts and no dates of report leaves it unknown what they still lack."""
    if new.delays is None:
        return None if new.last_downloaded >= old.last_downloaded else old.delays
    delays = new.delays.under(same)
    return delays.laid_over(old.delays, set(same.values()), range(new.start, new.end + 1)) if old.delays else delays


def _proposed(alike: Mapping[Place, Place]) -> Matches:
    return Matches(list(alike), {}, {place.id: later.name for place, later in alike.items()})


def _under_one_name(
    old: Dataset, new: Dataset, same: Mapping[str, str], resolver: Resolver, merges: Merges
) -> tuple[Dataset, list[tuple[Place, Place, bool]]]:
    """Gives the download with one row for a place that it has under two known spellings, unless their counts differ."""
    found = {old_id: new.places[new_id] for new_id, old_id in same.items()}
    pairs = resolver.written_twice(old.places, new.places, same)
    merged = [(one.id, other.id) for one, other in merges.spellings(old) if one.id < other.id]
    pairs += [(found[one], found[other]) for one, other in merged if one in found and other in found]
    twice = []
    for kept, other in pairs:
        tree = new.places
        if any(place.id not in tree or tree.children(place) for place in (kept, other)):
            continue
        pair = tree.rows_of([kept, other])
        do_agree = not np.nansum(np.ptp(new.figures(CASES)[pair], axis=0))
        twice.append((kept, other, do_agree))
        if do_agree:
            for column in list(new.columns.values()):
                rows = column.rows.copy()
                rows[pair[0]] = np.where(np.isnan(rows[pair[0]]), rows[pair[1]], rows[pair[0]])
                new = new.with_columns(replace(column, rows=rows))
            new = new.with_places([place for place in tree if place.id != other.id])
    return new, twice


def _in_rows(figures: Floats, rows: np.ndarray, tree: Tree) -> Floats:
    """Gives a download's figures in the tree's rows. A parent that it does not name has its children's sum."""
    placed = np.full((len(tree), figures.shape[1]), np.nan)
    placed[rows] = figures
    return placed if len(rows) == len(tree) else adding_up.summed(tree, adding_up.as_differences(tree, placed))


def _given_cells(new: Dataset, rows: np.ndarray, laid: Dataset) -> dict[str, np.ndarray]:
    given = {}
    for key, column in new.columns.items():
        if column.indicator.is_summed:
            figures = respanned(new.figures(key), column.start, laid.columns[key].start, laid.columns[key].stop)
            given[key] = ~np.isnan(_in_rows(figures, rows, laid.places))
    return given


def _reporting_beside(dataset: Dataset, places: Sequence[Place], others: Sequence[Place]) -> list[Place]:
    if not (places and others):
        return []
    has_cases = dataset.figures(CASES) > 0
    is_shared = has_cases[dataset.places.rows_of(others)].any(axis=0)
    return [place for place in places if has_cases[dataset.places.rows[place.id], is_shared].any()]


def _with_those_above(tree: Tree, ids: Iterable[str]) -> set[str]:
    found: set[str] = set()
    level = set(ids)
    while level:
        found |= level
        level = {parent for key in level if (parent := tree[key].parent)} - found
    return found


def _cases_since(dataset: Dataset, first: int) -> Dataset:
    cases = dataset.columns[CASES]
    return replace(dataset, columns={CASES: cases.spanning(first, cases.stop)})


def _respelt(old: Dataset, new: Dataset, same: Mapping[str, str]) -> dict[Place, Place]:
    """Gives, for a place that the download lacks, a new one that has a near name or repeats its counts."""
    strangers = [place for place in new.places if place.id not in same and (place.parent or len(new.places) == 1)]
    if not 0 < len(strangers) <= _MOST_COMPARED:
        return {}
    taken = set(same.values())
    absent = [place for place in old.places if place.id not in taken and (place.parent or len(old.places) == 1)]
    if not absent:
        return {}
    scores = nearness([place.name for place in strangers], [place.name for place in absent])
    scores += _repeats(old, absent, new, strangers)
    found: dict[Place, Place] = {}
    for row, column in sorted(np.argwhere(scores).tolist(), key=lambda cell: -scores[cell[0], cell[1]]):
        later = strangers[row]
        earlier = absent[column]
        has_other_id = bool(later.code and earlier.code)
        # A district with one facility has that facility's counts, and often its name.
        is_other_kind = bool(new.places.children(later)) and not old.places.children(earlier)
        is_above_known = not new.places.children(later) and any(one.id in taken for one in old.places.family(earlier))
        if not (has_other_id or is_other_kind or is_above_known or earlier in found or later in found.values()):
            found[earlier] = later
    return found


def _repeats(old: Dataset, absent: Sequence[Place], new: Dataset, strangers: Sequence[Place]) -> np.ndarray:
    """Gives, with a row for each stranger, whether most of its counts are those of each absent place."""
    earlier = old.figures(CASES)[old.places.rows_of(absent)]
    later = respanned(new.figures(CASES)[new.places.rows_of(strangers)], new.start, old.start, old.end + 1)
    found = []
    for counts in later:
        is_telling = counts > 0
        equal = (earlier[:, is_telling] == counts[is_telling]).sum(axis=1)
        is_varied = len(np.unique(counts[is_telling])) >= _LEAST_REPEATED
        found.append(is_varied & (equal >= _LEAST_REPEATED) & (equal > is_telling.sum() / 2))
    return np.array(found)


def with_cells(earlier: Column, later: Column) -> Column:
    """Lays the later figures over the earlier, cell by cell. Both have the same rows, and a blank changes none."""
    start = min(earlier.start, later.start)
    stop = max(earlier.stop, later.stop)
    result = earlier.spanning(start, stop)
    given = later.spanning(start, stop).rows
    return replace(result, rows=np.where(np.isnan(given), result.rows, given))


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

    return replace(dataset, calendar=weeks, delays=None).with_columns(*map(moved, dataset.columns.values()))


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
    placed = np.full((len(old.places), later.rows.shape[1]), np.nan)
    placed[rows] = later.rows
    result = with_cells(earlier, replace(later, rows=placed))
    if not result.indicator.is_summed:
        return result

    covered = np.zeros(result.rows.shape, dtype=bool)
    covered[rows] = ~np.isnan(respanned(new.figures(key), later.start, result.start, result.stop))
    # A parent that now equals its children's sum loses the difference that it had.
    values = np.where(covered, respanned(placed, later.start, result.start, result.stop), result.rows)
    # A download of districts alone gives each one's whole count, which includes its facilities' earlier ones.
    for place, row in zip(new.places, rows, strict=True):
        children = old.places.children(old.places.places[row])
        if children and not new.places.children(place):
            below = adding_up.summed(old.places, values)[old.places.rows_of(children)]
            values[row] -= np.where(covered[row], np.nansum(below, axis=0), 0)
    return replace(result, rows=values)
