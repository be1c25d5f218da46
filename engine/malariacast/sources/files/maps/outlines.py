"""Builds outlines from their points, and finds those that are too tangled to mend."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from malariacast.sources.files.maps.budget import MapBudget

_QUICK_TO_CHECK = 2000
"""In points. With more, even finding that a tangled shape is not valid takes long."""
_SAMPLE_FOR_ROOT = 8
"""A shape's sample is this many times the square root of its number of sides."""
_SIDES_AT_A_TIME = 100
_NEAR_EACH_SIDE = 20
"""How many other sides may lie close to a side, on average, before the rest count as crossings."""
_NEAR_FOR_A_CROSSING = 20
"""Mending so many pairs that are only close takes about as much memory as one crossing."""


def polygon_of(rings: Sequence[Any]) -> Any:
    """The outer ring comes first. Shapely's `Polygon` would make a Python object of every point."""
    import shapely

    if not len(rings) or not len(rings[0]):
        return shapely.Polygon()
    outer, *holes = (shapely.linearrings(np.asarray(ring, float)[:, :2]) for ring in rings if len(ring))
    return shapely.polygons(outer, holes or None)


def count_crossings(shape: Any, budget: MapBudget) -> None:
    """Mending a shape cuts it at every crossing, and a few thousand sides can cross millions of times."""
    import shapely

    parts = shapely.get_parts(shape)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    # A collection is valid even if its parts cross, but they are cut when they are joined.
    has_parts_to_join = shape.geom_type == "GeometryCollection" and len(parts) > 1
    if not has_parts_to_join and shapely.get_num_coordinates(shape) <= _QUICK_TO_CHECK and shape.is_valid:
        return
    sides, total = _sample_of_sides(parts)
    if not total:
        return
    lines = shapely.linestrings(sides)
    tree = shapely.STRtree(lines)
    # A pair is in the sample only if both of its sides are, and is then found twice.
    pairs_for_one = (total / len(sides)) ** 2 / 2
    for start in range(0, len(sides), _SIDES_AT_A_TIME):
        batch = lines[start : start + _SIDES_AT_A_TIME]
        first, second = tree.query(batch)
        these = sides[start + first]
        others = sides[second]
        crossings = (_straddles(these, others) & _straddles(others, these)).sum() * pairs_for_one
        near = (len(first) - len(batch)) * pairs_for_one
        usual = _NEAR_EACH_SIDE * total * len(batch) / len(sides)
        budget.spend(crossings=crossings + max(near - usual, 0) / _NEAR_FOR_A_CROSSING)


def _sample_of_sides(parts: np.ndarray) -> tuple[np.ndarray, int]:
    """Gives the two ends of some of the sides, the same ones each time, and how many sides there are in all."""
    import shapely

    points, rings = shapely.get_coordinates(shapely.get_rings(parts), return_index=True)
    is_known = np.isfinite(points).all(axis=1)
    is_side = (rings[:-1] == rings[1:]) & (points[:-1] != points[1:]).any(axis=1) & is_known[:-1] & is_known[1:]
    starts = np.flatnonzero(is_side)
    size = min(len(starts), _SAMPLE_FOR_ROOT * math.isqrt(len(starts)))
    chosen = np.random.default_rng(0).choice(starts, size, replace=False)
    return np.stack([points[chosen], points[chosen + 1]], axis=1), len(starts)


def _straddles(sides: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Says whether the two ends of each of the `others` lie to the left and to the right of its side."""
    along = sides[:, 1:] - sides[:, :1]
    to_ends = others - sides[:, :1]
    turns = np.sign(along[..., 0] * to_ends[..., 1] - along[..., 1] * to_ends[..., 0])
    return np.asarray(turns.prod(axis=1) < 0)
