"""Writes sheets of cells as a file that the reader takes, with every cell on its line and in its column."""

import csv
import io
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from malariacast.sources.files.formats import text_files
from malariacast.sources.files.formats.grid import Cell, Grid, text_of

_LARGEST_WHOLE = 1e15
"""Below this, a whole number's text has all its digits."""


def file_of(grids: Sequence[Grid], original: bytes, given_encoding: str | None) -> bytes:
    """It is plain text, which a later download's can be compared with. A workbook's compressed bytes cannot."""
    if grids[0].delimited:
        return _delimited(grids[0], text_files.encoding_of(original, given_encoding), is_guessed=not given_encoding)
    return _xml_spreadsheet(grids).encode(given_encoding or "ascii", "xmlcharrefreplace")


def _rows(grid: Grid, texts: list[str]) -> Iterator[list[str]]:
    """`texts` has one for each of the grid's distinct cells."""
    cells = np.array(texts, dtype=object)
    for gap, codes in zip(np.diff(grid.lines, prepend=0).tolist(), grid.codes, strict=True):
        yield from [[]] * (gap - 1)
        yield cells[codes].tolist()


def _delimited(grid: Grid, encoding: str, is_guessed: bool) -> bytes:
    """In the file's own encoding, so that a wrong guess at it can still be put right."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter="\t", lineterminator="\n").writerows(_rows(grid, list(map(text_of, grid.cells))))
    text = buffer.getvalue()
    content = text.encode(encoding, "replace")
    if not is_guessed or content.decode(text_files.encoding_of(content), "replace") == text:
        return content
    # Without the text that was dropped, another encoding would be guessed.
    return text.encode("utf-8-sig", "replace")


def _xml_cell(cell: Cell) -> str:
    if isinstance(cell, str) or (cell.is_integer() and abs(cell) < _LARGEST_WHOLE):
        return f"<Cell>{escape(text_of(cell))}</Cell>"
    return f'<Cell><Data Type="Number">{cell!r}</Data></Cell>'


def _xml_spreadsheet(grids: Sequence[Grid]) -> str:
    lines = ['<?xml version="1.0"?>', "<Workbook>"]
    for grid in grids:
        lines.append(f"<Worksheet Name={quoteattr(grid.sheet)}><Table>")
        lines += ("<Row>" + "".join(row) + "</Row>" for row in _rows(grid, list(map(_xml_cell, grid.cells))))
        lines.append("</Table></Worksheet>")
    if grids[0].sheet:
        # The reader heeds a sheet's name, which may give its year, only where there is another sheet.
        lines.append("<Worksheet><Table><Row/></Table></Worksheet>")
    return "\n".join([*lines, "</Workbook>"])
