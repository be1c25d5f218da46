"""Shapefiles: the outlines are in the .shp, and the names in the .dbf. The index (.shx) is not needed."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from malariacast.dataset.maps.map_levels import Feature
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.formats.text_files import encoding_of
from malariacast.sources.files.maps import geojson
from malariacast.sources.files.maps.budget import MapBudget

MARK = b"\x00\x00\x27\x0a"
"""The first bytes of a .shp file."""
_DBF_HEADER_LENGTH = slice(8, 10)
_ISO_8859 = re.compile(r"(?:(?:ISO)?[ _-]?8859[ _-]?|2859)(\d{1,2})", re.IGNORECASE)
_CODE_PAGE = re.compile(r"(?:ANSI|OEM|CP|IBM|WIN|WINDOWS)?[ _-]*(\d{3,5})", re.IGNORECASE)


def names_are_missing(name: str) -> InputError:
    message = _("{file} has the outlines but not their names. Zip it together with its .dbf file, and give the zip.")
    return InputError(message.format(file=name))


def features(name: str, members: Mapping[str, bytes], budget: MapBudget) -> Iterator[Feature]:
    """`name` is the .shp among the `members` of a zip."""
    import shapefile

    limits.require_megabytes(len(members[name]), limits.JSON_BYTES, _("MB unpacked"))
    table = _companion(name, ".dbf", members)
    if not table:
        raise names_are_missing(name)
    encoding = _encoding(table, _companion(name, ".cpg", members))
    projection = _companion(name, ".prj", members).decode("latin-1")
    # Otherwise it logs every ring that winds the wrong way, which it also mends.
    shapefile.VERBOSE = False
    try:
        outlines = io.BytesIO(members[name])
        with shapefile.Reader(shp=outlines, dbf=io.BytesIO(table), encoding=encoding, encodingErrors="replace") as file:
            if "POLYGON" not in file.shapeTypeName:
                return
            limits.require(len(file), limits.DISTRICTS, _("places"))
            records = file.iterRecords(deleted_as_None=True)
            for outline, record in zip(file.iterShapes(), records, strict=True):
                if record is not None and outline is not None and outline.points:
                    budget.spend(shapes=len(outline.parts), points=len(outline.points))
                    # Its rings are counted above, before they are sorted into polygons and holes.
                    shape = geojson.shape_of(outline.__geo_interface__, MapBudget())
                    yield Feature(shape, record.as_dict(), layer=name, projection=projection)
    except (shapefile.ShapefileException, shapefile.GeoJSON_Error, shapefile.RingSamplingError) as error:
        raise ValueError(name) from error


def _companion(name: str, suffix: str, members: Mapping[str, bytes]) -> bytes:
    """The part of the same name. Parts get renamed as they are passed on, so a lone shapefile takes a lone part."""
    parts = [member for member in members if member.lower().endswith(suffix)]
    is_alone = sum(member.lower().endswith(".shp") for member in members) == 1 and len(parts) == 1
    wanted = name.lower().removesuffix(".shp") + suffix
    return next((members[part] for part in parts if is_alone or part.lower() == wanted), b"")


def _encoding(table: bytes, declared: bytes) -> str:
    """A .cpg file names it. Without one, it is that of the table's text."""
    text = table[int.from_bytes(table[_DBF_HEADER_LENGTH], "little") :].replace(b"\x00", b" ")
    with suppress(InputError):
        return encoding_of(text, _codec(declared))
    return encoding_of(text)


def _codec(declared: bytes) -> str:
    """Gives Python's name for what a .cpg file holds, such as `ANSI 1256`, `OEM 850`, `88596` or `UTF-8`."""
    name = declared.decode("utf-8-sig", "replace").strip(" \t\r\n\x00")
    if part := _ISO_8859.fullmatch(name):
        return f"iso8859-{part[1]}"
    if page := _CODE_PAGE.fullmatch(name):
        return f"cp{page[1]}"
    return name
