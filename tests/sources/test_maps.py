"""Maps: their formats, their levels, and areas that share a name."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
import shapefile
import shapely
from shapely import box

import malariacast
from malariacast.errors import InputError
from malariacast.project.intake.recognising import is_map
from malariacast.report.charts.maps import outlines
from malariacast.sources.assembly import Ingredients, assemble
from malariacast.sources.files import limits, loading
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.maps import read_boundaries
from tests.helpers import FAULTS, real_file


def cell(x, width=1, **properties):
    return box(x, 0, x + width, 1), properties


TWO = [cell(0, name="Ségou"), cell(1, name="Kédougou")]


def geojson(areas):
    features = [{"geometry": shape.__geo_interface__, "properties": own} for shape, own in areas]
    return json.dumps({"features": features}).encode()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def shapefile_parts(areas, stem="maps/areas", encoding="utf-8"):
    shp = io.BytesIO()
    dbf = io.BytesIO()
    with shapefile.Writer(shp=shp, dbf=dbf, encoding=encoding) as writer:
        writer.field("name", "C")
        for shape, own in areas:
            writer.shape(shape)
            writer.record(own["name"])
    return {f"{stem}.shp": shp.getvalue(), f"{stem}.DBF": dbf.getvalue()}


def geopackage(*layers):
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id, geometry_type_name)")
        for number, areas in enumerate(layers):
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 4326, 'POLYGON')", [f"l {number}"])
            database.execute(f'CREATE TABLE "l {number}" (geom, name)')
            rows = [(b"GP\x00\x03" + bytes(36) + shape.wkb, own["name"]) for shape, own in areas]
            database.executemany(f'INSERT INTO "l {number}" VALUES (?, ?)', rows)
        database.commit()
        return database.serialize()


def kml(areas, form="<name>{}</name>"):
    text = '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>'
    for shape, own in areas:
        points = "\n".join(f"{x},{y},0" for x, y in shape.exterior.coords)
        ring = f"<outerBoundaryIs><LinearRing><coordinates>{points}</coordinates></LinearRing></outerBoundaryIs>"
        text += (
            f"<Placemark>{form.format(own['name'])}<MultiGeometry><Polygon>{ring}</Polygon></MultiGeometry></Placemark>"
        )
    return f"{text}</Folder></Document></kml>".encode()


def cases(*paths, level=None):
    heading = "region,district" if "," in paths[0] else "district"
    rows = [f"{path},2024-0{month},{month + 7 * row**2}" for row, path in enumerate(paths) for month in (1, 2)]
    upload = Upload("cases.csv", "\n".join([f"{heading},period,cases", *rows]).encode())
    return loading.load_cases(upload, Answers(level=level)).dataset


def mapped(content, dataset, confirmed=None):
    boundaries = read_boundaries(Upload("map", content))
    result = assemble(Ingredients(dataset, boundaries=boundaries, matches={"map": confirmed or {}}))
    return result.map, result.matches["map"].by_name


FORMATS = {
    "shapefile": zipped(shapefile_parts(TWO) | {"__MACOSX/maps/._areas.shp": b"x"}),
    "Windows shapefile": zipped(shapefile_parts(TWO, encoding="cp1252")),
    "declared shapefile": zipped(shapefile_parts(TWO, encoding="cp437") | {"maps/areas.cpg": b"437"}),
    "projected": zipped(
        shapefile_parts([(shapely.transform(one, lambda xy: xy * 1e4 + 8e6), own) for one, own in TWO])
    ),
    "a layer each": zipped(shapefile_parts(TWO[:1], "a") | shapefile_parts(TWO[1:], "b")),
    "GeoPackage": geopackage(TWO),
    "KML": kml(TWO),
    "KMZ": zipped({"doc.kml": kml(TWO, '<ExtendedData><SimpleData name="NOM">{}</SimpleData></ExtendedData>')}),
    "ArcGIS": kml(TWO, "<description><![CDATA[<tr><td>NOM</td> <td>{}</td></tr>]]></description>"),
    "collections": geojson([(shapely.GeometryCollection([one, shapely.Point(9, 9)]), own) for one, own in TWO]),
}


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_is_known_read_and_drawn(form):
    assert is_map(Upload("download", FORMATS[form]))
    areas, joined = mapped(FORMATS[form], cases("Ségou", "Kédougou"))
    assert list(joined) == list(outlines(areas.simplified).areas) == ["Ségou", "Kédougou"]


def test_a_lone_feature():
    content = json.dumps(json.loads(geojson(TWO))["features"][0]).encode()
    assert mapped(content, cases("Ségou"))[1] == {"Ségou": "Ségou"}


def test_the_made_up_shapefile():
    panel = malariacast.read(FAULTS / "cases_for_shapefile.csv", map=FAULTS / "districts_shapefile.zip")
    assert panel.cases.sum() == 1598
    assert "neighbours" in panel["Aldora"].covariates


def test_sierra_leones_chiefdoms():
    boundaries = read_boundaries(Upload("map", Path(real_file("programme/sierra_leone_chiefdoms.zip")).read_bytes()))
    assert len(outlines(boundaries.named_for(cases("Dea", "Jahn", "Jawie")).simplified).areas) == 208
    assert len(boundaries.named_for(cases("Kailahun", "Bo", "Pujehun", "Moyamba")).areas) == 16


NAMESAKES = [
    cell(0, name="Kandi", region="North", fid=1),
    cell(1, name="Gogo", region="North", fid=2),
    cell(4, name="Kandi", region="South", fid=3),
    cell(6, name="Kandi", region="South", fid=4),
]


def test_namesakes_stay_apart_and_pieces_together():
    areas, joined = mapped(geojson(NAMESAKES), cases("North,Kandi", "North,Gogo", "South,Kandi"))
    assert {name: area.area for name, area in areas.areas.items()} == {
        "Kandi (North)": 1,
        "Kandi (South)": 2,
        "Gogo": 1,
    }
    assert len(joined) == 3
    assert mapped(geojson(NAMESAKES), cases("South,Kandi", "North,Gogo"))[1]["Kandi"] == "Kandi (South)"
    assert "Kandi" not in mapped(geojson(NAMESAKES), cases("Kandi", "Gogo"))[1]
    islands = [cell(0, name="A", part="main", fid=1), cell(2, name="A", part="isle", fid=2), cell(3, name="B", fid=3)]
    assert list(mapped(geojson(islands), cases("A", "B"))[0].areas) == ["A", "B"]


def test_what_a_released_project_joined_still_joins():
    dataset = cases("Candy", "Gogo")
    assert mapped(geojson(NAMESAKES), dataset, {"Candy": "Kandi"})[1]["Candy"] == "Kandi"


REGIONS = [cell(0, 2, name="Bo"), cell(2, 2, name="East")]
DISTRICTS = [cell(0, name="Bo"), cell(1, name="Tiko"), cell(2, name="Kono"), cell(3, name="Tiko")]
LEVELS = {
    "DHIS2": geojson([(one, own | {"level": str(4 - one.area)}) for one, own in REGIONS + DISTRICTS]),
    "layers": geopackage(REGIONS, DISTRICTS),
    "shapefiles": zipped(shapefile_parts(REGIONS, "adm1") | shapefile_parts(DISTRICTS, "adm2")),
    "nested": kml([cell(0, 4, name="Country"), *REGIONS, *DISTRICTS]),
}


@pytest.mark.parametrize("form", LEVELS)
def test_the_level_that_fits_is_used(form):
    paths = ("Bo,Bo", "Bo,Tiko", "East,Kono", "East,Tiko")
    areas, joined = mapped(LEVELS[form], cases(*paths))
    assert len(joined) == 4 and [area.area for area in areas.areas.values()] == [1] * 4
    areas, joined = mapped(LEVELS[form], cases(*paths, level="region"))
    assert len(joined) == 2 and [area.area for area in areas.areas.values()] == [2] * 2


def test_a_town_drawn_on_its_district_is_no_level():
    content = geojson([*TWO, (box(0.4, 0.4, 0.5, 0.5), {"name": "Town"})])
    assert len(mapped(content, cases("Ségou", "Kédougou", "Town"))[1]) == 3


def test_nothing_is_joined_up_twice(monkeypatch):
    boundaries = read_boundaries(Upload("map", geojson(NAMESAKES)))
    first = boundaries.named_for(cases("Kandi", "Gogo"))
    monkeypatch.setattr(shapely, "union_all", None)
    assert boundaries.named_for(cases("Kandi", "Gogo")) is boundaries.named_for(cases("Kandi", "Gogo", "New")) is first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *(
            (content, "not a GeoJSON map")
            for content in (b"", b"a,b\n1,2", b"%PDF-1.4", b"[1]", zipped({"a.txt": "a"}))
        ),
        *((FORMATS[form][:-200], "damaged") for form in ("shapefile", "KML")),
        (FORMATS["GeoPackage"][:5000], "damaged"),
        (zipped({name: part[:-30] for name, part in shapefile_parts(TWO).items()}), "damaged"),
        (b'<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "damaged"),
        (shapefile_parts(TWO)["maps/areas.shp"], "its .dbf"),
        (geojson([(shapely.Point(0, 0), {})]), "only points"),
    ],
    ids=range(12),
)
def test_what_is_no_map_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read_boundaries(Upload("map", content))


def test_the_limits(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.MEGABYTE)
    monkeypatch.setattr(limits, "DISTRICTS", 1)
    for content in (zipped({"doc.kml": bytes(2 * limits.MEGABYTE)}), *FORMATS.values()):
        with pytest.raises(InputError, match="too large"):
            read_boundaries(Upload("map", content))
