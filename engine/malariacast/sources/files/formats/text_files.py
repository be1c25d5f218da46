"""Plain-text tables: their encoding, and their separator or alignment."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_COMMON_LETTERS = set("éèêëàâãáäçíîïóôõöúùûüñÉ\u00a0°")
_SAMPLE_LINES = 300


def encoding_of(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:4096]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _is_utf8(content):
        return "utf-8"
    high = content.translate(None, bytes(range(128)))[:20_000]
    words = re.findall(rb"[\x80-\xff]+", content[:200_000])
    if words and sum(len(word) > 3 for word in words) > len(words) / 2:
        # Whole words outside ASCII: not a Western European file.
        from charset_normalizer import from_bytes

        if guess := from_bytes(content[:200_000]).best():
            return str(guess.encoding)
    # Windows, the old Mac and DOS put the same few letters at different bytes. Ties go to Windows.
    return max(
        ("cp1252", "mac_roman", "cp850"),
        key=lambda name: sum(
            letter in _COMMON_LETTERS or (name == "cp1252" and (letter.isalpha() or letter in "\u2013\u2014\u2019"))
            for letter in high.decode(name, "replace").replace("\u017d", "")
        ),
    )


def _is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), 2**20):
            decoder.decode(content[start : start + 2**20])
    except UnicodeDecodeError:
        return False
    return True


def lines_of(content: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")


def rows_of(content: bytes, encoding: str, name: str) -> Iterator[list[str]]:
    stream = lines_of(content, encoding)
    sample = [line for line in (stream.readline(2**21) for _line in range(_SAMPLE_LINES)) if line.strip()]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', sample[0]) if sample else None
    separator = declared[1] if declared else _separator(sample)
    lines = _bounded(lines_of(content, encoding), name)
    if not encoding.startswith(("utf-16", "utf-32")):
        limits.require(_filled_cells(content, separator or " "), limits.CELLS, _("cells"))
    if separator is None:
        aligned = list(islice(lines, limits.ALIGNED_LINES + 1))
        limits.require(len(aligned), limits.ALIGNED_LINES, _("lines of space-aligned text"))
        yield from _aligned(aligned, name)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    line, unheaded = 0, _has_row_names(sample, separator)
    try:
        for row in reader:
            if reader.line_num - line > 8 or (reader.line_num - line > 1 and _swallowed_a_row(row, separator)):
                raise csv.Error
            # Empty rows keep the line numbers true after a cell that spans lines.
            yield from [[]] * (reader.line_num - line - 1)
            line = reader.line_num
            yield ["", *row] if unheaded and line == 1 else row
    except csv.Error:
        message = _("{file}, line {line}: a quotation mark is not closed, or a cell is far too long. Correct it.")
        raise InputError(message.format(file=name, line=line + 1)) from None


def _filled_cells(content: bytes, separator: str) -> int:
    """Counted on the bytes, so that a file far too large is refused before it is parsed."""
    is_gap = np.isin(np.arange(256), list(f"\r\n{separator}".encode()))
    codes, step = np.frombuffer(content, dtype=np.uint8), 2**20
    chunks = (is_gap[codes[start : start + step + 1]] for start in range(0, len(codes), step))
    return sum(int(np.count_nonzero(gaps[1:] & ~gaps[:-1])) for gaps in chunks)


def _has_row_names(sample: list[str], separator: str) -> bool:
    """R numbers the rows, and writes no heading above the numbers."""
    rows = [line.split(separator) for line in sample[:4]]
    numbered = [row[0].strip('"') for row in rows[1:]] == ["1", "2", "3"]
    return numbered and all(len(row) == len(rows[0]) + 1 for row in rows[1:]) and all(row[-1].strip() for row in rows)


def _swallowed_a_row(row: list[str], separator: str) -> bool:
    return any(re.search(rf"\n.*{re.escape(separator)}\d+(\s*$|{re.escape(separator)}|\n)", cell) for cell in row)


def _bounded(stream: io.TextIOWrapper, name: str) -> Iterator[str]:
    longest = 2**22
    while line := stream.readline(longest):
        if len(line) == longest:
            raise InputError(
                _("{file} has a line of over 4 MB, so it is not a table. Check the file.").format(file=name)
            )
        yield line


def _separator(sample: list[str]) -> str | None:
    """The one that splits the most lines into the same number of cells; None for space-aligned text."""
    best, best_score = None, (0, 0)
    for separator in "\t;|,":
        try:
            widths = Counter(len(row) for row in csv.reader(sample, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        split = sum(count for width, count in widths.items() if width > 1)
        steady = max((count for width, count in widths.items() if width > 1), default=0)
        if split and (steady + split, separator != ",") > best_score:
            best, best_score = separator, (steady + split, separator != ",")
    if best == "," and not any(
        re.search(r"\D,|,\D|^,", line) for line in sample if len(line.split()) < 2 or "," in line
    ):
        # Commas only between digits are decimal marks, in text that is aligned with spaces.
        return None if all(len(line.split()) > 1 for line in sample[-5:]) else best
    spaced = Counter(len(line.split()) for line in sample if len(line.split()) > 1 and re.search(r"\d\s*$", line))
    return None if best_score[0] < max(spaced.values(), default=0) / 2 else best


def _aligned(lines: list[str], name: str) -> list[list[str]]:
    """Splitting at spaces is safe only if no row comes out short, since a blank would shift the cells after it."""
    lines = [line.rstrip() for line in lines]
    body = [row for row, line in enumerate(lines) if re.search(r"\S\s+[-\d.,]*\d(\s|$)", line)]
    if not body:
        return [[line] for line in lines]
    for pattern in (r"\S+(?: \S+)*", r'"[^"]*"|\S+'):
        rows = [re.findall(pattern, line) for line in lines]
        width = Counter(len(rows[row]) for row in body).most_common(1)[0][0]
        full = [row for row in body if len(rows[row]) == width]
        header = next((row for row in range(full[0] - 1, -1, -1) if rows[row]), full[0])
        if width > 1 and all(len(row) in (0, width) for row in rows[full[0] : full[-1] + 1]):
            if len(rows[header]) == width - 1 and rows[full[0]][0].strip('"').isdigit():
                rows[header].insert(0, "")  # R writes row numbers without a heading.
            short_end = any(0 < len(row) < width for row in islice(rows, full[-1] + 1, full[-1] + 2))
            if width in (len(rows[header]), len(rows[full[0]]) if header == full[0] else 0) and not short_end:
                return rows
    return _by_gutters(lines, body, name)


def _by_gutters(lines: list[str], body: list[int], name: str) -> list[list[str]]:
    """Columns lie between the positions that are a space on every line."""
    start = max(body[0] - 1, 0)
    for first in range(start, min(start + 12, body[-1])):
        inked = 0
        for line in lines[first : body[-1] + 1]:
            inked |= int(re.sub(r"\S", "1", line).replace(" ", "0")[::-1] or "0", 2) if "\t" not in line else 0
        spans = [match.span() for match in re.finditer("1+", f"{inked:b}"[::-1])]
        named = [left for left, right in spans if lines[first][left:right].strip()]
        if len(named) > 1:
            edges = list(zip([0, *named[1:]], [*named[1:], None], strict=True))
            return [[line] if row < first else [line[a:b] for a, b in edges] for row, line in enumerate(lines)]
    raise InputError(_("{file}: the columns do not line up. Save the table as CSV, or as Excel.").format(file=name))
