"""Worksheets that print on A4, and whose cells may be formulas over the other cells of their row."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from malariacast.report.exports.word_text import printable

HEADING_ROW = 4
"""From 0. The lines above it are the preamble's."""
A4 = 9
_LINE_IN_POINTS = 15
_MARGIN = 2
"""In letters, added to each column's width."""
_BORDER = {"bottom": 1, "bottom_color": "#999999"}


class Cell(NamedTuple):
    key: str
    """By which formulas name its column, as in `{stock}`."""
    heading: str
    value: str | float | None
    formula: str = ""
    """The value is stored with it, for viewers that do not calculate."""
    form: str = "#,##0"
    width: int = 8
    is_text: bool = False
    is_input: bool = False
    """Whether the reader is invited to change it."""
    is_printed: bool = True
    """Those that are not must come last."""


def letters_of(row: Sequence[Cell]) -> dict[str, str]:
    """Gives each column's letter, by its key."""
    from xlsxwriter.utility import xl_col_to_name

    return {cell.key: xl_col_to_name(column) for column, cell in enumerate(row)}


def quoted(text: str) -> str:
    """Gives text as it stands in a formula."""
    return '"' + text.replace('"', '""') + '"'


def plain_rows(table: pd.DataFrame, widths: Sequence[int]) -> list[list[Cell]]:
    return [
        [
            Cell("", str(heading), None if pd.isna(value) else value, width=width, is_text=isinstance(value, str))
            for heading, value, width in zip(table.columns, values, widths, strict=False)
        ]
        for values in table.itertuples(index=False)
    ]


def _width(cell: Cell) -> int:
    """A heading is bold, and must not break within a word in any language."""
    return max([cell.width, *(len(word) + 1 for word in cell.heading.split())])


def _height(texts: Iterable[tuple[str, int]]) -> int:
    """Of a row of texts, each with its column's width. A spreadsheet may not fit a row to wrapped text by itself."""
    return _LINE_IN_POINTS * max([1, *(len(textwrap.wrap(text, width)) for text, width in texts)])


def _write_across(book: Any, sheet: Any, row: int, text: str, printed: Sequence[Cell], is_title: bool = False) -> None:
    style = {"text_wrap": True, "valign": "top"} | ({"bold": True, "font_size": 14} if is_title else {})
    form = book.add_format(style)
    width = sum(cell.width + _MARGIN for cell in printed)
    scale = 1.3 if is_title else 1
    sheet.merge_range(row, 0, row, len(printed) - 1, "", form)
    sheet.write_string(row, 0, printable(text), form)
    sheet.set_row(row, scale * _height([(text, int(width / scale))]))


def _write_column(book: Any, sheet: Any, column: int, rows: Sequence[Sequence[Cell]]) -> None:
    first = rows[0][column]
    letters = letters_of(rows[0])
    style = {"align": "left" if first.is_text else "right", "indent": int(first.is_text), "valign": "top"}
    style |= {"text_wrap": True}
    heading = book.add_format(style | {"bold": True, "bg_color": "#dcebf5" if first.is_printed else "#eeeeee"})
    sheet.write_string(HEADING_ROW, column, printable(first.heading), heading)
    sheet.set_column(column, column, _width(first) + _MARGIN)
    shading = {"bg_color": "#fff9db"} if first.is_input else {}
    form = book.add_format(style | _BORDER | shading | {"num_format": first.form})
    for row, cells in enumerate(rows, HEADING_ROW + 1):
        cell = cells[column]
        if cell.formula:
            formula = cell.formula.format_map({key: f"{letter}{row + 1}" for key, letter in letters.items()})
            sheet.write_formula(row, column, formula, form, "" if cell.value is None else cell.value)
        elif isinstance(cell.value, str):
            sheet.write_string(row, column, printable(cell.value), form)
        elif cell.value is None:
            sheet.write_blank(row, column, None, form)
        else:
            sheet.write_number(row, column, cell.value, form)


def write_sheet(
    book: Any, name: str, preamble: Sequence[str], rows: Sequence[Sequence[Cell]], ending: Sequence[str] = ()
) -> None:
    """The preamble's first line is the title. Users' text is only ever written as text."""
    sheet = book.add_worksheet(name)
    printed = [cell for cell in rows[0] if cell.is_printed]
    for row, text in enumerate(preamble):
        _write_across(book, sheet, row, text, printed, is_title=not row)
    sheet.set_row(HEADING_ROW, _height((cell.heading, _width(cell)) for cell in printed) + _LINE_IN_POINTS)
    for row, cells in enumerate(rows, HEADING_ROW + 1):
        texts = ((cell.value, cell.width) for cell in cells if isinstance(cell.value, str) and cell.is_printed)
        sheet.set_row(row, _height(texts))
    for column in range(len(rows[0])):
        _write_column(book, sheet, column, rows)
    last = HEADING_ROW + len(rows)
    for text in ending:
        last += 2
        _write_across(book, sheet, last, text, printed)

    sheet.set_landscape()
    sheet.set_paper(A4)
    sheet.set_margins(0.4, 0.4, 0.5, 0.6)
    sheet.set_footer("&R&P / &N")
    sheet.fit_to_pages(1, 0)
    sheet.print_area(0, 0, last, len(printed) - 1)
    sheet.repeat_rows(HEADING_ROW)
    sheet.freeze_panes(HEADING_ROW + 1, 0)
