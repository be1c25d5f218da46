"""GeoJSON: a collection of features, a lone feature, or bare geometry."""

import json
from collections.abc import Iterator
from typing import Any

from malariacast.dataset.maps.map_levels import Feature
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats.text_files import encoding_of
from malariacast.sources.files.maps.budget import Budget, require, require_depth

_NUMBERS_IN_A_POINT = 3


def features(upload: Upload, budget: Budget) -> Iterator[Feature]:
    from shapely.geometry import shape

    limits.require_megabytes(len(upload.content), limits.JSON_BYTES, _("MB of JSON"))
    # Parsed, a point takes twenty times the room of its text, so they are counted first.
    budget.spend(points=upload.content.count(b"[") + upload.content.count(b"{"))
    require(upload.content.count(b",") / _NUMBERS_IN_A_POINT, limits.MAP_POINTS, _("points"))
    document = json.loads(upload.content.decode(encoding_of(upload.content), "replace"))
    for feature in _listed_features(document):
        geometry = feature.get("geometry") or {}
        if geometry.get("type") in ("Polygon", "MultiPolygon", "GeometryCollection"):
            _count_shapes(geometry, budget, 1)
            properties = {"id": feature.get("id"), **(feature.get("properties") or {})}
            yield Feature(shape(geometry), properties, layer=upload.name)


def _count_shapes(geometry: dict[str, Any], budget: Budget, depth: int) -> None:
    require_depth(depth)
    parts = geometry.get("geometries") or ()
    budget.spend(shapes=len(parts))
    for part in parts:
        _count_shapes(part, budget, depth + 1)
    coordinates = geometry.get("coordinates") or ()
    if geometry.get("type") == "MultiPolygon":
        budget.spend(shapes=sum(map(len, coordinates)))
    if geometry.get("type") not in ("Point", "LineString"):
        budget.spend(shapes=len(coordinates))


def _listed_features(document: dict[str, Any]) -> list[dict[str, Any]]:
    if "geometry" in document and "features" not in document:
        return [document]
    if "geometries" in document:
        return [{"geometry": geometry} for geometry in document["geometries"]]
    if "coordinates" in document:
        return [{"geometry": document}]
    return list(document["features"])
