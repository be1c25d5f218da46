"""Tells a table's rows of data from its totals and notes."""

import re

import numpy as np

from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.dates.stamps import Stamp
from malariacast.sources.files.layout.blocks import BLANK, NUMBER, TEXT
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.records import first_rows
from malariacast.sources.files.meaning import words

SENTENCE = re.compile(r":|^\W|(\S+ ){6}")
"""A colon, a leading mark such as an asterisk, or more than six words."""


def usable_rows(columns: Columns, dated: Dated | None, values: list[int], notes: list[str]) -> np.ndarray:
    has_number = np.asarray((columns.kinds[:, values] == NUMBER).any(axis=1))
    if not has_number.any():
        return has_number
    if dated is None:
        return _rows_of_places(columns, has_number)
    keep = np.array([_gives_its_part(stamp, dated.part) for stamp in dated.stamps])[dated.codes]
    dropped = np.flatnonzero(has_number & ~keep)
    if len(dropped):
        _refuse_mistyped(columns, dated, dropped, np.flatnonzero(keep).max(initial=0))
        text = _("Left out of {file}, as totals or for want of a month or week: line {lines}.")
        notes.append(text.format(file=columns.file, lines=listed([str(line) for line in columns.lines[dropped]])))
    return np.asarray(keep)


def _gives_its_part(stamp: Stamp | None, part: str) -> bool:
    if stamp is None or stamp.coarse:
        return False
    return stamp.is_whole if part == "whole" else bool(getattr(stamp, part))


def _rows_of_places(columns: Columns, has_number: np.ndarray) -> np.ndarray:
    """A place that reported nothing is still a place; a lone text after the table is a note."""
    labels = columns.labels.values()
    keep = has_number | (sum(texts != "" for texts in labels) >= min(len(labels), 2))
    last = int(np.flatnonzero(has_number)[-1])
    for row in range(last + 1, len(keep)):
        attached = columns.lines[row] - row == columns.lines[last] - last
        is_note = len(labels) < 2 and SENTENCE.search(" ".join(columns.row_texts(row)).strip())
        keep[row] &= attached and not is_note
    if len(labels) == 1:
        regional = np.array([bool(words.REGION.search(words.folded(name))) for name in next(iter(labels))])
        # Among districts, an empty row that names a region heads a section.
        if regional[has_number].mean() < 0.5:
            keep &= has_number | ~regional
    return np.asarray(keep)


def _refuse_mistyped(columns: Columns, dated: Dated, dropped: np.ndarray, last_kept: int) -> None:
    """Rows with numbers and no period are totals or notes, or else a mistake that must not pass."""
    years = {stamp.year for stamp in dated.known if stamp.is_whole}
    for row in dropped[first_rows(dated.codes[dropped])]:
        text = dated.texts[dated.codes[row]]
        stamp = dated.stamps[dated.codes[row]]
        is_total = any(words.says_total(cell) for cell in columns.row_texts(row))
        is_note = row > last_kept and (not re.search(r"\d", text) or _is_caption(columns, row))
        if text and not (is_total or is_note or _spans_periods(text, stamp, years)):
            message = _(
                "{file}, line {line}: '{text}' is not a period that can be read. "
                "Correct it; a month is written like 2024-03."
            )
            raise InputError(message.format(file=columns.file, line=columns.lines[row], text=text))


def _spans_periods(text: str, stamp: Stamp | None, years: set[int | None]) -> bool:
    if stamp is None:
        return False
    if stamp.coarse:
        return True
    if stamp.fiscal:
        # 2013-14 among months is more likely a mistyped month than a fiscal year.
        return "/" in text
    return stamp.year in years


def _is_caption(columns: Columns, row: int) -> bool:
    """Such as `Reports received:` beside a figure."""
    kinds = columns.kinds[row]
    return bool(kinds[0] == TEXT and (kinds != BLANK).sum() < 3 and ":" in columns.row_texts(row)[0])
