"""From an upload to its areas, whichever format holds them."""

import re
import sqlite3
import struct
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.parsers.expat import ExpatError

import numpy as np

from malariacast.dataset.maps.geography import Boundaries
from malariacast.dataset.maps.map_levels import Feature
from malariacast.errors import DAMAGE, InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats import nasa_power
from malariacast.sources.files.formats.archives import open_zip
from malariacast.sources.files.formats.text_files import encoding_of
from malariacast.sources.files.formats.workbooks import ZIP_MARK
from malariacast.sources.files.maps import geojson, geopackage, kml, shapefiles
from malariacast.sources.files.maps.budget import MapBudget
from malariacast.sources.files.maps.outlines import count_crossings

_HEAD_BYTES = 4096
_GEOJSON = re.compile(r'"(features|geometry|geometries)"\s*:|"type"\s*:\s*"(Feature|(Multi)?Polygon)')
_KML = re.compile(r"<(\w+:)?kml[\s>]")
_MAP_SUFFIXES = (".shp", ".kml", ".gpkg", ".geojson")
_PART_SUFFIXES = (*_MAP_SUFFIXES, ".dbf", ".cpg", ".prj")
_DAMAGE = (*DAMAGE, zipfile.BadZipFile, zlib.error, struct.error, sqlite3.Error, ExpatError)
"""What the parsers raise for a file that is damaged, or is something else."""


def looks_like_a_map(content: bytes) -> bool:
    if content.startswith(ZIP_MARK):
        try:
            names = open_zip(content).namelist()
        except _DAMAGE:
            return False
        return any(name.lower().endswith(_MAP_SUFFIXES) for name in names)
    if geopackage.is_geopackage(content) or content.startswith(shapefiles.MARK):
        return True
    head = _head(content)
    if head.startswith("{"):
        return bool(_GEOJSON.search(head)) and not nasa_power.is_answer(head)
    return head.startswith("<") and bool(_KML.search(head))


def read_boundaries(upload: Upload) -> Boundaries:
    import shapely

    limits.require_megabytes(len(upload.content), limits.FILE_BYTES, _("MB"))
    areas: list[Feature] = []
    try:
        with np.errstate(invalid="ignore"):
            for feature in _features(upload):
                if (area := _area_of(feature.shape)) is not None:
                    areas.append(replace(feature, shape=area))
                    limits.require(len(areas), limits.DISTRICTS, _("places"))
    except InputError:
        raise
    except MemoryError:
        message = _("There is not enough memory to read {file}. Close other programs, or simplify the map.")
        raise InputError(message.format(file=upload.name)) from None
    except (*_DAMAGE, shapely.errors.ShapelyError):
        raise _not_a_map(upload.name) from None
    if not areas:
        message = _("{file} has no areas, only points or lines. Use district boundaries.")
        raise InputError(message.format(file=upload.name))
    limits.require(len({area.layer for area in areas}), limits.TABLES, _("files and sheets"))
    return Boundaries(areas)


def _not_a_map(name: str) -> InputError:
    message = _(
        "{file} is not a GeoJSON map, a zipped shapefile, a GeoPackage, KML or KMZ, or else it is damaged. "
        "Export the boundaries again in one of these forms."
    )
    return InputError(message.format(file=name))


def _head(content: bytes) -> str:
    start = content[:_HEAD_BYTES]
    return start.decode(encoding_of(start), "replace").lstrip()


def _features(upload: Upload) -> Iterator[Feature]:
    budget = MapBudget()
    for feature in _features_of_all_files(upload, budget):
        count_crossings(feature.shape, budget)
        yield feature


def _features_of_all_files(upload: Upload, budget: MapBudget) -> Iterator[Feature]:
    if not upload.content.startswith(ZIP_MARK):
        yield from _features_of_one_file(upload, budget)
        return
    members = _unpacked(upload)
    maps = [name for name in members if name.lower().endswith(_MAP_SUFFIXES)]
    if not maps:
        raise _not_a_map(upload.name)
    for name in maps:
        if name.lower().endswith(".shp"):
            yield from shapefiles.features(name, members, budget)
        else:
            yield from _features_of_one_file(Upload(name, members[name]), budget)


def _features_of_one_file(upload: Upload, budget: MapBudget) -> Iterator[Feature]:
    if upload.content.startswith(shapefiles.MARK):
        raise shapefiles.names_are_missing(upload.name)
    if geopackage.is_geopackage(upload.content):
        return geopackage.features(upload, budget)
    if _KML.search(_head(upload.content)):
        return kml.features(upload, budget)
    return geojson.features(upload, budget)


def _unpacked(upload: Upload) -> dict[str, bytes]:
    """The files of a zip that belong to maps, without the hidden copies that a Mac adds."""
    archive = open_zip(upload.content)
    members = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(_PART_SUFFIXES) and not re.search(r"(^|[/\\])\._", member.filename)
    ]
    limits.require(len(members), limits.TABLES, _("files and sheets"))
    limits.require_megabytes(sum(member.file_size for member in members), limits.FILE_BYTES, _("MB unpacked"))
    # A zip may understate a size. Only with these two methods does zipfile stop at the size that is asked for.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        message = _("{file} is packed in an unusual way. Unpack it, and zip it again.")
        raise InputError(message.format(file=upload.name))
    return {member.filename: archive.open(member).read(member.file_size) for member in members}


def _area_of(shape: Any) -> Any:
    """A shape's polygons, mended, without any points and lines beside them. None if it has no polygon."""
    import shapely

    if shape.geom_type == "GeometryCollection":
        parts = [area for part in shape.geoms if (area := _area_of(part)) is not None]
        return shapely.union_all(parts) if parts else None
    if "Polygon" not in shape.geom_type:
        return None
    return shapely.make_valid(shapely.force_2d(shape), method="structure", keep_collapsed=False)
