"""Finds the tables in a sheet: their titles, their header rows and their bodies."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.dates.stamps import from_serial, parse_stamp
from malariacast.sources.files.formats.grid import Cell, Grid, text_of
from malariacast.sources.files.meaning import numbers, words

BLANK, NUMBER, TIME, TEXT = range(4)
"""The kinds of cell. The order matters: `>= TIME` is anything in words."""
_HEADER_WITHIN = 80
"""How far down a sheet its header is looked for, in rows."""
_SAMPLE = 300
"""How many rows below a header are looked at, to tell what its columns hold."""
_MOST_HEADER_ROWS = 4

# A row's score as a header. Each heading over a column of numbers or of periods adds 1.
_TEXT_OVER_TEXT = 0.25
_UNFIT_HEADING = 0.75
"""Taken off for a number, or for a period over a column of periods."""
_LEAST_HEADER_SCORE = 0.75
_SHARE_OF_BEST_SCORE = 0.6
"""The header is the first row that scores this share of the best: of stacked tables, a later one may be wider."""

_TIDY_DISTINCT_SHARE = 0.8
"""In the template's form, over this share of the rows have a district and period of their own."""
_TIDY_STARTS = (["district", "period", "cases"], ["district", "period", "rainfall"])


class NoTable(InputError):
    """A sheet that holds no counts by period. In a workbook, the other sheets may."""


def no_numbers(file: str) -> NoTable:
    return NoTable(_("{file} has no column of numbers. Add the counts, as in the template.").format(file=file))


def nothing_dated(file: str) -> NoTable:
    return NoTable(_("{file} has no rows with a period and a number. Check the file.").format(file=file))


@dataclass(frozen=True)
class Block:
    grid: Grid
    kinds: np.ndarray
    """Of each of the grid's cells."""
    above: list[int]
    """The rows before the header: titles, and perhaps an upper header."""
    header: list[int]
    body: np.ndarray
    tidy: bool = False
    """In the template's form, where nothing has to be guessed."""

    @property
    def titles(self) -> list[str]:
        """Nearest first, then the sheet's name and the file's."""
        lines = [" ".join(filter(None, self.grid.texts(row))) for row in reversed(self.above)]
        return [*lines, self.grid.sheet, self.grid.file.rpartition(".")[0]]


def _kind(cell: Cell) -> int:
    if numbers.is_blank(cell):
        return BLANK
    if numbers.is_number(cell):
        return NUMBER
    return TIME if parse_stamp(str(cell)) else TEXT


def with_columns(block: Block, column: int, new: Sequence[tuple[str, list[str] | None]]) -> Block:
    """With one column replaced by these, each a heading and its body's texts. None keeps the old column's."""
    grid = block.grid
    code_of = {cell: code for code, cell in enumerate(grid.cells)}
    codes = np.zeros((len(grid.codes), len(new)), dtype=np.int32)
    codes[block.above, 0] = grid.codes[block.above, column]
    for position, (heading, texts) in enumerate(new):
        codes[block.header[-1], position] = code_of.setdefault(heading, len(code_of))
        if texts is None:
            codes[block.body, position] = grid.codes[block.body, column]
        else:
            codes[block.body, position] = [code_of.setdefault(text, len(code_of)) for text in texts]
    cells = list(code_of)
    kinds = np.array([*block.kinds, *map(_kind, cells[len(grid.cells) :])], dtype=np.int8)
    codes = np.hstack([grid.codes[:, :column], codes, grid.codes[:, column + 1 :]])
    return replace(block, grid=replace(grid, cells=cells, codes=codes), kinds=kinds)


def one_heading(parts: Iterable[str]) -> str:
    """From the texts that stand above one another in a header. A merged cell's text is not repeated."""
    return " ".join(dict.fromkeys(filter(None, parts)))


def heading_number(text: str) -> int | None:
    """Of a heading such as `7`, `07` or `Day7`."""
    match = re.fullmatch(r"(?:(?:x|d|day|jour|dia|val|value)[ _]?)?([0-9]{1,2})", text, re.IGNORECASE)
    return int(match[1]) if match else None


def numbered_run(texts: list[str]) -> list[int]:
    """The columns headed 1, 2, 3 and so on, if there are at least twelve. A lone run of weeks may start later."""
    figures = {column: number for column, text in enumerate(texts) if (number := heading_number(text))}
    if len(figures) < 12:
        return []
    order = list(figures.values())
    if order == [(order[0] + step - 1) % 12 + 1 for step in range(12)]:
        return list(figures)  # The months of a fiscal year.
    start = next((column for column, number in figures.items() if number == 1), min(figures))
    run = list(takewhile(lambda at: figures.get(at) == figures[start] + at - start, range(start, len(texts))))
    starts_well = figures[start] == 1 or (len(run) == len(figures) and figures[run[-1]] <= 53)
    return run if len(run) >= 12 and starts_well else []


def serial_run(texts: list[str]) -> list[int]:
    """The columns headed by a spreadsheet's day numbers, a week or a month apart."""
    columns = [column for column, text in enumerate(texts) if from_serial(text)]
    gaps = set(np.diff([float(texts[column]) for column in columns]))
    return columns if len(columns) > 2 and (gaps == {7} or gaps <= {28, 29, 30, 31}) else []


def _heading_kinds(grid: Grid, kinds: np.ndarray, row: int) -> np.ndarray:
    """A row's kinds, with numbers counted as periods if they all can be."""
    result = kinds[grid.codes[row]]
    texts = grid.texts(row)
    numeric = np.flatnonzero(result == NUMBER)
    if all(parse_stamp(texts[column]) for column in numeric):
        result[numeric] = TIME
    result[numbered_run(texts) + serial_run(texts)] = TIME
    return result


def _score(grid: Grid, kinds: np.ndarray, rows: np.ndarray, position: int) -> float:
    """How well a row heads the rows below it."""
    heading = _heading_kinds(grid, kinds, rows[position])
    below = kinds[grid.codes[rows[position + 1 :][:_SAMPLE]]]
    counts = [(below == kind).sum(axis=0) for kind in (BLANK, NUMBER, TIME, TEXT)]
    # Each column's commonest kind, blanks aside. An empty column is taken to be for numbers.
    usual = np.where(counts[BLANK] == len(below), NUMBER, np.argmax(counts[1:], axis=0) + 1)
    over_numbers = ((heading >= TIME) & (usual == NUMBER)).sum()
    over_periods = ((heading == TEXT) & (usual == TIME)).sum()
    heads_a_lone_series = over_numbers and grid.codes.shape[1] == 2
    if (heading != BLANK).sum() < 2 and not heads_a_lone_series:
        return 0.0
    unfit = ((heading == NUMBER) | ((heading == TIME) & (usual == TIME))).sum()
    over_text = ((heading == TEXT) & (usual == TEXT)).sum()
    return float(over_numbers + over_periods + _TEXT_OVER_TEXT * over_text - _UNFIT_HEADING * unfit)


def find_blocks(grid: Grid, header_line: str | None = None) -> Iterator[Block]:
    """`header_line` is the number of the first table's row of headings, if the user gave it."""
    kinds = np.array([_kind(cell) for cell in grid.cells], dtype=np.int8)
    tagged = np.array([isinstance(cell, str) and bool(re.match(r"#[a-z]", cell)) for cell in grid.cells])
    rows = np.flatnonzero(tagged[grid.codes].sum(axis=1) < 2)  # HXL tags, as in humanitarian data.
    header = given_header(grid, rows, header_line) if header_line else None
    tidy = _tidy_block(grid, kinds, rows)
    if tidy and (header is None or tidy.header == [rows[header]]):
        yield tidy
        return
    for count in range(limits.TABLES + 1):
        limits.require(count + 1, limits.TABLES, _("files and sheets"))
        block, rows = _first_block(grid, kinds, rows, None if count else header)
        yield block
        if not len(rows):
            return


def given_header(grid: Grid, rows: np.ndarray, line: str) -> int:
    """Its position among the rows."""
    lines = grid.lines[rows].tolist()
    if not re.fullmatch("0*[1-9][0-9]{0,8}", line.strip()):
        message = _("The row of headings is given by its number, counted from 1. '{line}' is not such a number.")
    elif int(line) >= max(lines, default=0):
        message = _("{file} has no rows under row {line}. Give the number of the row of headings.")
    elif int(line) not in lines:
        message = _("Row {line} of {file} is empty. Give the number of the row of headings.")
    else:
        return int(lines.index(int(line)))
    raise NoTable(message.format(file=grid.name, line=line))


def _tidy_block(grid: Grid, kinds: np.ndarray, rows: np.ndarray) -> Block | None:
    """District, period and cases, then only numbers, with about one row for each district and period."""
    starts = ([text.casefold() for text in grid.texts(row)[:3]] for row in rows[:-1][:_HEADER_WITHIN])
    header = next((position for position, start in enumerate(starts) if start in _TIDY_STARTS), None)
    if header is None:
        return None
    body = rows[header + 1 :]
    cells = grid.codes[body]
    districts = cells[:, 0]
    periods = cells[:, 1]
    stamp = parse_stamp(text_of(grid.cells[periods[0]]))
    further = kinds[cells[:, 3:]]
    numeric = ((further >= TIME).sum(axis=0) <= (further == NUMBER).sum(axis=0)).all()
    one_table = not (periods == grid.codes[rows[header], 1]).any()
    pairs = len(np.unique(districts.astype(np.int64) * len(grid.cells) + periods))
    if stamp and stamp.is_whole and numeric and one_table and pairs > _TIDY_DISTINCT_SHARE * len(body):
        return Block(grid, kinds, above=rows[:header].tolist(), header=[int(rows[header])], body=body, tidy=True)
    return None


def _scores(grid: Grid, kinds: np.ndarray, rows: np.ndarray) -> list[float]:
    return [_score(grid, kinds, rows, position) for position in range(min(len(rows) - 1, _HEADER_WITHIN))]


def header_row(grid: Grid, is_known: Callable[[str], bool]) -> int:
    """The row of headings of a table that may have no numbers, so that each heading which `is_known` counts too."""
    kinds = np.array([_kind(cell) for cell in grid.cells], dtype=np.int8)
    scores = _scores(grid, kinds, np.arange(len(grid.codes)))
    for row, score in enumerate(scores):
        if score > 0:
            scores[row] += sum(map(is_known, filter(None, grid.texts(row))))
    return int(np.argmax(scores)) if scores else 0


def _found_header(grid: Grid, kinds: np.ndarray, rows: np.ndarray) -> tuple[int, int]:
    """The positions of its first and last rows."""
    scores = _scores(grid, kinds, rows)
    if max(scores, default=0) < _LEAST_HEADER_SCORE:
        message = _(
            "{file} has no table with headings above rows of numbers. Add a heading to each column, as in the template."
        )
        raise NoTable(message.format(file=grid.name))
    enough = max(_SHARE_OF_BEST_SCORE * max(scores), _LEAST_HEADER_SCORE)
    first = next(position for position, score in enumerate(scores) if score >= enough)
    last = _end_of_header(grid, kinds, rows, first)
    # The header starts at the best of these rows, or the first of equals.
    return max(range(first, last + 1), key=lambda position: scores[min(position, len(scores) - 1)]), last


def _end_of_header(grid: Grid, kinds: np.ndarray, rows: np.ndarray, first: int) -> int:
    last = first
    while last + 2 < len(rows) and last - first + 1 < _MOST_HEADER_ROWS and _continues_header(grid, kinds, rows, last):
        last += 1
    return last


def _first_block(grid: Grid, kinds: np.ndarray, rows: np.ndarray, given: int | None) -> tuple[Block, np.ndarray]:
    """And the rows that belong to later tables. `given` is the header's position among the rows, if it is known."""
    if given is None:
        best, last = _found_header(grid, kinds, rows)
    else:
        best = given
        last = _end_of_header(grid, kinds, rows, given)
    above = rows[:best].tolist()
    header = rows[best : last + 1].tolist()
    body = rows[last + 1 :]
    if _numbers_the_columns(grid, kinds, body):
        body = body[1:]
    for row in header:
        repeats = (grid.codes[body] == grid.codes[row]).all(axis=1)
        if _is_whole(grid, row) and not _has_new_title(grid, above, body, repeats):
            body = body[~repeats]
    end = _next_table(grid, kinds, header, body)
    return Block(grid, kinds, above, header, body[:end]), body[end:]


def _numbers_the_columns(grid: Grid, kinds: np.ndarray, body: np.ndarray) -> bool:
    """Official forms have a row of 1, 2, 3 under their headings, over names and counts alike."""
    if len(body) < 2 or grid.codes.shape[1] < 3:
        return False
    counts_up = grid.texts(body[0]) == [str(number + 1) for number in range(grid.codes.shape[1])]
    return counts_up and bool((kinds[grid.codes[body[1:][:_SAMPLE]]] >= TIME).all(axis=0).any())


def _has_new_title(grid: Grid, above: list[int], body: np.ndarray, repeats: np.ndarray) -> bool:
    """Whether the header comes again under a title of its own, rather than at the top of another page."""
    if not above or not repeats[1:].any():
        return False
    first_title = grid.codes[above[-1]]
    next_title = grid.codes[body[repeats[1:].argmax()]]
    both_lone_cells = np.count_nonzero(first_title) == np.count_nonzero(next_title) == 1
    return bool(both_lone_cells and (first_title != next_title).any())


def _continues_header(grid: Grid, kinds: np.ndarray, rows: np.ndarray, last: int) -> bool:
    """Whether the next row goes on with the header that so far ends at `last`."""
    row = rows[last + 1]
    heading = _heading_kinds(grid, kinds, row)
    below = kinds[grid.codes[rows[last + 2 :][:_SAMPLE]]]
    figures = (below == NUMBER).sum(axis=0)
    periods = (below == TIME).sum(axis=0)
    texts = (below == TEXT).sum(axis=0)
    numeric = (figures > texts) & (figures > periods)
    dates_a_row = ((heading == TIME) & (periods > texts) & ~numeric).any()
    if (heading == NUMBER).any() or dates_a_row:
        return False
    has_figures = (kinds[grid.codes[row]] == NUMBER).any()
    # Figures that could be years are counts, if the header needs nothing more, or if they are few.
    if has_figures and _heads_each_column(grid, kinds, rows[: last + 1], numeric):
        return False
    fewest = 3 if has_figures else 1
    return bool(((heading >= TIME) & numeric).sum() >= max(numeric.sum() / 2, fewest))


def _heads_each_column(grid: Grid, kinds: np.ndarray, rows: np.ndarray, numeric: np.ndarray) -> bool:
    """Whether the last of these rows gives each column a name of its own, or a month under a row of years."""
    names = grid.codes[rows[-1], numeric]
    under_years = len(rows) > 1 and (_heading_kinds(grid, kinds, rows[-2])[numeric] == TIME).any()
    all_different = len(np.unique(names)) == len(names)
    months_under_years = under_years and (kinds[names] == TIME).all()
    return bool(names.all() and (all_different or months_under_years))


def _is_whole(grid: Grid, row: int) -> bool:
    """Whether a repeat of this header row changes nothing; months without a year may start another year's table."""
    return not any((stamp := parse_stamp(text)) and stamp.year is None for text in grid.texts(row))


def _next_table(grid: Grid, kinds: np.ndarray, header: list[int], body: np.ndarray) -> int:
    """Where another table starts under this one, its titles included."""
    cells = kinds[grid.codes[body]]
    numeric = (cells == NUMBER).sum(axis=0) > len(body) / 3
    labels = [
        column for column, text in enumerate(grid.texts(header[-1])) if _kind(text) == TEXT and not numeric[column]
    ]
    # A remark that stands in most rows, the header's last among them, is no heading.
    repeats = (grid.codes[body][:, labels] == grid.codes[header[-1], labels]).sum(axis=0)
    labels = [column for column, count in zip(labels, repeats, strict=True) if count <= len(body) / 2]
    # The signs that a row heads another table: words or periods over the numbers, or the same headings again.
    worded = (cells[:, numeric] >= TIME).sum(axis=1) > numeric.sum() / 2
    dated = (cells[:, numeric] == TIME).sum(axis=1) > max(numeric.sum() / 2, 1)
    relabelled = (grid.codes[body][:, labels] == grid.codes[header[-1], labels]).all(axis=1) & bool(labels)
    headed = (grid.codes[body] == grid.codes[header[0]]).all(axis=1)
    for position in np.flatnonzero(worded & ~dated)[:50]:
        texts = [words.folded(text) for text in grid.texts(body[position])]
        headed[position] |= any(words.DATE.fullmatch(text) or words.MONTH.fullmatch(text) for text in texts)
    starts = np.flatnonzero((dated | relabelled | headed)[1:-1]) + 1
    if not len(starts):
        return len(body)
    start = starts[0]
    names_places = any(not words.is_time_word(grid.texts(header[-1])[column]) for column in labels)
    while start > 1 and _is_title(grid, kinds, body[start - 1], names_places):
        start -= 1
    return int(start)


def _is_title(grid: Grid, kinds: np.ndarray, row: int, names_places: bool) -> bool:
    """A lone text. In a table of places, it may instead be a last place that reported nothing."""
    cells = kinds[grid.codes[row]]
    if (cells != BLANK).sum() > 1 or (cells[1:] == NUMBER).any():
        return False
    set_apart = grid.lines[row] - grid.lines[row - 1] > 1
    return bool(set_apart or not names_places or re.search(r"\d{4}", " ".join(grid.texts(row))))
