"""Places names on a map. A name stands on its area, or else has a pointer line to it, and none covers another."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from malariacast.arrays import Floats

Point = tuple[float, float]

# Distances are in the height of a line of type.
_GAPS = (0.7, 1.2, 2, 3, 4, 5.5, 7, 9)
"""Between a moved name and its point."""
_DIRECTIONS = 24
_CLEARANCE = 0.25
"""Around another area's point, which a name must not seem to stand on."""
_COST_OF_LAND = 5
"""A moved name goes this much further to lie off the map, where it cannot be taken for another area's."""
_COST_OF_CROSSING = 8


class Name(NamedTuple):
    point: Point
    """Inside its area."""
    width: float
    height: float


class Label(NamedTuple):
    at: Point
    """Its middle."""
    leader_from: Point | None
    """Where the line to its area starts, if it was moved."""


def rings_of(points: Floats) -> list[Floats]:
    """The rings are given with a blank row after each."""
    parts = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    return [ring for part in parts if len(ring := part[~np.isnan(part[:, 0])])]


def _spots(name: Name, line_height: float) -> tuple[Floats, Floats, Floats]:
    """Gives the middles that a name may take, the start of each one's leader, and its length. The first is unmoved."""
    angles = np.tile(np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False), len(_GAPS))
    towards = np.vstack([[0, 0], np.column_stack([np.cos(angles), np.sin(angles)])])
    gaps = np.array([0, *np.repeat(_GAPS, _DIRECTIONS)])
    starts = name.point + line_height * gaps[:, None] * towards
    # A leader meets the middle of a name's end, or else of its top or foot.
    is_beside = np.abs(towards[:, :1]) > 0.4
    sides = np.sign(towards) * np.where(is_beside, (1, 0), (0, 1))
    return starts + sides * (name.width / 2, name.height / 2), starts, gaps


def _touches(shapes: Any, others: Any) -> np.ndarray:
    """Says which shapes meet any of the others, which are given as a shapely `STRtree`."""
    return np.isin(np.arange(len(shapes)), others.query(shapes, predicate="intersects")[0])


def placed(names: Sequence[Name], land: Floats, frame: Sequence[float], line_height: float) -> list[Label | None]:
    """The earlier names choose first, and one that finds no room gets None.

    All lengths are in pixels. `land` holds the rings of the areas. No name leaves the `frame`, which is given as
    left, bottom, right and top.
    """
    import shapely
    from shapely import STRtree

    areas = STRtree([shapely.Polygon(ring) for ring in rings_of(land)])
    points = np.array([name.point for name in names]).reshape(-1, 2)
    margin = _CLEARANCE * line_height
    around_points = shapely.box(*(points - margin).T, *(points + margin).T)
    taken: list[Any] = []
    labels: list[Label | None] = []
    for name in names:
        middles, starts, gaps = _spots(name, line_height)
        half = np.array([name.width, name.height]) / 2
        boxes = shapely.box(*(middles - half).T, *(middles + half).T)
        leaders = shapely.linestrings(np.stack([starts, np.broadcast_to(name.point, starts.shape)], axis=1))
        obstacles = STRtree([*taken, *around_points[(points != name.point).any(axis=1)]])
        is_free = shapely.contains(shapely.box(*frame), boxes) & ~_touches(boxes, obstacles)
        best = 0
        if not is_free[best]:
            costs = gaps + _COST_OF_LAND * _touches(boxes, areas) + _COST_OF_CROSSING * _touches(leaders, obstacles)
            best = int(np.argmin(np.where(is_free, costs, np.inf)))
        if not is_free[best]:
            labels.append(None)
            continue
        taken += [boxes[best], leaders[best]] if best else [boxes[best]]
        labels.append(Label(tuple(middles[best].tolist()), tuple(starts[best].tolist()) if best else None))
    return labels
