"""The polygons in a geometry that is written as well-known binary (ISO 13249-3).

Shapely's reader takes no curved type, even with straight sides, and deep nesting makes it end the process.
"""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from malariacast.sources.files.maps import arcs
from malariacast.sources.files.maps.budget import MapBudget, require_depth
from malariacast.sources.files.maps.outlines import polygon_of

_POINT = 1
_LINE = 2
_ARCS = 8
_JOINED_CURVES = 9
_CURVED_POLYGON = 10
_POLYGONS = (3, 17)
"""Polygon and Triangle."""
_COLLECTIONS = (4, 5, 6, 7, 11, 12, 15, 16)
"""The five types whose names begin with Multi, and GeometryCollection, PolyhedralSurface and TIN."""
_MULTIPOLYGON = 6
_DIMENSIONS = (2, 3, 3, 4)
"""By the thousands of a type's number: plain, with a height, with a measure, and with both."""
# PostGIS marks those in the highest bits instead, and may add the number of a projection.
_HEIGHT_AND_MEASURE = 0xC0000000
_HAS_PROJECTION = 0x20000000
_TYPE_NUMBER = 0x0FFFFFFF


class _Heading(NamedTuple):
    kind: int
    byte_order: str
    dimensions: int


def shape_of(content: bytes, budget: MapBudget) -> Any:
    """Gives a Shapely geometry of the polygons alone. It is empty if there are only points and lines."""
    import shapely

    reader = _Reader(content, budget)
    heading = reader.heading()
    polygons = [polygon_of(rings) for rings in list(reader.polygons(heading, 1))]
    if heading.kind == _MULTIPOLYGON:
        return shapely.MultiPolygon(polygons)
    return polygons[0] if len(polygons) == 1 else shapely.GeometryCollection(polygons)


class _Reader:
    def __init__(self, content: bytes, budget: MapBudget) -> None:
        self._content = content
        self._budget = budget
        self._position = 0

    def heading(self) -> _Heading:
        byte_order = "><"[self._content[self._position]]
        self._position += 1
        code = self._integer(byte_order)
        if code & _HAS_PROJECTION:
            self._integer(byte_order)
        thousands, kind = divmod(code & _TYPE_NUMBER, 1000)
        return _Heading(kind, byte_order, _DIMENSIONS[thousands] + (code & _HEIGHT_AND_MEASURE).bit_count())

    def polygons(self, heading: _Heading, depth: int) -> Iterator[list[np.ndarray]]:
        """Gives the rings of each polygon, the outer one first."""
        require_depth(depth)
        if heading.kind in _COLLECTIONS:
            for _part in self._parts(heading):
                yield from self.polygons(self.heading(), depth + 1)
        elif heading.kind in _POLYGONS:
            yield [self._line(heading) for _ring in self._parts(heading)]
        elif heading.kind == _CURVED_POLYGON:
            yield [self._curve(self.heading(), depth + 1) for _ring in self._parts(heading)]
        elif heading.kind == _POINT:
            self._points(heading, 1)
        else:
            self._curve(heading, depth)

    def _curve(self, heading: _Heading, depth: int) -> np.ndarray:
        require_depth(depth)
        if heading.kind == _LINE:
            return self._line(heading)
        if heading.kind == _ARCS:
            return self._straightened(self._line(heading))
        if heading.kind == _JOINED_CURVES:
            pieces = [self._curve(self.heading(), depth + 1) for _piece in self._parts(heading)]
            return np.concatenate([np.empty((0, 2)), *pieces])
        raise ValueError(heading.kind)

    def _straightened(self, points: np.ndarray) -> np.ndarray:
        """Each arc is given by three points, of which the last begins the next arc."""
        self._budget.spend(shapes=len(points) // 2)
        given = points[:, 0] + 1j * points[:, 1]
        pieces = [given[:1]]
        for start in range(0, len(given) - 1, 2):
            pieces.append(arcs.points_along(*given[start : start + 3].tolist()))
            self._budget.spend(points=len(pieces[-1]))
        line = np.concatenate(pieces)
        return np.column_stack([line.real, line.imag])

    def _parts(self, heading: _Heading) -> range:
        count = self._count(heading)
        self._budget.spend(shapes=count)
        return range(count)

    def _line(self, heading: _Heading) -> np.ndarray:
        return self._points(heading, self._count(heading))

    def _points(self, heading: _Heading, count: int) -> np.ndarray:
        numbers = np.frombuffer(self._content, heading.byte_order + "f8", count * heading.dimensions, self._position)
        self._position += numbers.nbytes
        self._budget.spend(points=count)
        return numbers.reshape(count, heading.dimensions)[:, :2]

    def _count(self, heading: _Heading) -> int:
        count = self._integer(heading.byte_order)
        if count > len(self._content):
            raise ValueError(count)
        return count

    def _integer(self, byte_order: str) -> int:
        number: int = struct.unpack_from(byte_order + "I", self._content, self._position)[0]
        self._position += 4
        return number
