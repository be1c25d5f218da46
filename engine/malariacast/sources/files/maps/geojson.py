"""GeoJSON: a collection of features, a lone feature, or bare geometry."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from malariacast.dataset.maps.map_levels import Feature
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats.text_files import encoding_of
from malariacast.sources.files.maps.budget import MapBudget, require, require_depth
from malariacast.sources.files.maps.outlines import polygon_of

_NUMBERS_IN_A_POINT = 3


def features(upload: Upload, budget: MapBudget) -> Iterator[Feature]:
    limits.require_megabytes(len(upload.content), limits.JSON_BYTES, _("MB of JSON"))
    # Parsed, a point takes twenty times the room of its text, so they are counted first.
    budget.spend(points=upload.content.count(b"[") + upload.content.count(b"{"))
    require(upload.content.count(b",") / _NUMBERS_IN_A_POINT, limits.MAP_POINTS, _("points"))
    document = json.loads(upload.content.decode(encoding_of(upload.content), "replace"))
    for feature in _listed_features(document):
        geometry = feature.get("geometry") or {}
        if geometry.get("type") in ("Polygon", "MultiPolygon", "GeometryCollection"):
            properties = {"id": feature.get("id"), **(feature.get("properties") or {})}
            yield Feature(shape_of(geometry, budget), properties, layer=upload.name)


def shape_of(geometry: Mapping[str, Any], budget: MapBudget, depth: int = 1) -> Any:
    """Gives a Shapely geometry of the polygons alone."""
    import shapely

    require_depth(depth)
    kind = geometry["type"]
    if kind == "GeometryCollection":
        parts = geometry.get("geometries") or ()
        budget.spend(shapes=len(parts))
        return shapely.GeometryCollection([shape_of(part, budget, depth + 1) for part in parts])
    if kind == "Polygon":
        rings = geometry["coordinates"] or ()
        budget.spend(shapes=len(rings))
        return polygon_of(rings)
    if kind == "MultiPolygon":
        polygons = geometry["coordinates"] or ()
        budget.spend(shapes=len(polygons) + sum(map(len, polygons)))
        return shapely.MultiPolygon([polygon_of(rings) for rings in polygons])
    return shapely.GeometryCollection()


def _listed_features(document: dict[str, Any]) -> list[dict[str, Any]]:
    if "geometry" in document and "features" not in document:
        return [document]
    if "geometries" in document:
        return [{"geometry": geometry} for geometry in document["geometries"]]
    if "coordinates" in document:
        return [{"geometry": document}]
    return list(document["features"])
