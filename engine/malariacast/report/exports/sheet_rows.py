"""Adds the rows of plain tables to a workbook that holds their headings.

XlsxWriter takes a cell at a time. For a country's weekly counts that is ten times slower, and takes a gigabyte.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from typing import Any, NamedTuple

import pandas as pd

from malariacast.arrays import Ints
from malariacast.report.exports.word_text import printable

_LONGEST_TEXT = 32_767
"""Excel's limit for a cell."""
_ROWS_AT_ONCE = 2_000
_END_OF_ROWS = b"</sheetData>"


class ColumnOfCells(NamedTuple):
    """One column. Each distinct value is turned into XML once."""

    codes: Ints
    """For each row, its value's position in `contents`. A blank is -1."""
    contents: list[str]
    """What follows a cell's address. It is empty for a value that Excel cannot hold."""
    form: Any = None
    """XlsxWriter's format, which must also be the column's."""
    longest_text: int = 0

    @classmethod
    def of_numbers(cls, values: pd.Series, form: Any) -> "ColumnOfCells":
        codes, distinct = pd.factorize(values.to_numpy(float, na_value=math.nan))
        contents = [f"><v>{number:.16G}</v>" if math.isfinite(number) else "" for number in distinct.tolist()]
        return cls(codes, contents, form)

    @classmethod
    def of_texts(cls, values: pd.Series) -> "ColumnOfCells":
        codes, distinct = pd.factorize(values)
        texts = [printable(str(value))[:_LONGEST_TEXT] for value in distinct]
        contents = [f' t="inlineStr"><is>{_text_element(text)}</is>' for text in texts]
        return cls(codes, contents, longest_text=max(map(len, texts), default=0))


def _text_element(text: str) -> str:
    # Excel reads _x0041_ as the letter A, unless its underscore is itself written in that way.
    escaped = re.sub("_(?=x[0-9a-fA-F]{4}_)", "_x005F_", escape(text))
    return f"<t>{escaped}</t>" if text == text.strip() else f'<t xml:space="preserve">{escaped}</t>'


def _rows(columns: Sequence[ColumnOfCells]) -> Iterator[bytes]:
    from xlsxwriter.utility import xl_col_to_name

    endings = []
    for column in columns:
        style = f' s="{column.form.xf_index}"' if column.form else ""
        endings.append([*(content and f'"{style}{content}</c>' for content in column.contents), ""])
    count = len(columns[0].codes)
    for first in range(0, count, _ROWS_AT_ONCE):
        stop = min(first + _ROWS_AT_ONCE, count)
        # The headings are row 1.
        numbers = list(map(str, range(first + 2, stop + 2)))
        parts = [[f'<row r="{number}">' for number in numbers]]
        for position, (column, own_endings) in enumerate(zip(columns, endings, strict=True)):
            start = f'<c r="{xl_col_to_name(position)}'
            by_row = zip(numbers, map(own_endings.__getitem__, column.codes[first:stop].tolist()), strict=True)
            parts.append([ending and f"{start}{number}{ending}" for number, ending in by_row])
        yield "</row>".join([*map("".join, zip(*parts, strict=True)), ""]).encode("utf-8")


def with_rows(headed: io.BytesIO, sheets: Sequence[Sequence[ColumnOfCells]]) -> bytes:
    """Gives the whole workbook, from the one with only headings and the columns of each sheet in turn."""
    bodies = {f"xl/worksheets/sheet{number}.xml": columns for number, columns in enumerate(sheets, 1) if columns}
    content = io.BytesIO()
    with (
        zipfile.ZipFile(headed) as source,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as book,
    ):
        for name in source.namelist():
            with book.open(name, "w") as part:
                if name not in bodies:
                    part.write(source.read(name))
                    continue
                before, after = source.read(name).split(_END_OF_ROWS)
                last_row = len(bodies[name][0].codes) + 1
                part.write(re.sub(rb'<dimension ref="A1:?([A-Z]*)1?"', partial(_extent, last_row=last_row), before))
                part.writelines(_rows(bodies[name]))
                part.write(_END_OF_ROWS + after)
    return content.getvalue()


def _extent(found: re.Match[bytes], last_row: int) -> bytes:
    """Some readers stop at the sheet's stated extent."""
    return b'<dimension ref="A1:%s%d"' % (found[1] or b"A", last_row)
