"""Plain-text tables: their encoding and their separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import chardet
import numpy as np

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.formats.aligned_text import aligned_rows
from malariacast.sources.files.limits import MEGABYTE

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_ENCODINGS = (*_UNICODE, "cp1252")
"""With more to choose from, chardet garbles short Windows files, and its guess changes with its version."""
_SAMPLE_LINES = 300
_MOST_LINES_A_ROW = 8
"""A row that runs over more lines than this has a quotation mark that is not closed."""


def encoding_of(content: bytes, answer: str | None = None) -> str:
    if answer:
        return _checked(answer, content)
    # The first accent may come late in a file. Where none fits, Windows text is the likeliest.
    found = chardet.detect(content, include_encodings=_ENCODINGS, max_bytes=len(content) + 1, compat_names=False)
    return found["encoding"] or "cp1252"


def _checked(answer: str, content: bytes) -> str:
    """Python's name for the encoding that a user gave, if the whole file can be read in it."""
    try:
        encoding = codecs.lookup(answer).name
        stream = io.TextIOWrapper(io.BytesIO(content), encoding)
        while stream.read(MEGABYTE):
            pass
        lines_of(content, encoding).read(1)  # A few codecs, such as idna, are not for files.
    except UnicodeError:
        message = _("The file is not in the encoding '{name}'. Give another encoding, or none.")
        raise InputError(message.format(name=answer)) from None
    except (LookupError, ValueError):
        message = _("There is no encoding called '{name}'. Use a name such as utf-8, cp1252 or cp1256.")
        raise InputError(message.format(name=answer)) from None
    # This one also reads past the mark with which Excel starts a file.
    return "utf-8-sig" if encoding == "utf-8" else encoding


def lines_of(content: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")


def rows_of(content: bytes, encoding: str, name: str) -> Iterator[list[str]]:
    stream = lines_of(content, encoding)
    sample = [line for line in (stream.readline(2 * MEGABYTE) for _line in range(_SAMPLE_LINES)) if line.strip()]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', sample[0]) if sample else None
    separator = declared[1] if declared else _separator(sample)
    lines = _bounded(lines_of(content, encoding), name)
    if not encoding.startswith(("utf-16", "utf-32")):
        limits.require(_filled_cells(content, separator or " "), limits.CELLS, _("cells"))
    if separator is None:
        aligned = list(islice(lines, limits.ALIGNED_LINES + 1))
        limits.require(len(aligned), limits.ALIGNED_LINES, _("lines of space-aligned text"))
        yield from aligned_rows(aligned, name)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    has_row_names = _has_row_names(sample, separator)
    line = 0
    try:
        for row in reader:
            lines_taken = reader.line_num - line
            if lines_taken > _MOST_LINES_A_ROW or (lines_taken > 1 and _swallowed_a_row(row, separator)):
                raise csv.Error
            # Empty rows keep the line numbers true after a cell that spans lines.
            for _line in range(lines_taken - 1):
                yield []
            line = reader.line_num
            yield ["", *row] if has_row_names and line == 1 else row
    except csv.Error:
        message = _("{file}, line {line}: a quotation mark is not closed, or a cell is far too long. Correct it.")
        raise InputError(message.format(file=name, line=line + 1)) from None


def _filled_cells(content: bytes, separator: str) -> int:
    """Counted on the bytes, so that a file far too large is refused before it is parsed."""
    is_gap = np.isin(np.arange(256), list(f"\r\n{separator}".encode()))
    codes = np.frombuffer(content, dtype=np.uint8)
    cells = 0
    for start in range(0, len(codes), MEGABYTE):
        gaps = is_gap[codes[start : start + MEGABYTE + 1]]
        # A filled cell ends wherever a gap follows something that is not one.
        cells += int(np.count_nonzero(gaps[1:] & ~gaps[:-1]))
    return cells


def _has_row_names(sample: list[str], separator: str) -> bool:
    """R numbers the rows, and writes no heading above the numbers."""
    rows = [line.split(separator) for line in sample[:4]]
    numbered = [row[0].strip('"') for row in rows[1:]] == ["1", "2", "3"]
    return numbered and all(len(row) == len(rows[0]) + 1 for row in rows[1:]) and all(row[-1].strip() for row in rows)


def _swallowed_a_row(row: list[str], separator: str) -> bool:
    return any(re.search(rf"\n.*{re.escape(separator)}\d+(\s*$|{re.escape(separator)}|\n)", cell) for cell in row)


def _bounded(stream: io.TextIOWrapper, name: str) -> Iterator[str]:
    longest = 4 * MEGABYTE
    while line := stream.readline(longest):
        if len(line) == longest:
            raise InputError(
                _("{file} has a line of over 4 MB, so it is not a table. Check the file.").format(file=name)
            )
        yield line


def _separator(sample: list[str]) -> str | None:
    """The one that splits the most lines into the same number of cells; None for space-aligned text."""
    best = None
    best_score = (0, False)
    for separator in "\t;|,":
        try:
            widths = Counter(len(row) for row in csv.reader(sample, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        split = sum(count for width, count in widths.items() if width > 1)
        steady = max((count for width, count in widths.items() if width > 1), default=0)
        # A comma loses a tie, since it may be a decimal mark.
        score = (steady + split, separator != ",")
        if split and score > best_score:
            best = separator
            best_score = score
    if best == "," and not any(re.search(r"\D,|,\D|^,", line) for line in sample):
        # Commas only between digits are decimal marks, in text that is aligned with spaces.
        return None if all(len(line.split()) > 1 for line in sample[-5:]) else best
    spaced = Counter(len(line.split()) for line in sample if len(line.split()) > 1 and re.search(r"\d\s*$", line))
    return None if best_score[0] < max(spaced.values(), default=0) / 2 else best
