"""A map: its areas, their names, and which places adjoin."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.joining.matching import Matches, confirmed_for, match_level, match_places
from malariacast.dataset.maps.map_levels import Feature, Level, levels_of
from malariacast.dataset.maps.map_names import Naming, likeliest_name, marks_of, name_of
from malariacast.dataset.places import Tree
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _, listed

_MOST_PROPERTIES = 60
_PIXELS = 1500
_SLIVER = 0.005
"""Simplified borders leave gaps. Areas adjoin if they are within this share of a usual area's width."""


@dataclass(frozen=True, eq=False)
class Map:
    areas: dict[str, Any]
    """Shapely geometries by name."""
    name_property: str
    namesakes: Mapping[str, Mapping[str, set[str]]] = field(default_factory=dict)
    """By the key of a name that several areas have: for each of them, the keys of its parents' names and codes."""

    def matches(self, dataset: Dataset, confirmed: Mapping[str, str]) -> Matches:
        """Of areas that share a name, a place joins the one that has its code or its parent."""
        implied = {}
        for place in dataset.places if self.namesakes else ():
            if confirmed_for(place, confirmed) is not None:
                continue
            name, marks = marks_of(place, dataset.places)
            for mark in marks:
                fitting = [area for area, own in self.namesakes.get(name, {}).items() if mark in own]
                if len(fitting) == 1:
                    implied[place.id] = fitting[0]
                    break
        return match_level(dataset, list(self.areas), {**implied, **confirmed})

    @cached_property
    def simplified(self) -> dict[str, Any]:
        """For drawing: the areas that have any extent, without detail too fine to see."""
        import shapely

        shapes = {name: shape for name, shape in self.areas.items() if shape.area > 0}
        if not shapes:
            return {}
        west, south, east, north = shapely.total_bounds(list(shapes.values()))
        return {name: shape.simplify(max(east - west, north - south) / _PIXELS) for name, shape in shapes.items()}

    @cached_property
    def _unions(self) -> dict[tuple[str, ...], Any]:
        return {}

    def together(self, names: tuple[str, ...]) -> Any:
        """For drawing: several areas as one, without the gaps that simplified borders leave between them."""
        import shapely

        shapes = [self.simplified[name] for name in names]
        if len(shapes) == 1:
            return shapes[0]
        if names not in self._unions:
            west, south, east, north = shapely.total_bounds(list(self.simplified.values()))
            gap = 2 * max(east - west, north - south) / _PIXELS
            widened = shapely.union_all(shapely.buffer(shapes, gap, join_style="mitre"))
            self._unions[names] = widened.buffer(-gap, join_style="mitre")
        return self._unions[names]

    @cached_property
    def _touching(self) -> set[tuple[str, str]]:
        import shapely

        names = list(self.areas)
        shapes = np.array(list(self.areas.values()), dtype=object)
        reach = _SLIVER * float(np.sqrt(np.median(shapely.area(shapes))))
        pairs = shapely.STRtree(shapes).query(shapes, "dwithin", reach)
        return {(names[first], names[second]) for first, second in pairs.T.tolist()}

    def neighbours(self, matches: Matches) -> dict[str, list[str]]:
        """By id, the places whose areas touch."""
        places_in: dict[str, list[str]] = {}
        for place, area in matches.joined.items():
            places_in.setdefault(area, []).append(place)
        order = {place: position for position, place in enumerate(matches.joined)}
        found: dict[str, list[str]] = {place: [] for place in matches.joined}
        for first, second in self._touching:
            for place in places_in.get(first, ()):
                found[place] += [other for other in places_in.get(second, ()) if other != place]
        return {place: sorted(others, key=order.__getitem__) for place, others in found.items()}


class Boundaries:
    """A map's features, before it is known which of its levels has the places, and which property names them."""

    def __init__(self, features: Sequence[Feature]) -> None:
        if not any(value for feature in features for value in feature.properties.values()):
            # Numbers at least let them be matched by hand.
            features = [replace(one, properties={"id": number}) for number, one in enumerate(features, 1)]
        self._levels = levels_of(features)
        self._unions: dict[Level, Any] = {}
        self._maps: dict[object, Map] = {}
        self._last_choice: tuple[object, Map] | None = None

    def named_for(self, dataset: Dataset, confirmed: Collection[str] = ()) -> Map:
        """`confirmed` are the names of areas that a person has matched to places."""
        # The choice is kept, since a correction leaves the places as they were.
        asked = (dataset.places.places, dataset.working_level, frozenset(confirmed))
        choice = self._last_choice
        if choice is None or choice[0] != asked:
            marked = _marked_names(dataset)
            keys = {level: _best_property(level, dataset, marked) for level in self._levels}
            level = max(keys, key=lambda one: _fit(one, _names(one, keys[one], marked), dataset, confirmed))
            choice = self._last_choice = (asked, self._map(level, keys[level], dataset.places, confirmed))
        return choice[1]

    def named_alone(self, key: str | None = None) -> Map:
        """With no places to go by: the level with the most areas, named by `key` or else by the likeliest property."""
        levels = [level for level in self._levels if not key or any(key in one.properties for one in level)]
        if not levels:
            keys = dict.fromkeys(name for level in self._levels for one in level for name in one.properties)
            raise InputError(_("'{key}' is not one of: {choices}.").format(key=key, choices=listed(list(keys), 20)))
        level = max(levels, key=len)
        return self._map(level, key or likeliest_name(level), Tree((), ()), ())

    def _map(self, level: Level, key: str, tree: Tree, confirmed: Collection[str]) -> Map:
        naming = Naming(level, key)
        areas = naming.areas(tree)
        namesakes: dict[str, dict[str, set[str]]] = {}
        for label, area in areas.items():
            if label != area.name:
                namesakes.setdefault(name_key(area.name), {})[label] = naming.marks(area)
        pieces = {label: area.pieces for label, area in areas.items()}
        # A match to the name that they share is to all of them together.
        pieces |= {name: own for name, own in naming.namesakes.items() if name in confirmed}
        identity = (key, *pieces.items())
        if identity not in self._maps:
            self._maps[identity] = Map({label: self._union(own) for label, own in pieces.items()}, key, namesakes)
        return self._maps[identity]

    def _union(self, pieces: Level) -> Any:
        import shapely

        if pieces not in self._unions:
            self._unions[pieces] = shapely.union_all([piece.shape for piece in pieces])
        return self._unions[pieces]


def _marked_names(dataset: Dataset) -> dict[str, list[str]]:
    """By the key of its plain name, each place that is called "Name (Parent)"."""
    marked: dict[str, list[str]] = {}
    for place in dataset.places:
        plain, _marks = marks_of(place, dataset.places)
        if plain != name_key(place.first_name):
            marked.setdefault(plain, []).append(place.name)
    return marked


def _names(level: Level, key: str, marked: Mapping[str, list[str]]) -> list[str]:
    """A name that several features have counts for each place that shares it."""
    names = []
    for name, count in Counter(name_of(feature, key) for feature in level).items():
        names += marked.get(name_key(name), [name]) if count > 1 else [name]
    return names


def _best_property(level: Level, dataset: Dataset, marked: Mapping[str, list[str]]) -> str:
    """The one that matches the most places."""

    def agreement(key: str) -> tuple[float, int]:
        names = _names(level, key, marked)
        return match_level(dataset, names, {}).score, len(names)

    keys = list(dict.fromkeys(key for feature in level for key in feature.properties))
    return max(keys[:_MOST_PROPERTIES], key=agreement, default="")


def _fit(level: Level, names: list[str], dataset: Dataset, confirmed: Collection[str]) -> tuple[float, ...]:
    """The best level has most of the working places; then the most matches; then about as many areas as places."""
    places = dataset.working_places
    chosen = len(set(names) & set(confirmed))
    found = match_places(places, names, {}).score + chosen
    score = match_level(dataset, names, {}).score + chosen
    if found > len(places) / 2:
        return True, found, -abs(len(level) - len(places))
    return False, score, -abs(len(level) - len(places))


def map_notes(matches: Matches) -> list[str]:
    notes = []
    if names := [place.name for place in matches.unmatched]:
        notes.append(_("The map has no area of the same name as: {names}.").format(names=listed(names)))
    return notes + matches.proposal_notes()
