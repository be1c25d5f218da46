"""Reads a map's boundaries."""

import json

import numpy as np

from malariacast.dataset.geography import Boundaries
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats.text_files import encoding_of


def read_boundaries(upload: Upload) -> Boundaries:
    import shapely
    from shapely.geometry import shape

    limits.require_megabytes(len(upload.content), limits.JSON_BYTES, _("MB of JSON"))
    try:
        document = json.loads(upload.content.decode(encoding_of(upload.content), "replace"))
        features = [one for one in document["features"] if "Polygon" in (one.get("geometry") or {}).get("type", "")]
        limits.require(len(features), limits.DISTRICTS, _("places"))
        with np.errstate(invalid="ignore"):
            shapes = [
                shapely.make_valid(shape(one["geometry"]), method="structure", keep_collapsed=False) for one in features
            ]
        properties = [{"id": one.get("id"), **(one.get("properties") or {})} for one in features]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, shapely.errors.ShapelyError):
        message = _("{file} is not a GeoJSON map. Export the district boundaries as a GeoJSON feature collection.")
        raise InputError(message.format(file=upload.name)) from None
    if not features:
        message = _("{file} has no areas, only points or lines. Use district boundaries.")
        raise InputError(message.format(file=upload.name))
    return Boundaries(shapes, properties)
