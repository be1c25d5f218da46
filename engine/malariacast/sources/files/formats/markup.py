"""Tables inside HTML, XML and JSON, which DHIS2 and other systems often save under the name .xls."""

import json
import re
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser
from typing import Any

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.formats.grid import Cell

Sheets = list[tuple[str, Iterable[list[Cell]]]]


class _Tables(HTMLParser):
    """Reads HTML tables, Excel's XML Spreadsheet and DHIS2's XML grid. It expands no entity that a file defines."""

    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[tuple[str, list[list[Cell]]]] = []
        self._name, self._depth, self._cells = "", 0, 0
        self._text: list[str] | None = None
        self._span, self._is_number, self._in_comment = (1, 1), False, False
        self._hanging: dict[int, tuple[int, Cell]] = {}
        self._interned: dict[Cell, Cell] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {key.rpartition(":")[2]: value or "" for key, value in attrs}

        def count(key: str, default: int) -> int:
            return int(given[key][:9]) if given.get(key, "").isdecimal() else default

        if tag == "worksheet":
            self._name = given.get("name", "")
        elif tag in ("table", "grid"):
            self._depth += 1
            limits.require(self._depth, limits.NESTING, _("levels of nesting"))
            limits.require(len(self.sheets), limits.TABLES, _("files and sheets"))
            self._end_cell()
            self.sheets.append((self._name or str(len(self.sheets) + 1), []))
            self._hanging = {}
        elif tag in ("tr", "row", "headers") and self.sheets:
            self._end_cell()
            self._spend(1)
            self.sheets[-1][1].append([])
        elif tag in ("td", "th", "cell", "field", "header") and self.sheets and self.sheets[-1][1]:
            self._end_cell()
            row = self.sheets[-1][1][-1]
            while len(row) in self._hanging and not given.get("index"):
                self._take_hanging(row)
            self._spend(max(count("index", 1) - 1 - len(row), 0))
            row += [""] * (count("index", 1) - 1 - len(row))
            self._text, self._is_number = [given.get("column", "")], False
            self._span = (max(count("colspan", 1), count("mergeacross", 0) + 1), count("rowspan", 1))
        elif tag == "data":
            self._is_number = self._is_number or given.get("type") == "Number"
        elif tag == "comment":
            self._in_comment = True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self._in_comment = self._in_comment and tag != "comment"
        if tag in ("td", "th", "cell", "field", "header", "tr", "row", "table"):
            self._end_cell()
        if tag in ("table", "grid"):
            self._depth = max(self._depth - 1, 0)

    def handle_data(self, data: str) -> None:
        if self._text is not None and not self._in_comment:
            self._text.append(data)

    def _take_hanging(self, row: list[Cell]) -> None:
        rows_left, cell = self._hanging.pop(len(row))
        if rows_left > 1:
            self._hanging[len(row)] = (rows_left - 1, cell)
        self._spend(1)
        row.append(cell)

    def _spend(self, cells: int) -> None:
        self._cells += cells
        limits.require(self._cells, limits.CELLS, _("cells"))

    def _end_cell(self) -> None:
        if self._text is None:
            return
        text, self._text = "".join(self._text).strip(), None
        cell: Cell = float(text) if self._is_number and re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", text) else text
        cell, row, (across, down) = self._interned.setdefault(cell, cell), self.sheets[-1][1][-1], self._span
        limits.require(len(row) + across, limits.COLUMNS, _("columns"))
        limits.require(len(self._interned), limits.DISTINCT_CELLS, _("different values"))
        self._spend(across)
        for column in range(across):
            if down > 1:
                self._hanging[len(row)] = (down - 1, "" if column else cell)
            row.append("" if column else cell)


def markup_sheets(text: Iterable[str], name: str) -> Sheets:
    parser = _Tables()
    try:
        for chunk in text:
            parser.feed(chunk)
        parser.close()
    except AssertionError:
        raise InputError(_("{file} is damaged HTML or XML. Download it again, as CSV.").format(file=name)) from None
    sheets: Sheets = [(title, rows) for title, rows in parser.sheets if rows]
    if not sheets:
        raise InputError(
            _("{file} is a web page or XML with no table in it. Download the data as CSV.").format(file=name)
        )
    return sheets


def json_rows(text: str, name: str) -> Iterator[list[Cell]]:
    """DHIS2 analytics or data value sets, or a plain list of records."""
    limits.require(text.count(",") + 3 * text.count("{") + text.count("["), limits.CELLS, _("cells"))
    try:
        document = json.loads(text)
        limits.require(_depth(document), limits.NESTING, _("levels of nesting"))
        rows = _analytics(document) if isinstance(document, dict) and "rows" in document else _records(document)
        for row in rows:
            yield [float(cell) if isinstance(cell, int | float) else "" if cell is None else str(cell) for cell in row]
    except RecursionError:
        limits.require(limits.NESTING + 1, limits.NESTING, _("levels of nesting"))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        message = _("{file}, line {line}: the JSON is damaged or cut short. Download it again.")
        raise InputError(message.format(file=name, line=error.lineno)) from None
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        message = _("{file} is JSON, but not DHIS2 analytics with headers and rows. Download the data as CSV.")
        raise InputError(message.format(file=name)) from None


def _depth(document: Any) -> int:
    depth, level = 0, [document]
    while level := [item for item in level if isinstance(item, list | dict)]:
        depth += 1
        level = [child for item in level for child in (item.values() if isinstance(item, dict) else item)]
    return depth


def _analytics(document: dict[str, Any]) -> Iterator[list[Any]]:
    about = document.get("metaData", {})
    names = about.get("names") or {key: item.get("name", key) for key, item in about.get("items", {}).items()}
    asked = about.get("dimensions", about)
    keys = [header.get("name") for header in document["headers"]]
    standard = {"dx": "Data", "pe": "Period", "ou": "Organisation unit", "value": "Value"}
    titles = [
        standard.get(key, header.get("column", key)) for key, header in zip(keys, document["headers"], strict=True)
    ]
    named = [key not in ("pe", "value") for key in keys]
    yield [*titles, "Organisation unit ID"]

    def row(cells: list[Any]) -> list[Any]:
        shown = [names.get(cell, cell) if is_named else cell for cell, is_named in zip(cells, named, strict=True)]
        return [*shown, cells[keys.index("ou")] if "ou" in keys else ""]

    yield from map(row, document["rows"])
    # What was asked for and has no row is blank.
    for key in {"pe", "ou"} & set(keys) if document["rows"] else ():
        seen, first = (
            {cells[keys.index(key)] for cells in document["rows"]},
            dict(zip(keys, document["rows"][0], strict=True)),
        )
        yield from (
            row(list((first | {key: item, "value": ""}).values())) for item in asked.get(key, ()) if item not in seen
        )


def _records(document: Any) -> Iterator[list[Any]]:
    records = document["dataValues"] if isinstance(document, dict) else document
    shared = {key: document[key] for key in ("period", "orgUnit") if isinstance(document, dict) and key in document}
    keys = list(dict.fromkeys([*shared, *(key for record in records for key in record)]))
    yield list(keys)
    yield from ([record.get(key, shared.get(key)) for key in keys] for record in records)
