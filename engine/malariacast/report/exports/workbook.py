"""Tables as an Excel workbook."""

import io
import re
from collections.abc import Iterator, Mapping

import pandas as pd

from malariacast.report.exports.printed_sheets import A4
from malariacast.report.exports.sheet_rows import ColumnOfCells, with_rows
from malariacast.report.exports.word_text import printable

MIME = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ROWS_IN_A_SHEET = 1_048_575
"""Excel's limit, less the headings."""
_LONGEST_TITLE = 31
_NARROWEST, _WIDEST = 11, 90
"""A column's width, in characters."""


def _within_limits(sheets: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table that is too long for one sheet goes on in the next: `Cases`, `Cases (2)`."""
    for title, table in sheets.items():
        name = re.sub(r"[\[\]:*?/\\']", " ", title)
        for part, first in enumerate(range(0, max(len(table), 1), ROWS_IN_A_SHEET), 1):
            ending = f" ({part})" if part > 1 else ""
            yield name[: _LONGEST_TITLE - len(ending)] + ending, table.iloc[first : first + ROWS_IN_A_SHEET]


def _is_numeric(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. Numbers are numbers; text is only ever text, never a formula or a link."""
    import xlsxwriter

    content = io.BytesIO()
    bodies = []
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#dcebf5", "text_wrap": True, "valign": "top"})
        # The indent keeps a number from running into the text beside it.
        aligned = {"align": "right", "indent": 1}
        whole = book.add_format({"num_format": "#,##0", **aligned})
        decimal = book.add_format({"num_format": "#,##0.0#", **aligned})
        for title, table in _within_limits(sheets):
            sheet = book.add_worksheet(title)
            columns = []
            for position, (name, values) in enumerate(table.items()):
                sheet.write_string(0, position, printable(str(name)), heading)
                form = None
                if _is_numeric(values):
                    form = decimal if (values.dropna() % 1).any() else whole
                    columns.append(ColumnOfCells.of_numbers(values, form))
                else:
                    columns.append(ColumnOfCells.of_texts(values))
                widest = max(columns[-1].longest_text, _NARROWEST, len(str(name)) // 2 + 4)
                sheet.set_column(position, position, min(widest, _WIDEST) + 2, form)
            sheet.set_row(0, 32)
            sheet.freeze_panes(1, 1)
            sheet.set_landscape()
            sheet.set_paper(A4)
            sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(0)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
            bodies.append(columns)
    return with_rows(content, bodies)
