"""Tables whose columns are lined up with spaces, as R and older systems print them."""

import re
from collections import Counter

from malariacast.errors import InputError
from malariacast.language import _

_NUMBER_AFTER_TEXT = re.compile(r"\S\s+[-\d.,]*\d(\s|$)")
_CELLS_TWO_SPACES_APART = re.compile(r"\S+(?: \S+)*")
_WORDS_OR_QUOTED_CELLS = re.compile(r'"[^"]*"|\S+')
_HEADER_WITHIN = 12
"""How many lines are tried as the header."""


def aligned_rows(lines: list[str], name: str) -> list[list[str]]:
    lines = [line.rstrip() for line in lines]
    body = [row for row, line in enumerate(lines) if _NUMBER_AFTER_TEXT.search(line)]
    if not body:
        return [[line] for line in lines]
    for pattern in (_CELLS_TWO_SPACES_APART, _WORDS_OR_QUOTED_CELLS):
        if rows := _split_at_spaces(lines, body, pattern):
            return rows
    return _split_at_gutters(lines, body, name)


def _split_at_spaces(lines: list[str], body: list[int], pattern: re.Pattern[str]) -> list[list[str]] | None:
    """None if a row comes out short, since a blank would shift the cells after it."""
    rows = [pattern.findall(line) for line in lines]
    width = Counter(len(rows[row]) for row in body).most_common(1)[0][0]
    full = [row for row in body if len(rows[row]) == width]
    first = full[0]
    last = full[-1]
    if width <= 1 or any(len(row) not in (0, width) for row in rows[first : last + 1]):
        return None
    header = next((row for row in reversed(range(first)) if rows[row]), first)
    if len(rows[header]) == width - 1 and rows[first][0].strip('"').isdigit():
        rows[header].insert(0, "")  # R writes row numbers without a heading.
    ends_short = last + 1 < len(rows) and 0 < len(rows[last + 1]) < width
    if len(rows[header]) != width or ends_short:
        return None
    return rows


def _split_at_gutters(lines: list[str], body: list[int], name: str) -> list[list[str]]:
    """Columns lie between the positions that are a space on every line."""
    first_tried = max(body[0] - 1, 0)
    for header in range(first_tried, min(first_tried + _HEADER_WITHIN, body[-1])):
        spans = _filled_spans(lines[header : body[-1] + 1])
        starts = [left for left, right in spans if lines[header][left:right].strip()]
        if len(starts) > 1:
            edges = list(zip([0, *starts[1:]], [*starts[1:], None], strict=True))
            titles = [[line] for line in lines[:header]]
            return titles + [[line[left:right] for left, right in edges] for line in lines[header:]]
    raise InputError(_("{file}: the columns do not line up. Save the table as CSV, or as Excel.").format(file=name))


def _filled_spans(lines: list[str]) -> list[tuple[int, int]]:
    """The runs of positions at which some line has a character."""
    # Bit i of one large integer stands for position i, which is fast on many lines.
    filled = 0
    for line in lines:
        if line and "\t" not in line:
            bits = re.sub(r"\S", "1", line).replace(" ", "0")
            filled |= int(bits[::-1], 2)
    return [match.span() for match in re.finditer("1+", f"{filled:b}"[::-1])]
