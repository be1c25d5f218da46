"""From paths, uploads and DataFrames to grids of cells. A file's content decides its format, never its name."""

import re
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.formats import dhis2_exports, json_tables, markup, text_files, workbooks
from malariacast.sources.files.formats.grid import Budget, Cell, Grid, Sift

Source: TypeAlias = str | PathLike[str] | Upload | pd.DataFrame
Sources: TypeAlias = Source | Sequence[Source]
_NOT_TABLES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf", b"PAR1", b"SQLite")
"""The first bytes of PDF, PNG, JPEG, GIF, gzip, RAR, 7-Zip, Parquet and SQLite files."""
_HEAD_BYTES = 4096
_ROWS_AT_A_TIME = 20_000
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x19]")
_JSON_START = re.compile(r'\{\s*["}]|\[\s*[\[{\]]')
_MARKUP_START = re.compile(r"<(\?xml|!|html|head|meta|body|table|style|div|grid|workbook|h\d)|MIME-Version", re.I)


def grids_of(sources: Sources, answers: Answers | None = None, sift: Sift | None = None) -> list[list[Grid]]:
    """For each file, its sheets that hold anything."""
    answers = answers or Answers()
    budget = Budget(sift)
    files = []
    size = 0
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if isinstance(source, pd.DataFrame):
            files.append([budget.grid(_("The table"), "", _frame_rows(source))])
            continue
        upload = source if isinstance(source, Upload) else load(Path(str(source)))
        size += len(upload.content)
        limits.require_megabytes(size, limits.FILE_BYTES, _("MB"))
        files.append([grid for grid in _sheets(upload, budget, answers.encoding) if grid.codes.size])
        if not files[-1]:
            raise InputError(_("{file} is empty. Check that it is the right file.").format(file=upload.name))
    if not files:
        raise InputError(_("No file was given. Choose one."))
    return [[dhis2_exports.without_deleted_rows(grid) for grid in grids] for grids in files]


def load(path: Path) -> Upload:
    try:
        limits.require_megabytes(path.stat().st_size, limits.FILE_BYTES, _("MB"))
        with path.open("rb") as file:
            return Upload(path.name, file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        message = _("{path} cannot be opened ({reason}). Check its name, and close it in other programs.")
        raise InputError(message.format(path=path, reason=error.strerror)) from None


def _frame_rows(frame: pd.DataFrame) -> Iterator[list[Cell]]:
    frame = frame.reset_index(drop=not any(frame.index.names))
    yield [str(column) for column in frame.columns]
    for start in range(0, len(frame), _ROWS_AT_A_TIME):
        part = frame.iloc[start : start + _ROWS_AT_A_TIME]
        for row in part.astype(object).where(part.notna(), "").itertuples(index=False):
            yield [float(cell) if isinstance(cell, int | float) else str(cell) for cell in row]


def _sheets(upload: Upload, budget: Budget, given_encoding: str | None) -> list[Grid]:
    name = upload.name
    content = upload.content
    if content.startswith((workbooks.ZIP_MARK, workbooks.XLS_MARK)):
        return [budget.grid(name, title, rows) for title, rows in workbooks.workbook_sheets(content, name)]
    encoding = text_files.encoding_of(content, given_encoding)
    head = content[:_HEAD_BYTES].decode(encoding, "replace").lstrip()
    # Text may hold a stray control character, but not one in fifty.
    is_binary = len(_CONTROL_CHARACTER.findall(head)) > 2 + len(head) / 50
    if content.startswith(_NOT_TABLES) or is_binary:
        raise InputError(_("{file} is not a table. Use a CSV, Excel or DHIS2 JSON file.").format(file=name))
    if _JSON_START.match(head):
        limits.require_megabytes(len(content), limits.JSON_BYTES, _("MB of JSON"))
        return [budget.grid(name, "", json_tables.json_rows(content.decode(encoding, "replace"), name))]
    if _MARKUP_START.match(head):
        stream = text_files.lines_of(content, encoding)
        sheets = markup.markup_sheets(iter(lambda: stream.read(limits.MEGABYTE), ""), name)
        return [budget.grid(name, title if len(sheets) > 1 else "", rows) for title, rows in sheets]
    return [budget.grid(name, "", text_files.rows_of(content, encoding, name), delimited=True)]
