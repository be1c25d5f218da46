"""A map: its areas, their names, and which places adjoin."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.matching import Matches, match_level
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
    """A map's shapes and their properties, before it is known which property names the places."""

    def __init__(self, shapes: list[Any], properties: list[dict[str, Any]]) -> None:
        self._shapes = shapes
        self._properties = properties
        self._maps: dict[str, Map] = {}
        self._last_choice: tuple[object, str] | None = None

    def _names_under(self, key: str) -> list[str]:
        return [str(properties.get(key) or "?") for properties in self._properties]

    def _best_property(self, dataset: Dataset) -> str:
        """The one that matches the most places. It is kept, since a correction leaves the places as they were."""

        def agreement(key: str) -> tuple[float, int]:
            names = list(dict.fromkeys(self._names_under(key)))
            return match_level(dataset, names, {}).score, len(names)

        asked = (dataset.places.places, dataset.working_level)
        choice = self._last_choice
        if choice is None or choice[0] != asked:
            keys = list(dict.fromkeys(key for properties in self._properties for key in properties))
            choice = self._last_choice = (asked, max(keys[:_MOST_PROPERTIES], key=agreement))
        return choice[1]

    def named_for(self, dataset: Dataset) -> Map:
        import shapely

        key = self._best_property(dataset)
        if key not in self._maps:
            pieces: dict[str, list[Any]] = {}
            for name, piece in zip(self._names_under(key), self._shapes, strict=True):
                pieces.setdefault(name, []).append(piece)
            self._maps[key] = Map({name: shapely.union_all(parts) for name, parts in pieces.items()}, key)
        return self._maps[key]


def map_notes(matches: Matches) -> list[str]:
    notes = []
    if names := [place.name for place in matches.unmatched]:
        notes.append(_("The map has no area of the same name as: {names}.").format(names=listed(names)))
    return notes + matches.proposal_notes()
