"""From what was read and what a person has decided to the one dataset that everything else uses."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace

from malariacast.dataset.changes.edits import Edit, apply_edits
from malariacast.dataset.changes.outcome import as_corrected
from malariacast.dataset.changes.overlaying import Overlay, overlaid
from malariacast.dataset.changes.restating import with_successions
from malariacast.dataset.changes.roles import with_roles
from malariacast.dataset.changes.taking_over import Merges
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.joining.matching import Matches
from malariacast.dataset.joining.place_table import PlaceTable, with_place_table
from malariacast.dataset.joining.resolver import Resolver
from malariacast.dataset.maps.geography import Boundaries, Map
from malariacast.dataset.panel import Event
from malariacast.errors import InputError
from malariacast.sources.files.meaning.indicator_roles import proposed_roles
from malariacast.sources.files.rain_joining import RainMatches, with_rainfall
from malariacast.sources.files.rainfall import Rainfall

LOWEST = "/lowest"
"""As a working level: the lowest places, whatever their level."""
EVERYWHERE = ""
"""As a note's place."""


@dataclass(frozen=True)
class Ingredients:
    """A place is given by its id, or else by a name that it has or had."""

    cases: Dataset
    later: Sequence[Dataset] = ()
    """Downloads, which are laid over the cases in turn."""
    rainfall: Sequence[Rainfall] = ()
    place_table: PlaceTable | None = None
    boundaries: Boundaries | None = None
    matches: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Under `rainfall`, `places` and `map`: the names in that file that have been confirmed for places."""
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each role's columns. A role that is not here is proposed from the headings."""
    working_level: str | None = None
    """A level's key, or LOWEST. Without one, it is as the file was read."""
    level_names: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    edits: Sequence[Edit] = ()
    neighbours: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Chosen by hand; they replace the map's."""
    events: Sequence[tuple[str, str, str]] = ()
    """Notes for the charts: a place or EVERYWHERE, a period's label, and the text."""


@dataclass(frozen=True)
class Assembly:
    dataset: Dataset
    overlays: list[Overlay]
    """What each later download changed. The last also says what the corrections leave of that."""
    roles: dict[str, Sequence[str]]
    matches: dict[str, Matches]
    """Under `rainfall`, `places` and `map`."""
    skipped_edits: dict[int, str]
    map: Map | None
    resolver: Resolver = field(default_factory=Resolver)
    """It knows every name that a place has gone by."""
    rain: RainMatches | None = None


@dataclass(frozen=True)
class Laid:
    """The cases, with some of the later downloads laid over them. It can be kept, so that they are not laid again."""

    dataset: Dataset
    resolver: Resolver
    merges: Merges
    overlays: tuple[Overlay, ...] = ()

    @classmethod
    def first(cls, given: Ingredients) -> "Laid":
        """Gives the cases alone. Its resolver and merges are all of a person's decisions that the laying depends on."""
        resolver = Resolver.of(given.edits)
        for confirmed in given.matches.values():
            resolver = resolver.remembering_matches(given.cases.places, confirmed)
        return cls(given.cases, resolver, Merges.of(given.edits))

    def after(self, download: Dataset) -> "Laid":
        merges = deepcopy(self.merges)
        dataset, overlay = overlaid(self.dataset, download, self.resolver, merges)
        return Laid(dataset, self.resolver.remembering(overlay.spellings), merges, (*self.overlays, overlay))


def assemble(given: Ingredients, laid: Laid | None = None) -> Assembly:
    """`laid` saves laying the downloads that it has."""
    laid = laid or Laid.first(given)
    for number in range(len(laid.overlays), len(given.later)):
        laid = laid.after(given.later[number])
    dataset = laid.dataset
    resolver = laid.resolver
    overlays = list(laid.overlays)
    gone = (dataset.places.find(key) for key in resolver.merged_into)
    resolver = resolver.remembering((place.id, place.name) for place in gone if place)

    roles = {**_without_columns_in(given.roles, proposed_roles(dataset)), **given.roles}
    dataset = with_roles(dataset, roles)
    matches = {}
    if given.place_table:
        confirmed = resolver.known(dataset.places, given.place_table.names, given.matches.get("places", {}))
        dataset, matches["places"] = with_place_table(dataset, given.place_table, confirmed)
    dataset = _with_levels(dataset, given)
    rain = None
    if given.rainfall:
        dataset, rain = with_rainfall(dataset, given.rainfall, given.matches.get("rainfall", {}), resolver)
        matches["rainfall"] = rain.whole
    dataset, skipped = apply_edits(dataset, given.edits, laid.merges.counted_elsewhere)
    dataset = with_successions(dataset, [one for overlay in overlays for one in overlay.restatements])
    if overlays:
        made = [edit for position, edit in enumerate(given.edits) if position not in skipped]
        overlays[-1] = as_corrected(overlays[-1], laid.dataset, dataset, made, resolver)
    matches = {kind: resolver.restated(found, dataset.places) for kind, found in matches.items()}
    # Leaving the last period out does not take back the revisions that came with it.
    updates = (replace(one.update, known_from=min(one.update.known_from, dataset.end)) for one in overlays)
    dataset = replace(dataset, updates=tuple(updates))

    areas = None
    neighbours = {}
    if given.boundaries:
        areas = given.boundaries.named_for(dataset, list(given.matches.get("map", {}).values()))
        confirmed = resolver.known(dataset.places, list(areas.areas), given.matches.get("map", {}))
        matches["map"] = areas.matches(dataset, confirmed)
        neighbours = areas.neighbours(matches["map"])
    dataset = replace(dataset, neighbours=neighbours | _neighbours(dataset, given), events=_events(dataset, given))
    return Assembly(dataset, overlays, roles, matches, skipped, areas, resolver, rain)


def _without_columns_in(
    chosen: Mapping[str, Sequence[str]], proposed: Mapping[str, Sequence[str]]
) -> dict[str, Sequence[str]]:
    taken = {key for keys in chosen.values() for key in keys}
    return {role: keys for role, keys in proposed.items() if not taken & set(keys)}


def _with_levels(dataset: Dataset, given: Ingredients) -> Dataset:
    levels = tuple(replace(level, own_names=given.level_names.get(level.key)) for level in dataset.places.levels)
    numbers: dict[str | None, int | None] = {level.key: number for number, level in enumerate(levels)}
    working = None if given.working_level == LOWEST else numbers.get(given.working_level, dataset.working_level)
    return replace(dataset, places=replace(dataset.places, levels=levels), working_level=working)


def _neighbours(dataset: Dataset, given: Ingredients) -> dict[str, list[str]]:
    found = {}
    for key, others in given.neighbours.items():
        place, *beside = (dataset.places.find(one, dataset.working_places) for one in (key, *others))
        if place:
            found[place.id] = [other.id for other in beside if other]
    return found


def _events(dataset: Dataset, given: Ingredients) -> list[tuple[str, Event]]:
    events = []
    for where, label, text in given.events:
        place = dataset.places.top if where == EVERYWHERE else dataset.places.find(where, dataset.working_places)
        # Notes outlive the file, and a note on a month has no place in weekly data.
        with suppress(InputError):
            if place:
                events.append((place.id, Event(dataset.calendar.parse(label), text)))
    return events
