"""KML, as Google Earth, QGIS and ArcGIS write it."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from malariacast.dataset.maps.map_levels import Feature
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload

_MOST_TAGS = 4_000_000
_DESCRIBED = re.compile(r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)
"""ArcGIS writes a feature's properties as the rows of a table, in its description."""


def features(upload: Upload) -> Iterator[Feature]:
    limits.require_megabytes(len(upload.content), limits.JSON_BYTES, _("MB"))
    limits.require(upload.content.count(b"<"), _MOST_TAGS, _("cells"))
    # KML has no use for entities, with which a small file can expand into a huge one.
    if b"<!ENTITY" in upload.content.replace(b"\x00", b""):
        raise ValueError(upload.name)
    return _within(ElementTree.fromstring(upload.content.lstrip()), "", upload.name)


def _within(container: Element, folder: str, file: str) -> Iterator[Feature]:
    import shapely

    for element in container:
        kind = element.tag.rpartition("}")[2]
        if kind in ("Document", "Folder"):
            yield from _within(element, _text(element, "name"), file)
        elif kind == "Placemark":
            polygons = [_polygon(polygon) for polygon in element.iterfind(".//{*}Polygon")]
            yield Feature(shapely.GeometryCollection(polygons), _properties(element) | {"folder": folder}, layer=file)


def _text(element: Element, child: str) -> str:
    return element.findtext("{*}" + child, "").strip()


def _properties(placemark: Element) -> dict[str, str]:
    properties = {"name": _text(placemark, "name")}
    for name, value in _DESCRIBED.findall(_text(placemark, "description")):
        properties[html.unescape(name).strip()] = html.unescape(value).strip()
    for data in placemark.iterfind(".//{*}Data"):
        properties[data.get("name", "")] = _text(data, "value")
    for data in placemark.iterfind(".//{*}SimpleData"):
        properties[data.get("name", "")] = (data.text or "").strip()
    return properties


def _polygon(polygon: Element) -> Any:
    import shapely

    outer = [_ring(ring) for ring in polygon.iterfind("{*}outerBoundaryIs//{*}coordinates")]
    holes = [_ring(ring) for ring in polygon.iterfind("{*}innerBoundaryIs//{*}coordinates")]
    return shapely.Polygon(outer[0], holes)


def _ring(coordinates: Element) -> list[tuple[float, float]]:
    """Points are set apart by spaces. Each is a longitude, a latitude and perhaps a height."""
    text = " ".join((coordinates.text or "").split()).replace(", ", ",").replace(" ,", ",")
    points = (point.split(",") for point in text.split())
    return [(float(point[0]), float(point[1])) for point in points]
