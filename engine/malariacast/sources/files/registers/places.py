"""Reads each row's places. They are the only cells whose text is kept, so none may be a patient's name."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from malariacast.dataset.spelling import name_key
from malariacast.language import _
from malariacast.sources.files.layout.columns import written_once
from malariacast.sources.files.meaning import numbers
from malariacast.sources.files.registers import headings
from malariacast.sources.files.registers.sheets import RegisterColumn, RegisterSheet

_DITTO = re.compile(r"""idem\.?|ditto|-do-|["\u201d\u3003]|''""", re.IGNORECASE)
_TELEPHONE = re.compile(r"\+?(\d[ .-]?){7,}")
_FEWEST_ROWS_MERGED = 10
"""With fewer rows, blanks under a place's name do not show that its cells were merged."""
_FEWEST_ROWS_OF_A_KNOWN_PLACE = 3


def place_names(
    sheet: RegisterSheet, columns: Sequence[RegisterColumn], is_counted: np.ndarray, notes: list[str]
) -> list[np.ndarray]:
    """Gives the names in each of these columns, for the rows that are counted. A blank is an empty text."""
    doubtful = _doubtful_cells(sheet, columns)
    is_noted = np.any(doubtful, axis=0) & is_counted
    if is_noted.any():
        text = _(
            "{file}: rows whose place was not read, as a cell is in the wrong column: {count:,}, on lines {lines}."
        )
        notes.append(text.format(file=sheet.grid.name, count=int(is_noted.sum()), lines=sheet.lines(is_noted)))
    return [_names(column, marks)[is_counted] for column, marks in zip(columns, doubtful, strict=True)]


def _is_a_name(text: str) -> bool:
    return not numbers.is_blank(text) and any(map(str.isalnum, text)) and not _DITTO.fullmatch(text)


def _names(column: RegisterColumn, is_doubtful: np.ndarray) -> np.ndarray:
    names = np.array([text if _is_a_name(text) else "" for text in column.texts], dtype=object)[column.codes]
    is_as_above = column.where(_DITTO.fullmatch)
    if len(names) >= _FEWEST_ROWS_MERGED and written_once(column.grid.codes[column.body, column.number]):
        is_as_above = names == ""
    names[is_doubtful] = ""
    return np.asarray(pd.Series(names, dtype=object).mask(is_as_above).ffill().fillna("").to_numpy())


def _doubtful_cells(sheet: RegisterSheet, columns: Sequence[RegisterColumn]) -> list[np.ndarray]:
    """Marks, in each column, the seldom seen texts that may be a patient's name or telephone number.

    Such a text repeats the patient's name, or its row has a known place where a name or a date belongs.
    """
    cells = sheet.grid.codes
    people = [one for one in sheet.columns if one.is_private and headings.names_a_person(one.folded)]
    no_places = [one.number for one in sheet.columns if one in people or headings.is_of_time(one.folded)]
    are_known = [_are_known(column) for column in columns]
    is_displaced = np.zeros(len(sheet.body), dtype=bool)
    for column, is_known in zip(columns, are_known, strict=True):
        known = np.unique(cells[sheet.body[is_known], column.number])
        is_displaced |= np.isin(cells[:, no_places][sheet.body], known).any(axis=1)
    marks = []
    for column, is_known in zip(columns, are_known, strict=True):
        is_personal = column.where(_TELEPHONE.fullmatch) & (not column.mostly(_TELEPHONE.fullmatch))
        for person in people:
            is_personal |= cells[sheet.body, column.number] == cells[sheet.body, person.number]
        marks.append((is_displaced | is_personal) & ~is_known & column.where(_is_a_name))
    return marks


def _are_known(column: RegisterColumn) -> np.ndarray:
    """Marks the rows whose place several rows have, however they spell it."""
    spellings = pd.factorize(np.array([name_key(text) for text in column.texts], dtype=object))[0][column.codes]
    return np.asarray((np.bincount(spellings)[spellings] >= _FEWEST_ROWS_OF_A_KNOWN_PLACE) & column.where(_is_a_name))
