"""Splits a map's features into levels, such as regions and their districts, so that no level lies over another."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from malariacast.dataset.spelling import folded

_LEVEL = re.compile(r"((adm|admin|org ?unit|ou) ?)?(level|lvl|niveau|nivel)")
_NEARLY_EQUAL = 0.98
"""An area over this share of another's size is the same land under a second name, and not a part of it."""
_LEAST_COVERED = 0.5
"""A parent's parts cover more than this share of it. A town drawn on top of its district does not."""
_MOST_OVERLAPS = 1_000_000
_POINTS_AT_A_TIME = 100
_LARGEST_DEGREES = 360


@dataclass(frozen=True, eq=False)
class Feature:
    shape: Any
    """A Shapely geometry."""
    properties: Mapping[str, Any]
    layer: str = ""
    projection: str = ""
    parent: Mapping[str, Any] = field(default_factory=dict)
    """The properties of the feature that this one is a part of, if the map has that."""


Level = tuple[Feature, ...]


def grouped(features: Iterable[Feature], key: Callable[[Feature], Hashable]) -> dict[Any, Level]:
    groups: dict[Hashable, list[Feature]] = {}
    for feature in features:
        groups.setdefault(key(feature), []).append(feature)
    return {name: tuple(group) for name, group in groups.items()}


def levels_of(features: Sequence[Feature]) -> list[Level]:
    """Each set of features that could be the map: first as the file groups them, then as they lie in one another.

    The second also serves a file whose layers lie side by side, one for each region.
    """
    levels: list[Level] = []
    projections = {layer: _projection(members) for layer, members in grouped(features, lambda one: one.layer).items()}
    for comparable in grouped(features, lambda one: projections[one.layer]).values():
        parents = _parents(comparable)
        by_id = {str(one.properties["id"]): one for one in comparable if one.properties.get("id")}
        placed = {}
        for feature in comparable:
            # DHIS2 gives a parent's id.
            parent = by_id.get(str(feature.properties.get("parent"))) or parents.get(feature)
            placed[feature] = replace(feature, parent=parent.properties) if parent else feature
        for group in (*grouped(comparable, _stated_level).values(), comparable):
            levels += [tuple(placed[one] for one in level) for level in _by_depth(group, parents)]
    return list(dict.fromkeys(levels))


def _projection(layer: Level) -> str:
    """The same for layers that can be drawn together. One in metres that names no projection stands alone."""
    import shapely

    bounds = np.nan_to_num(shapely.bounds([feature.shape for feature in layer]))
    if np.abs(bounds).max() <= _LARGEST_DEGREES:
        return ""
    return layer[0].projection or f"unknown: {layer[0].layer}"


def _stated_level(feature: Feature) -> tuple[str, ...]:
    return (feature.layer, *(str(value) for key, value in feature.properties.items() if _LEVEL.fullmatch(folded(key))))


def _parents(features: Level) -> dict[Feature, Feature]:
    """For each feature that is a part of others, the smallest of those."""
    import shapely

    shapes = np.array([feature.shape for feature in features], dtype=object)
    sizes = shapely.area(shapes)
    points = shapely.point_on_surface(shapes)
    tree = shapely.STRtree(shapes)
    shapely.prepare(shapes)
    parts: dict[int, list[int]] = {}
    overlaps = 0
    for start in range(0, len(points), _POINTS_AT_A_TIME):
        inner, outer = tree.query(points[start : start + _POINTS_AT_A_TIME])
        inner += start
        inside = shapely.contains(shapes[outer], points[inner]) & (sizes[inner] < _NEARLY_EQUAL * sizes[outer])
        overlaps += int(inside.sum())
        if overlaps > _MOST_OVERLAPS:
            return {}  # A heap of shapes, and no hierarchy.
        for part, whole in zip(inner[inside].tolist(), outer[inside].tolist(), strict=True):
            parts.setdefault(whole, []).append(part)
    parents = {}
    for whole in sorted(parts, key=lambda index: -sizes[index]):
        if len(parts[whole]) > 1 and sizes[parts[whole]].sum() > _LEAST_COVERED * sizes[whole]:
            parents.update({features[part]: features[whole] for part in parts[whole]})
    return parents


def _by_depth(features: Level, parents: Mapping[Feature, Feature]) -> list[Level]:
    """From the top down. A feature with no parts stays in the levels below its own, which would else have a gap."""
    members = set(features)
    depths = {}
    divided = set()
    for feature in features:
        above = []
        ancestor = parents.get(feature)
        while ancestor:
            if ancestor in members:
                above.append(ancestor)
            ancestor = parents.get(ancestor)
        depths[feature] = len(above)
        divided.update(above)
    return [
        tuple(one for one in features if depths[one] == depth or (depths[one] < depth and one not in divided))
        for depth in range(max(depths.values()) + 1)
    ]
