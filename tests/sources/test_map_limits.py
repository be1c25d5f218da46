"""Maps and zips that are small but describe too much, and ordinary maps in less usual forms."""

import io
import json
import math
import sqlite3
import struct
import zipfile
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from shapely import box

import malariacast
from malariacast.errors import InputError
from malariacast.project.intake.recognising import is_map
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.maps import read_boundaries
from tests.sources.test_maps import FORMATS, TWO, cell, geojson, geopackage, kml, shapefile_parts, zipped

SQUARE = box(0, 0, 1, 1)


def areas_of(content):
    return read_boundaries(Upload("map", content)).named_alone("name").areas


def packaged(wkb):
    return geopackage([(SimpleNamespace(wkb=wkb), {"name": "A"})])


def holding(kind, *parts):
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)


def curve(kind, *points):
    return struct.pack("<BII", 1, kind, len(points)) + np.array(points, "<f8").tobytes()


def kml_ring(points):
    ring = f"<outerBoundaryIs><LinearRing><coordinates>{points}</coordinates></LinearRing></outerBoundaryIs>"
    return f"<kml><Placemark><name>A</name><Polygon>{ring}</Polygon></Placemark></kml>".encode()


def test_a_kml_may_use_prefixes_that_it_never_declares():
    content = kml(TWO).replace(b"<Document>", b'<Document xsi:schemaLocation="a b"><atom:author/>')
    assert is_map(Upload("download", content))
    assert list(areas_of(content)) == list(areas_of(zipped({"doc.kml": content}))) == ["Ségou", "Kédougou"]
    with pytest.raises(InputError, match="damaged"):
        areas_of(content.removesuffix(b"</kml>"))


@pytest.mark.parametrize("points", ["0,0 1,0 1,1 0,1", "\n\t0, 0, 5\n\t1 ,0,5 1,1,5\r\n0,1,5 0,0,5 "])
def test_a_kmls_points_may_be_spaced_in_any_way(points):
    assert areas_of(kml_ring(points))["A"].equals(SQUARE)


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        *((declared, "cp1256", "الخرطوم") for declared in ("ANSI 1256", "1256", "ansi 1256\r\n", "\ufeffWindows-1256")),
        ("88596", "iso8859-6", "الخرطوم"),
        ("ANSI 1251", "cp1251", "Хатлон"),
        ("OEM 850", "cp850", "São Tomé"),
        ("65001", "utf-8", "Ségou"),
        ("System", "utf-8", "Ségou"),
    ],
)
def test_a_shapefiles_code_page_is_known_by_any_usual_name(declared, encoding, name):
    parts = shapefile_parts([cell(0, name=name)], encoding=encoding)
    assert list(areas_of(zipped(parts | {"maps/areas.cpg": declared}))) == [name]


HOLED = box(0, 0, 3, 3).difference(box(1, 1, 2, 2))
TALL = shapely.force_3d(HOLED, 7)
STRAIGHT = {
    "MultiSurface": holding(12, HOLED.wkb),
    "with heights": holding(1012, shapely.to_wkb(TALL, flavor="iso", byte_order=0)),
    "PostGIS": shapely.to_wkb(shapely.set_srid(TALL, 4326), include_srid=True),
    "CurvePolygon": holding(12, holding(10, holding(9, HOLED.exterior.wkb), HOLED.interiors[0].wkb)),
    "beside points and lines": holding(7, shapely.Point(9, 9).wkb, holding(11, SQUARE.exterior.wkb), HOLED.wkb),
}


@pytest.mark.parametrize("form", STRAIGHT)
def test_a_geopackages_surfaces_are_read(form):
    assert areas_of(packaged(STRAIGHT[form]))["A"].equals(HOLED)


@pytest.mark.parametrize(
    ("ring", "area", "bounds"),
    [
        (curve(8, (4, 5), (6, 5), (4, 5)), math.pi, (4, 4, 6, 6)),
        (holding(9, curve(8, (4, 5), (5, 6), (6, 5)), curve(2, (6, 5), (4, 5))), math.pi / 2, (4, 5, 6, 6)),
        (holding(9, curve(8, (4, 5), (5, 4), (6, 5)), curve(2, (6, 5), (4, 5))), math.pi / 2, (4, 4, 6, 5)),
        (curve(8, (0, 0), (1, 0), (2, 0), (1, 1), (0, 0)), math.pi / 2, (0, 0, 2, 1)),
    ],
    ids=["circle", "clockwise", "anticlockwise", "one straight arc"],
)
def test_a_geopackages_arcs_are_followed(ring, area, bounds):
    shape = areas_of(packaged(holding(12, holding(10, ring))))["A"]
    assert shape.area == pytest.approx(area, rel=1e-3)
    assert shape.bounds == pytest.approx(bounds, abs=1e-3)


def test_a_geometry_that_is_cut_short_is_damaged():
    whole = STRAIGHT["CurvePolygon"]
    for length in range(1, len(whole), 7):
        with pytest.raises(InputError, match="damaged"):
            areas_of(packaged(whole[:length]))


def nested_geojson():
    geometry = SQUARE.__geo_interface__
    for _level in range(100):
        geometry = {"type": "GeometryCollection", "geometries": [geometry]}
    return json.dumps(geometry).encode()


def long_default():
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(geopackage([cell(x, name="A") for x in range(200)]))
        database.execute(f"""ALTER TABLE "l 0" ADD COLUMN note DEFAULT '{"x" * limits.MEGABYTE}'""")
        return database.serialize()


def lattice():
    bars = [box(x, 0, x + 0.5, 300) for x in range(300)] + [box(0, y, 300, y + 0.5) for y in range(300)]
    return geojson([(shapely.GeometryCollection(bars), {})])


TOO_MUCH = {
    "nested collections": (lambda: packaged(struct.pack("<BII", 1, 7, 1) * 220_000 + SQUARE.wkb), "nesting"),
    "nested curves": (lambda: packaged(holding(10, struct.pack("<BII", 1, 9, 1) * 1000)), "nesting"),
    "nested GeoJSON": (nested_geojson, "nesting"),
    "nested KML": (lambda: b"<kml>" + b"<Folder>" * 100_000, "nesting"),
    "empty collections": (lambda: packaged(holding(7, *[holding(7)] * 200_001)), "shapes"),
    "a KMZ of points": (lambda: zipped({"doc.kml": kml_ring("0,0 " * 5_000_001)}), "points"),
    "a zip of points": (lambda: zipped({"a.geojson": '{"coordinates":[[' + "[]," * 5_000_000}), "points"),
    "a long default": (long_default, "MB unpacked"),
    "laps": (lambda: kml_ring("0,0 1,0 1,1 0,1 " * 5000), "crossings"),
    "a scribble": (lambda: geojson([(shapely.Polygon(np.random.default_rng(1).random((3000, 2))), {})]), "crossings"),
    "a lattice": (lattice, "crossings"),
}


@pytest.mark.parametrize("form", TOO_MUCH)
def test_a_map_that_describes_too_much_is_refused(form):
    make, cause = TOO_MUCH[form]
    with pytest.raises(InputError, match=f"too large.*{cause}"):
        areas_of(make())


@pytest.mark.parametrize("form", FORMATS)
def test_points_are_counted_over_the_whole_map(form, monkeypatch):
    monkeypatch.setattr(limits, "MAP_POINTS", 9)
    with pytest.raises(InputError, match="limit is 9 points"):
        areas_of(FORMATS[form])


def test_a_long_border_with_a_few_crossings_is_mended():
    angles = np.linspace(0, math.tau, 30_000, endpoint=False)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    points[0::1000], points[1::1000] = points[1::1000].copy(), points[0::1000].copy()
    assert not shapely.Polygon(points).is_valid
    shape = areas_of(packaged(shapely.Polygon(points).wkb))["A"]
    assert shape.is_valid
    assert shape.area == pytest.approx(math.pi)


def test_a_zip_of_empty_entries_is_refused_before_they_are_listed(monkeypatch):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for number in range(limits.ZIP_ENTRIES + 1):
            archive.writestr(str(number), b"")
    upload = Upload("many.zip", content.getvalue())
    monkeypatch.setattr(zipfile, "ZipFile", lambda *_: pytest.fail("The entries were listed."))
    assert not is_map(upload)
    for read in (read_boundaries, malariacast.read):
        with pytest.raises(InputError, match="over 20,000 files"):
            read(upload)
