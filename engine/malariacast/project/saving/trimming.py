"""Cuts uploads down to the sheets, columns and rows that were read. The rest may be a register of patients.

The reader says what it seems not to have used. Such a part is dropped if the same data are read without it.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.joining.place_table import PlaceTable
from malariacast.dataset.spelling import folded, name_key
from malariacast.errors import InputError
from malariacast.project.saving import snapshots
from malariacast.project.saving.table_files import file_of
from malariacast.sources.files import place_columns
from malariacast.sources.files.answers import CHOICES, Answers, Question, Upload
from malariacast.sources.files.cases import Reading, read_cases
from malariacast.sources.files.formats import workbooks
from malariacast.sources.files.formats.grid import Grid, text_of
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.layout.blocks import Block
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.layout.sheets import file_records
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.place_tables import load_place_table
from malariacast.sources.files.rainfall import Rainfall, read_rainfall, table_of_rain

_Files = list[list[Grid]]
_DATA_ELEMENT = re.compile(r"dx|data ?(element)? ?(u?id|code|name)")
"""Such a column is kept, to tell which of DHIS2's elements a forecast must never be written into."""
_CHOOSING_CELLS = ("marked_rows", "dated_by")
"""The answers that choose between rows, or between columns."""
_MOST_RUNS = 8
"""Of unread rows, that are tried one by one."""
# A title, which is kept, is a short row just above the headings.
_CELLS_OF_A_TITLE = 2
_ROWS_OF_TITLES = 4
_LEAST_ROWS_SORTED = 1000
_CHANGES_LEFT_BY_SORTING = 0.8
"""Rows are in no order if sorting leaves at most this share of the changes of label from one row to the next."""


class Trimmed(NamedTuple):
    uploads: list[Upload]
    sheets: frozenset[str] = frozenset()
    """The names of those that are left."""


class _Part(NamedTuple):
    """Some cells of one sheet."""

    grid: Grid
    rows: np.ndarray | slice = slice(None)
    columns: int | slice = slice(None)


_done: WeakKeyDictionary[Upload, dict[object, Trimmed]] = WeakKeyDictionary()
"""A download is offered both to be added and to replace the data, and need only be trimmed once."""


def trimmed(uploads: Sequence[Upload], answers: Answers, read: object) -> Trimmed:
    """`read` is what was read from these tables, or None if they could not be read. Of a register, nothing is kept."""
    if isinstance(read, Reading) and read.register:
        return Trimmed([Upload(upload.name, b"") for upload in uploads])
    done = _done.setdefault(uploads[0], {})
    span = (read.dataset.start, read.dataset.end) if isinstance(read, Reading) else None
    key = (tuple((upload.name, upload.digest) for upload in uploads), answers, type(read), span)
    if key not in done:
        done[key] = _trimmed(uploads, answers, read)
    return done[key]


def _trimmed(uploads: Sequence[Upload], answers: Answers, read: object) -> Trimmed:
    try:
        files = grids_of(uploads, answers)
    except InputError:
        return Trimmed([Upload(upload.name, upload.content) for upload in uploads])
    try:
        if isinstance(read, PlaceTable):
            kept = _of_places(uploads, files, answers, read)
        elif isinstance(read, Reading | Rainfall):
            kept = _of_figures(files, answers, read)
        else:
            kept = _possible_sheets(files, answers)
    except InputError:
        kept = _possible_sheets(files, answers)

    results = []
    for upload, before, after in zip(uploads, files, kept, strict=True):
        # A workbook can hold more than its cells, such as the rows behind a pivot table.
        is_workbook = upload.content.startswith((workbooks.ZIP_MARK, workbooks.XLS_MARK))
        is_whole = not is_workbook and _identities([before]) == _identities([after])
        results.append(Upload(upload.name, upload.content) if is_whole else _upload(upload, after, answers))
    return Trimmed(results, frozenset(grid.sheet for grids in kept for grid in grids))


def _upload(original: Upload, grids: list[Grid], answers: Answers) -> Upload:
    return Upload(original.name, file_of(grids, original.content, answers.encoding) if grids else b"")


def _possible_sheets(files: _Files, answers: Answers) -> _Files:
    """For a file in an old project that today's reader asks about or refuses: the sheets that may have been meant."""

    def may_be_meant(grid: Grid, is_alone: bool) -> bool:
        try:
            file_records([grid], replace(answers, sheet=()))
        except PatientRecords:
            return False
        except InputError as error:
            return is_alone or isinstance(error, Question) or grid.sheet in answers.sheet
        return True

    chosen = [[grid for grid in grids if grid.sheet in answers.sheet] or grids for grids in files]
    return [[grid for grid in grids if may_be_meant(grid, len(grids) == 1)] for grids in chosen]


def _without(files: _Files, parts: Sequence[_Part]) -> _Files:
    """A cell is emptied, so that the others keep their lines and letters. An empty sheet goes."""

    def emptied(grid: Grid) -> Grid:
        own = [part for part in parts if part.grid is grid]
        if not own:
            return grid
        codes = grid.codes.copy()
        for part in own:
            codes[part.rows, part.columns] = 0
        filled = codes.any(axis=1)
        width = np.flatnonzero(codes.any(axis=0)).max(initial=-1) + 1
        return replace(grid, codes=codes[filled, :width], lines=grid.lines[filled])

    return [[grid for grid in map(emptied, grids) if grid.codes.size] for grids in files]


def _without_needless(files: _Files, parts: Sequence[_Part], data_of: Callable[[_Files], bytes]) -> _Files:
    """Without as many of the parts as leave the data the same."""
    if not parts:
        return files
    data = data_of(files)

    def are_needless(some: Sequence[_Part]) -> bool:
        rest = _without(files, some)
        with suppress(InputError):
            return all(rest) and data_of(rest) == data
        return False

    # Usually all can go at once. Halving finds the few that cannot, without a reading for each part.
    dropped: list[_Part] = []
    groups = [parts]
    while groups:
        group = groups.pop()
        if are_needless([*dropped, *group]):
            dropped += group
        elif len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
    return _without(files, dropped)


def _of_places(uploads: Sequence[Upload], files: _Files, answers: Answers, read: PlaceTable) -> _Files:
    """Such a table is small, so every sheet and column is tried, and all rows that give no place."""

    def data_of(some: _Files) -> bytes:
        table = load_place_table(
            [_upload(one, grids, answers) for one, grids in zip(uploads, some, strict=True)], answers
        )
        return snapshots.to_snapshot(replace(table, notes=()))

    files = _without_needless(files, [_Part(grid) for grids in files for grid in grids if len(grids) > 1], data_of)
    names = {name_key(name) for entry in read.entries for name in entry.path}
    rows = [part for grids in files for grid in grids for part in _rows_without_places(grid, names)]
    files = _without_needless(files, rows, data_of)
    columns = [_Part(grid, columns=at) for grids in files for grid in grids for at in range(grid.codes.shape[1])]
    return _without_needless(files, columns, data_of)


def _rows_without_places(grid: Grid, names: set[str]) -> list[_Part]:
    """Gives those outside the table, and those within it that have one cell, which is not among the `names`."""
    if not grid.codes.size:
        return []
    lone = np.flatnonzero(np.count_nonzero(grid.codes, axis=1) == 1)
    notes = [row for row in lone.tolist() if name_key("".join(grid.texts(row))) not in names]
    above, below = place_columns.rows_outside(grid)
    # A heading may be the only cell of its row.
    within = np.array([row for row in notes if row > len(above)], dtype=int)
    return [_Part(grid, rows) for rows in (above, below, within) if len(rows)]


def _of_figures(files: _Files, answers: Answers, read: Reading | Rainfall) -> _Files:
    if isinstance(read, Reading):
        answers = _as_it_was_read(files, answers, read)

    def table_of(some: _Files, given: Answers) -> Table:
        return table_of_rain(some, given) if isinstance(read, Rainfall) else Table(some, given, read.dataset.calendar)

    def data_under(some: _Files, given: Answers) -> bytes:
        if isinstance(read, Rainfall):
            return snapshots.to_snapshot(replace(read_rainfall(table_of(some, given)), notes=()))
        return _in_any_order(read_cases(table_of(some, given), []).dataset)

    def data_of(some: _Files) -> bytes:
        data = data_under(some, answers)
        for other in _second_thoughts(answers):
            with suppress(InputError):
                data += data_under(some, other)
        return data

    table = table_of(files, answers)
    files = [[grid for grid in grids if grid.name in table.records.tables] for grids in files]
    parts = [part for grids in files for grid in grids for part in _unread_parts(grid, table)]
    files = _without_needless(files, parts, data_of)
    ordered = [[_in_order(grid, table) for grid in grids] for grids in files]
    with suppress(InputError):
        if _identities(ordered) != _identities(files) and data_of(ordered) == data_of(files):
            return ordered
    return files


def _in_any_order(dataset: Dataset) -> bytes:
    """Gives a fingerprint that does not depend on which place or column came first."""
    dataset = dataset.with_places(sorted(dataset.places, key=lambda place: place.id))
    return replace(dataset, columns=dict(sorted(dataset.columns.items()))).fingerprint.encode("ascii")


def _identities(files: _Files) -> list[int]:
    return [id(grid) for grids in files for grid in grids]


def _in_order(grid: Grid, table: Table) -> Grid:
    """Sorts rows that are in no order, as a database may give them. Else every download would differ throughout."""
    records = table.records
    rows = np.flatnonzero(np.isin(grid.lines, records.lines))
    labels = np.setdiff1d(np.arange(grid.codes.shape[1]), records.column)
    if table.answers.duplicates or len(records.tables) > 1 or len(rows) < _LEAST_ROWS_SORTED or not len(labels):
        return grid
    ranks = pd.factorize(pd.Series(list(map(text_of, grid.cells))), sort=True)[0]
    keys = ranks[grid.codes[rows][:, labels]]
    order = np.lexsort(keys.T[::-1])
    if _changes_down(keys[order]) > _CHANGES_LEFT_BY_SORTING * _changes_down(keys):
        return grid
    codes = grid.codes.copy()
    codes[rows] = codes[rows[order]]
    return replace(grid, codes=codes)


def _changes_down(cells: np.ndarray) -> int:
    return int(np.count_nonzero(cells[1:] != cells[:-1]))


def _second_thoughts(answers: Answers) -> list[Answers]:
    """The officer may change these answers later, so what the other choice would read is kept too."""
    given = [option for option in _CHOOSING_CELLS if getattr(answers, option)]
    others = (answers.updated({option: choice}) for option in given for choice in CHOICES[option])
    return [other for other in others if other != answers]


def _as_it_was_read(files: _Files, answers: Answers, read: Reading) -> Answers:
    """A later download takes the first file's order of dates, and its choice of sheets only if it needs one."""
    answers = replace(answers, dates=answers.dates or read.date_order)
    if answers.sheet:
        unchosen = replace(answers, sheet=())
        with suppress(InputError):
            dataset = read_cases(Table(files, unchosen, read.dataset.calendar), []).dataset
            if (dataset.start, dataset.end) == (read.dataset.start, read.dataset.end):
                return unchosen
    return answers


def _unread_parts(grid: Grid, table: Table) -> Iterator[_Part]:
    records = table.records
    numbers = [number for number, name in enumerate(records.tables) if name == grid.name]
    own = np.isin(records.table, numbers)[records.row]
    blocks = [origin.block for origin in records.origins if origin.block.grid.name == grid.name]
    is_read = np.isin(grid.lines, records.lines[records.row[own]])
    is_heading = np.isin(grid.lines, [line for block in blocks for line in block.grid.lines[block.header]])

    above = [line for block in blocks for line in block.grid.lines[block.above[-_ROWS_OF_TITLES:]]]
    is_title = np.isin(grid.lines, above) & (np.count_nonzero(grid.codes, axis=1) <= _CELLS_OF_A_TITLE)

    # Each run of rows is a part, since a row of years above the headings may be needed where the others are not.
    rows = np.flatnonzero(~(is_read | is_heading | is_title))
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    if len(runs) > _MOST_RUNS:
        # The last stays apart, as a register is most likely to be under the table.
        runs[_MOST_RUNS - 2 : -1] = [np.concatenate(runs[_MOST_RUNS - 2 : -1])]
    yield from (_Part(grid, run) for run in runs if len(run))

    used = set(np.unique(records.column[own]).tolist())
    for block in blocks:
        if block.grid.codes.shape == grid.codes.shape:
            used |= _needed_columns(block, table)
    for column in range(grid.codes.shape[1]):
        if column not in used and grid.codes[:, column].any():
            # A title in the same column may be needed for its year.
            yield _Part(grid, np.flatnonzero(~is_title), column)
            if grid.codes[is_title, column].any():
                yield _Part(grid, np.flatnonzero(is_title), column)


def _needed_columns(block: Block, table: Table) -> set[int]:
    """Those that name a table's places, its periods or its data elements."""
    columns = Columns(block, table.answers.level)
    titles = {*table.roles.places, *(dated.heading for dated in columns.dated[:1])} - {""}
    named = {at for at, title in enumerate(columns.titles) if title in titles or _DATA_ELEMENT.fullmatch(folded(title))}
    # A later download is read like a layout that was shown by hand. It must know which periods this file had, and
    # which figures, such as a total, were passed over.
    if table.answers.first_period or table.records.value == ():
        # A list of people is empty in the block, though not in the sheet.
        is_filled = block.grid.codes[[*block.header, *block.body]].any(axis=0)
        named |= set(np.flatnonzero(is_filled).tolist()).difference(columns.worded)
    if table.answers.first_period:
        dated = {one.heading for one in columns.dated}
        named |= {at for at, title in enumerate(columns.titles) if title in dated}
        named.update(at for origin in table.records.origins for at in origin.period_columns or ())
    return named
