"""KML, as Google Earth, QGIS and ArcGIS write it."""

import html
import re
import sys
from collections.abc import Iterator
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from malariacast.dataset.maps.map_levels import Feature
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.maps.budget import MapBudget, require, require_depth
from malariacast.sources.files.maps.outlines import polygon_of

_MOST_TAGS = 4_000_000
_MOST_ATTRIBUTES = 1_500_000
_POINT = re.compile(r"[^\s,]+(?:\s*,\s*[^\s,]*){0,3}")
"""Points are set apart by spaces. Each is a longitude, a latitude and perhaps a height, with commas between."""
_DESCRIBED = re.compile(r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)
"""ArcGIS writes a feature's properties as the rows of a table, in its description."""


def features(upload: Upload, budget: MapBudget) -> Iterator[Feature]:
    limits.require_megabytes(len(upload.content), limits.JSON_BYTES, _("MB"))
    require(upload.content.count(b"<"), _MOST_TAGS, _("tags"))
    require(upload.content.count(b"="), _MOST_ATTRIBUTES, _("attributes"))
    document = _parsed(upload.content.lstrip())
    for polygon in document.iter("Polygon"):
        for ring in polygon.iter("coordinates"):
            budget.spend(shapes=1, points=_number_of_points(ring.text or ""))
    return _within(document, "", upload.name)


def _parsed(content: bytes) -> Element:
    """Gives the document without its tags' prefixes. Many files use one, such as `xsi:`, that they never declare."""
    builder = TreeBuilder()
    open_tags: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(sys.intern(tag.rpartition(":")[2]))
        if len(open_tags) > limits.NESTING:
            require_depth(len(open_tags))
        builder.start(open_tags[-1], attributes)

    def end(_tag: str) -> None:
        element = builder.end(open_tags.pop())
        if element.tag == "Placemark" and next(element.iter("Polygon"), None) is None:
            element.clear()

    def refuse(name: str, *_details: object) -> None:
        raise ValueError(name)

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    # KML has no use for entities or default attributes, with which a small file can expand into a huge one.
    parser.EntityDeclHandler = refuse
    parser.AttlistDeclHandler = refuse
    parser.Parse(content, True)
    return builder.close()


def _within(container: Element, folder: str, file: str) -> Iterator[Feature]:
    import shapely

    for element in container:
        if element.tag in ("Document", "Folder"):
            yield from _within(element, _text(element, "name"), file)
        elif element.tag == "Placemark" and (polygons := [_polygon(one) for one in element.iter("Polygon")]):
            yield Feature(shapely.GeometryCollection(polygons), _properties(element) | {"folder": folder}, layer=file)


def _text(element: Element, child: str) -> str:
    return element.findtext(child, "").strip()


def _properties(placemark: Element) -> dict[str, str]:
    properties = {"name": _text(placemark, "name")}
    for name, value in _DESCRIBED.findall(_text(placemark, "description")):
        properties[html.unescape(name).strip()] = html.unescape(value).strip()
    for data in placemark.iterfind(".//Data"):
        properties[data.get("name", "")] = _text(data, "value")
    for data in placemark.iterfind(".//SimpleData"):
        properties[data.get("name", "")] = (data.text or "").strip()
    return properties


def _polygon(polygon: Element) -> Any:
    outer = [_ring(ring) for ring in polygon.iterfind("outerBoundaryIs//coordinates")]
    holes = [_ring(ring) for ring in polygon.iterfind("innerBoundaryIs//coordinates")]
    return polygon_of([outer[0], *holes])


def _number_of_points(text: str) -> int:
    """Counts them by their commas, without reading them. The first shows whether they have heights."""
    first = _POINT.search(text)
    return text.count(",") // (2 if first and first[0].count(",") > 1 else 1)


def _ring(coordinates: Element) -> np.ndarray:
    points = (_point(found[0]) for found in _POINT.finditer(coordinates.text or ""))
    return np.fromiter(chain.from_iterable(points), float).reshape(-1, 2)


def _point(text: str) -> tuple[float, float]:
    longitude, latitude, *height = text.split(",")
    if len(height) > 1:
        raise ValueError(text)
    return float(longitude), float(latitude)
