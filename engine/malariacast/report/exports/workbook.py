"""Tables as an Excel workbook."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from malariacast.report.exports.word_text import printable

MIME = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ROWS_IN_A_SHEET = 1_048_575
"""Excel's limit, less the headings."""
_LONGEST_TITLE = 31


def _within_limits(sheets: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table that is too long for one sheet goes on in the next: `Cases`, `Cases (2)`."""
    for title, table in sheets.items():
        name = re.sub(r"[\[\]:*?/\\']", " ", title)
        for part, first in enumerate(range(0, max(len(table), 1), ROWS_IN_A_SHEET), 1):
            ending = f" ({part})" if part > 1 else ""
            yield name[: _LONGEST_TITLE - len(ending)] + ending, table.iloc[first : first + ROWS_IN_A_SHEET]


def _write_numbers(sheet: Any, column: int, values: pd.Series, form: Any) -> None:
    for row, value in enumerate(values.to_numpy(float, na_value=np.nan).tolist(), 1):
        if math.isfinite(value):
            sheet.write_number(row, column, value, form)


def _write_texts(sheet: Any, column: int, values: pd.Series) -> int:
    """Gives the length of the longest."""
    codes, distinct = pd.factorize(values.astype(str).where(values.notna()))
    texts = [printable(text) for text in distinct]
    for row, code in enumerate(codes.tolist(), 1):
        if code >= 0:
            sheet.write_string(row, column, texts[code])
    return max(map(len, texts), default=0)


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. Numbers are numbers; text is only ever text, never a formula or a link."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#dcebf5", "text_wrap": True, "valign": "top"})
        whole, decimal = book.add_format({"num_format": "#,##0"}), book.add_format({"num_format": "#,##0.0#"})
        for title, table in _within_limits(sheets):
            sheet = book.add_worksheet(title)
            for column, (name, values) in enumerate(table.items()):
                sheet.write_string(0, column, printable(str(name)), heading)
                numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
                form = whole if numeric and not (values.dropna() % 1).any() else decimal
                widest = 11
                if numeric:
                    _write_numbers(sheet, column, values, form)
                else:
                    widest = max(widest, _write_texts(sheet, column, values))
                sheet.set_column(column, column, min(max(widest, len(str(name)) // 2 + 4), 90) + 2)
            sheet.set_row(0, 32)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    return content.getvalue()
