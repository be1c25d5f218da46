"""Numbers as people write them: decimal commas, thousands separators, and the many spellings of a blank."""

import re
from collections.abc import Sequence

import numpy as np

from malariacast.arrays import Floats
from malariacast.sources.files.formats.grid import Cell

_BLANK = re.compile(
    r"|[-\u2013\u2014.?*_]+|n[/.]?[adr]\.?|nan|null|none|missing|no data|no report|not (reported|available)|<na>|nat"
    r"|#[\w/?!¡ -]*[!?]|#n/[ad]|#+|err:\d+|-?inf",
    re.IGNORECASE,
)
_NOTHING = re.compile(r"nil|zero|trace", re.IGNORECASE)
_TRACE = ("t", "tr")
_SIGN = "[-+\u2212]?"
_PLAIN = re.compile(rf"{_SIGN}(\d+\.?\d*|\.\d+)([eE][-+]?\d{{1,3}})?")
_POINT = re.compile(rf"{_SIGN}\d{{1,3}}(([, '\u2019])\d{{3}}(\2\d{{3}})*|(,\d\d)+,\d{{3}})(\.\d*)?")
_COMMA = re.compile(rf"{_SIGN}(\d*|\d{{1,3}}([. '\u2019])\d{{3}}(\2\d{{3}})*)(,\d+([eE][-+]?\d{{1,3}})?)?(?<=\d)")
_EITHER = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}([.,])\d{{3}}")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_BLANK.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    text = _bare(cell)
    return len(text) < 40 and any(pattern.fullmatch(text) for pattern in (_PLAIN, _POINT, _COMMA, _NOTHING))


def _bare(text: str) -> str:
    return text.removesuffix("%").removesuffix("mm").rstrip()


def _value(text: str, mark: str) -> float:
    """With `mark` as the decimal mark; NaN if the text cannot be read so."""
    if not any(pattern.fullmatch(text) for pattern in ((_PLAIN, _POINT) if mark == "." else (_COMMA,))):
        return np.nan
    return float(re.sub(rf"[^-\d{mark}eE]", "", text.replace("\u2212", "-")).replace(",", "."))


def parse_numbers(cells: Sequence[Cell], whole: bool) -> Floats:
    """One column's distinct cells; NaN for any that is no number. `whole` says that they are counts.

    Only `1,002` and `1.002` can be read two ways. In a count they are a thousand and two, unless every other value
    shows that the mark is decimal. Elsewhere the column's other values decide.
    """
    values = np.full(len(cells), np.nan)
    doubtful: dict[str, list[int]] = {".": [], ",": []}
    decimal_marks = set()
    plain_integers = False
    for index, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[index] = cell
        elif cell.isascii() and cell.isdigit() and len(cell) < 40:
            values[index] = float(cell)
            plain_integers = plain_integers or cell != "0"
        elif _NOTHING.fullmatch(cell) or (not whole and cell.lower() in _TRACE):
            values[index] = 0
        elif either := _EITHER.fullmatch(_bare(cell)):
            doubtful[either[1]].append(index)
        elif is_number(cell):
            by_point = _value(_bare(cell), ".")
            by_comma = _value(_bare(cell), ",")
            values[index] = by_comma if np.isnan(by_point) else by_point
            if np.isnan(by_point) != np.isnan(by_comma):
                decimal_marks.add("," if np.isnan(by_point) else ".")
    for mark, indices in doubtful.items():
        texts = [_bare(str(cells[index])) for index in indices]
        if whole:
            padded = not plain_integers and len(texts) > 1 and all(text.endswith("000") for text in texts)
            decimal = padded or (mark == "." and decimal_marks == {"."})
        else:
            decimal = mark in decimal_marks or (not decimal_marks and (mark == "." or not plain_integers))
        other_mark = "." if mark == "," else ","
        values[indices] = [_value(text, mark if decimal else other_mark) for text in texts]
    return np.where(np.abs(values) < 1e100, values, np.nan)
