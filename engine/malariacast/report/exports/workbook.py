"""Tables as an Excel workbook."""

import io
import re
from collections.abc import Iterator, Mapping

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
                for row, (value, blank) in enumerate(zip(values.tolist(), values.isna(), strict=True), 1):
                    if blank or (numeric and not np.isfinite(value)):
                        continue
                    if numeric:
                        sheet.write_number(row, column, value, form)
                    else:
                        sheet.write_string(row, column, printable(str(value)))
                        widest = max(widest, len(str(value)))
                sheet.set_column(column, column, min(max(widest, len(str(name)) // 2 + 4), 90) + 2)
            sheet.set_row(0, 32)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    return content.getvalue()
