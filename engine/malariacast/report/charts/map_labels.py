"""Places names on a map so that none covers another."""

from collections.abc import Mapping
from typing import NamedTuple

Point = tuple[float, float]

_LETTER_WIDTH = 6.2
_LINE_HEIGHT = 13.0
"""In pixels, at the map's size of type."""
_STEP = 9
_FURTHEST_STEPS = 16


class Label(NamedTuple):
    at: Point
    """Its middle."""
    leader_from: Point | None
    """Where a line to its area starts, if it had to be moved away."""


class _Box(NamedTuple):
    """In pixels."""

    x: float
    y: float
    half_width: float
    half_height: float

    def overlaps(self, other: "_Box") -> bool:
        return (
            abs(self.x - other.x) < self.half_width + other.half_width
            and abs(self.y - other.y) < self.half_height + other.half_height
        )


def placed(texts: Mapping[str, list[str]], points: Mapping[str, Point], pixels_per_unit: Point) -> dict[str, Label]:
    """Each text is a list of lines, and the earlier ones choose first. One that finds no room is left out.

    A label stays on its point if it can. Otherwise it moves sideways, away from the middle of the map.
    """
    scale_x, scale_y = pixels_per_unit
    middle = sum(x for x, _y in points.values()) / max(len(points), 1)
    taken: list[_Box] = []
    labels = {}
    for key, lines in texts.items():
        x, y = points[key]
        outward = 1 if x >= middle else -1
        half_width = _LETTER_WIDTH * max(map(len, lines)) / 2 + 1
        box = _Box(x * scale_x, y * scale_y, half_width, _LINE_HEIGHT * len(lines) / 2)
        shifts = [side * outward * step * _STEP for step in range(_FURTHEST_STEPS) for side in (1, -1)]
        for shift in shifts:
            moved = box._replace(x=box.x + shift)
            if not any(moved.overlaps(other) for other in taken):
                taken.append(moved)
                nearest_end = moved.x - half_width * (1 if shift > 0 else -1)
                leader = (nearest_end / scale_x, y) if abs(shift) > half_width else None
                labels[key] = Label((moved.x / scale_x, y), leader)
                break
    return labels
