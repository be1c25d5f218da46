"""GeoJSON: a collection of features, a lone feature, or bare geometry."""

import json
from collections.abc import Iterator
from typing import Any

from malariacast.dataset.maps.map_levels import Feature
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats.text_files import encoding_of


def features(upload: Upload) -> Iterator[Feature]:
    from shapely.geometry import shape

    limits.require_megabytes(len(upload.content), limits.JSON_BYTES, _("MB of JSON"))
    document = json.loads(upload.content.decode(encoding_of(upload.content), "replace"))
    for feature in _listed_features(document):
        geometry = feature.get("geometry") or {}
        if geometry.get("type") in ("Polygon", "MultiPolygon", "GeometryCollection"):
            properties = {"id": feature.get("id"), **(feature.get("properties") or {})}
            yield Feature(shape(geometry), properties, layer=upload.name)


def _listed_features(document: dict[str, Any]) -> list[dict[str, Any]]:
    if "geometry" in document and "features" not in document:
        return [document]
    if "geometries" in document:
        return [{"geometry": geometry} for geometry in document["geometries"]]
    if "coordinates" in document:
        return [{"geometry": document}]
    return list(document["features"])
