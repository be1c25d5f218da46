"""GeoPackage: an SQLite database with a table for each layer. See https://www.geopackage.org/spec/."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import islice

from malariacast.dataset.maps.map_levels import Feature
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.maps import wkb
from malariacast.sources.files.maps.budget import MapBudget

_SQLITE_MARK = b"SQLite format 3\x00"
_LAYERS = "gpkg_geometry_columns"
_JOURNAL_MODE = slice(18, 20)
_NO_WRITE_AHEAD_LOG = b"\x01\x01"
_HEADER_BYTES = 8
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
"""Before each geometry stand a header and a bounding box, whose kind is in bits 1 to 3 of the fourth byte."""


def is_geopackage(content: bytes) -> bool:
    return content.startswith(_SQLITE_MARK) and _LAYERS.encode() in content


def features(upload: Upload, budget: MapBudget) -> Iterator[Feature]:
    # QGIS leaves a file marked as having a log beside it, and SQLite will not open such a file in memory.
    content = bytearray(upload.content)
    content[_JOURNAL_MODE] = _NO_WRITE_AHEAD_LOG
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(content)
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(content))
        database.row_factory = sqlite3.Row
        database.text_factory = lambda text: text.decode("utf-8", "replace")
        # Only stored tables are read: a view is a query, which might never end.
        stored = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        tables = {name for (name,) in database.execute(stored)}
        if _LAYERS not in tables:
            raise ValueError(upload.name)
        layers = database.execute(f"SELECT table_name, column_name, srs_id, geometry_type_name FROM {_LAYERS}")
        for table, column, projection, kind in islice(layers, limits.TABLES):
            if table.lower() in tables and "POINT" not in kind.upper() and "LINE" not in kind.upper():
                yield from _layer(database, table, column, str(projection), budget)


def _layer(
    database: sqlite3.Connection, table: str, column: str, projection: str, budget: MapBudget
) -> Iterator[Feature]:
    # A column that is computed on reading, which might be of any size, is not in this list.
    names = [name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", (table,))]
    rows = database.execute(f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(table)}")
    for count, row in enumerate(rows, 1):
        limits.require(count, limits.DISTRICTS, _("places"))
        if geometry := row[column]:
            start = _HEADER_BYTES + _ENVELOPE_BYTES[(geometry[3] >> 1) & 0b111]
            properties = {name: value for name, value in dict(row).items() if not isinstance(value, bytes)}
            # A column's default value is stored once, but is read for every row.
            budget.spend(letters=sum(len(str(value)) + len(name) for name, value in properties.items()))
            yield Feature(wkb.shape_of(geometry[start:], budget), properties, layer=table, projection=projection)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
