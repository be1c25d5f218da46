"""Which cells of a service's grid stand for an area, and for how much of it.

An area's figure is the mean of the cells that it lies in, each weighted by the area's land in it. If it has too many
cells, they are grouped in square blocks, and the middle cell stands for its block. Small areas in one cell get the same
weather.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from malariacast.errors import InputError
from malariacast.language import _

_SLIVER = 0.01
"""A cell with less than this share of the area's best-covered cell is not worth a request."""


class GridCell(NamedTuple):
    """Its centre, which is all that a service is told."""

    latitude: float
    longitude: float


class CellGrid(NamedTuple):
    """In degrees. The centres of its cells are whole multiples of these."""

    height: float
    width: float
    most_cells: int
    """For one area. At least four, since the smallest area may lie on a corner."""


def require_degrees(areas: Mapping[str, Any]) -> None:
    import shapely

    west, south, east, north = shapely.total_bounds(list(areas.values())).round(3)
    if max(-west, east) > 180 or max(-south, north) > 90:
        raise InputError(
            _(
                "The map is not in degrees of longitude and latitude, so its areas cannot be found on the globe. "
                "Export it again with the coordinate system WGS 84 (EPSG:4326), for example from QGIS."
            )
        )


def shares_of(shape: Any, grid: CellGrid) -> dict[GridCell, float]:
    """They add up to 1. In an area with too many cells, one cell stands for each square block of them."""
    overlaps = _overlaps(shape, grid)
    least = _SLIVER * max(overlaps.values())
    overlaps = {position: size for position, size in overlaps.items() if size >= least}
    side = 1
    while len(blocks := _blocks(overlaps, side)) > grid.most_cells:
        side += 1
    total = sum(overlaps.values())
    shares = {}
    for block in blocks:
        sizes = [overlaps[position] for position in block]
        middle = np.average(block, axis=0, weights=sizes)
        row, column = min(block, key=lambda position: math.dist(position, middle))
        shares[GridCell(row * grid.height, column * grid.width)] = sum(sizes) / total
    return shares


def _blocks(positions: Mapping[tuple[int, int], float], side: int) -> list[list[tuple[int, int]]]:
    blocks: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for row, column in positions:
        blocks.setdefault((row // side, column // side), []).append((row, column))
    return list(blocks.values())


def _overlaps(shape: Any, grid: CellGrid) -> dict[tuple[int, int], float]:
    """By row and column, the land in each cell. Each island is taken alone, as the sea between may be wide."""
    import shapely

    overlaps: dict[tuple[int, int], float] = {}
    for part in shapely.get_parts(shape):
        west, south, east, north = part.bounds
        for row in range(round(south / grid.height), round(north / grid.height) + 1):
            bottom = (row - 0.5) * grid.height
            top = bottom + grid.height
            strip = part.intersection(shapely.box(west, bottom, east, top))
            columns = np.arange(round(west / grid.width), round(east / grid.width) + 1)
            boxes = shapely.box((columns - 0.5) * grid.width, bottom, (columns + 0.5) * grid.width, top)
            # A degree of longitude narrows toward the poles.
            sizes = shapely.area(shapely.intersection(boxes, strip)) * math.cos(math.radians(row * grid.height))
            for column, size in zip(columns[sizes > 0].tolist(), sizes[sizes > 0].tolist(), strict=True):
                overlaps[row, column] = overlaps.get((row, column), 0) + size
    return overlaps
