"""A sheet of cells. Each distinct cell is kept, and later interpreted, once."""

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from malariacast.dataset.spelling import folded
from malariacast.language import _
from malariacast.sources.files import limits

Cell: TypeAlias = str | float
"""A float is a spreadsheet's own number, which has no separators to interpret."""
Sift: TypeAlias = Callable[[str, str, Iterable[Sequence[Cell]]], Iterable[Sequence[Cell]]]
"""Given the names of a file and a sheet, and its rows, it gives the rows as they are to be kept."""

# While a sheet is read, its size is checked every so many lines, and after any row of more than so many cells.
_LINES_BETWEEN_CHECKS = 1024
_LONG_ROW = 256
HEADINGS_WITHIN = 30
"""In rows from the top."""


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@dataclass(frozen=True)
class Grid:
    file: str
    sheet: str
    cells: list[Cell]
    """The first is the empty text."""
    codes: np.ndarray
    """Each position's index in `cells`. Empty rows are gone."""
    lines: np.ndarray
    """Each row's number in the file."""
    delimited: bool = False
    deleted_rows: int = 0
    """How many rows were left out because the file marks them as deleted."""

    @property
    def name(self) -> str:
        return _("{file}, sheet {sheet}").format(file=self.file, sheet=self.sheet) if self.sheet else self.file

    def texts(self, row: int) -> list[str]:
        return [text_of(self.cells[code]) for code in self.codes[row].tolist()]

    def headed(self, heading: re.Pattern[str]) -> list[tuple[int, int]]:
        """The row and column of each cell near the top whose folded text is such a heading."""
        top = self.codes[:HEADINGS_WITHIN]
        codes = [code for code in np.unique(top).tolist() if heading.fullmatch(folded(text_of(self.cells[code])))]
        return [(row, column) for row, column in np.argwhere(np.isin(top, codes)).tolist()]


class Budget:
    """Counts cells over all the sheets of all the files."""

    def __init__(self, sift: Sift | None = None) -> None:
        self._sift = sift
        self.cells = 0
        self.distinct = 0
        self.tables = 0

    def grid(self, file: str, sheet: str, rows: Iterable[Sequence[Cell]], delimited: bool = False) -> Grid:
        known: dict[Cell, int] = {"": 0}
        # Arrays take a fraction of the memory of lists.
        all_codes = array("i")
        lengths = array("i")
        lines = array("i")
        width = 0
        for line, row in enumerate(self._sift(file, sheet, rows) if self._sift else rows, 1):
            length = len(row)
            while length and row[length - 1] == "":
                length -= 1
            if length:
                width = max(width, length)
                all_codes.extend([known.setdefault(cell, len(known)) for cell in row[:length]])
                lengths.append(length)
                lines.append(line)
            if line % _LINES_BETWEEN_CHECKS == 0 or length > _LONG_ROW:
                self._check(width, max(len(lines) * width, line), len(known))
        self._check(width, len(lines) * width, len(known))
        self.cells += len(lines) * width
        self.distinct += len(known)
        self.tables += 1
        limits.require(self.tables, limits.TABLES, _("files and sheets"))

        # Cells that differed only in what tidying takes away now get one code.
        tidy: dict[Cell, int] = {"": 0}
        recoded = np.array([tidy.setdefault(_tidied(cell), len(tidy)) for cell in known], dtype=np.int32)
        codes = np.zeros((len(lines), width), dtype=np.int32)
        within_row = np.arange(width) < np.array(lengths)[:, None]
        codes[within_row] = recoded[np.array(all_codes, dtype=np.int32)]
        used = codes.any(axis=1)
        return Grid(file, sheet, cells=list(tidy), codes=codes[used], lines=np.array(lines)[used], delimited=delimited)

    def _check(self, width: int, cells: int, distinct: int) -> None:
        limits.require(width, limits.COLUMNS, _("columns"))
        limits.require(self.cells + cells, limits.CELLS, _("cells"))
        limits.require(self.distinct + distinct, limits.DISTINCT_CELLS, _("different values"))


_INVISIBLE = dict.fromkeys([*range(9), *range(14, 28), 0x200B, 0x200E, 0x200F, 0x202A, 0x202C, 0x2060, 0xFEFF])
"""Control characters, zero-width spaces and marks of text direction, as a table that `str.translate` deletes."""


def _tidied(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell if np.isfinite(cell) else ""
    text = " ".join(cell.translate(_INVISIBLE).split())
    # Ways of keeping a spreadsheet from converting a cell, and quotes that a space kept from being read as such.
    if len(text) > 1 and text[-1] == '"' and text.startswith(('="', '"')):
        return text[text.index('"') + 1 : -1].strip()
    return text[1:] if text[:1] == "'" and text[1:2] in set("0123456789=+-@") else text
