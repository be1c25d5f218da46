"""Tables inside HTML and XML, which DHIS2 and other systems often save under the name .xls."""

import re
from collections.abc import Iterable
from html.parser import HTMLParser

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.formats.grid import Cell

Sheets = list[tuple[str, Iterable[list[Cell]]]]
_TABLE_TAGS = ("table", "grid")
_ROW_TAGS = ("tr", "row", "headers")
_CELL_TAGS = ("td", "th", "cell", "field", "header")
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")


def _without_namespace(name: str) -> str:
    return name.rpartition(":")[2]


def _whole_number(attributes: dict[str, str], key: str, default: int) -> int:
    text = attributes.get(key, "")
    # Nine digits already pass every limit.
    return int(text[:9]) if text.isdecimal() else default


class _Tables(HTMLParser):
    """Reads HTML tables, Excel's XML Spreadsheet and DHIS2's XML grid. It expands no entity that a file defines."""

    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[tuple[str, list[list[Cell]]]] = []
        self._sheet_name = ""
        self._depth = 0
        self._cells = 0
        self._in_comment = False
        # The cell that is being read. Its text is None between cells.
        self._text: list[str] | None = None
        self._columns_spanned = 1
        self._rows_spanned = 1
        self._is_number = False
        # By column, a merged cell from a row above: how many more rows it covers, and its value.
        self._hanging: dict[int, tuple[int, Cell]] = {}
        # One object for each distinct cell, to save memory.
        self._interned: dict[Cell, Cell] = {}

    @property
    def _rows(self) -> list[list[Cell]]:
        """Of the table that is being read."""
        _name, rows = self.sheets[-1]
        return rows

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = _without_namespace(tag)
        attributes = {_without_namespace(key): value or "" for key, value in attrs}
        if tag == "worksheet":
            self._sheet_name = attributes.get("name", "")
        elif tag in _TABLE_TAGS:
            self._start_table()
        elif tag in _ROW_TAGS and self.sheets:
            self._end_cell()
            self._spend(1)
            self._rows.append([])
        elif tag in _CELL_TAGS and self.sheets and self._rows:
            self._start_cell(attributes)
        elif tag == "data" and attributes.get("type") == "Number":
            self._is_number = True
        elif tag == "comment":
            self._in_comment = True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = _without_namespace(tag)
        if tag == "comment":
            self._in_comment = False
        if tag in (*_CELL_TAGS, "tr", "row", "table"):
            self._end_cell()
        if tag in _TABLE_TAGS:
            self._depth = max(self._depth - 1, 0)

    def handle_data(self, data: str) -> None:
        if self._text is not None and not self._in_comment:
            self._text.append(data)

    def _start_table(self) -> None:
        self._depth += 1
        limits.require(self._depth, limits.NESTING, _("levels of nesting"))
        limits.require(len(self.sheets), limits.TABLES, _("files and sheets"))
        self._end_cell()
        self.sheets.append((self._sheet_name or str(len(self.sheets) + 1), []))
        self._hanging = {}

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self._end_cell()
        row = self._rows[-1]
        while len(row) in self._hanging and not attributes.get("index"):
            self._take_hanging(row)
        # Excel's XML leaves empty cells out, and gives the next one's column.
        skipped = max(_whole_number(attributes, "index", 1) - 1 - len(row), 0)
        self._spend(skipped)
        row += [""] * skipped
        self._text = [attributes.get("column", "")]
        self._is_number = False
        merged_across = _whole_number(attributes, "mergeacross", 0)
        self._columns_spanned = max(_whole_number(attributes, "colspan", 1), merged_across + 1)
        self._rows_spanned = _whole_number(attributes, "rowspan", 1)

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
        text = "".join(self._text).strip()
        self._text = None
        cell: Cell = float(text) if self._is_number and _NUMBER.fullmatch(text) else text
        cell = self._interned.setdefault(cell, cell)
        row = self._rows[-1]
        limits.require(len(row) + self._columns_spanned, limits.COLUMNS, _("columns"))
        limits.require(len(self._interned), limits.DISTINCT_CELLS, _("different values"))
        self._spend(self._columns_spanned)
        for column in range(self._columns_spanned):
            value = cell if column == 0 else ""
            if self._rows_spanned > 1:
                self._hanging[len(row)] = (self._rows_spanned - 1, value)
            row.append(value)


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
