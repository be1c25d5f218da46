"""Finds the rows under the headings of a table of places that are not part of it. They may be a list of people."""

import re

import numpy as np

from malariacast.sources.files.formats.grid import Grid, text_of
from malariacast.sources.files.layout import patients
from malariacast.sources.files.meaning import numbers, words

_PATIENTS = re.compile(r"\b(patiente?s?|pacientes?|malades|doentes|deaths|died|deces|decedes|obitos)\b")
_NAMES = re.compile(r"\b(names?|noms?|nomes?)\b")
_OLDEST_AGE = 120


def foreign_rows(grid: Grid, header: int) -> np.ndarray:
    """Marks them among all the sheet's rows. `header` is the last row of the headings.

    Other headings end the table, until its own come again. After an empty line, it goes on only in rows like its own.
    """
    foreign = np.zeros(len(grid.codes), dtype=bool)
    body = np.arange(header + 1, len(grid.codes))
    if not len(body):
        return foreign
    cells = _Cells(grid, header)
    starts = (np.diff(grid.lines)[body - 1] > 1) | cells.heads_people[body] | cells.repeats_headings[body]
    own = body[:0]
    has_ended = False
    for run in filter(len, np.split(body, np.flatnonzero(starts))):
        if cells.repeats_headings[run[0]]:
            has_ended = False
            foreign[run[0]] = True
            run = run[1:]
        elif len(own) and not has_ended:
            has_ended = cells.heads_people[run[0]] or cells.starts_with_headings(run, own)
        if has_ended or (len(own) and not cells.are_alike(run, own)):
            foreign[run] = True
        elif not len(own):
            own = cells.full_rows(run)
    return foreign


class _Cells:
    """What each cell of a sheet holds. `own` is always the first rows of the table, which the others must be like."""

    def __init__(self, grid: Grid, header: int) -> None:
        texts = [text_of(cell) for cell in grid.cells]
        self._grid = grid
        self._is_filled = np.array([not numbers.is_blank(text) for text in texts])[grid.codes]
        self._has_digits = np.array([any(map(str.isdigit, text)) for text in texts])[grid.codes]
        self._is_number = np.array(list(map(numbers.is_number, texts)))[grid.codes] & self._is_filled
        self._is_headed = grid.codes[: header + 1].any(axis=0)
        is_personal = np.array(list(map(_heads_people, texts)))[grid.codes]
        self.repeats_headings = (grid.codes == grid.codes[header]).all(axis=1)
        # A remark beside a place may speak of patients too.
        is_label = (grid.codes != 0).cumsum(axis=1) <= 2
        self.heads_people = (is_personal & is_label).any(axis=1) & ~self._is_number.any(axis=1)

    def full_rows(self, run: np.ndarray) -> np.ndarray:
        """Leaves out rows of one cell, which are titles, footnotes or the names of regions."""
        return np.asarray(run[self._is_filled[run].sum(axis=1) > 1])

    def _figures(self, own: np.ndarray) -> np.ndarray:
        return np.asarray(self._is_number[own].sum(axis=0) > self._is_filled[own].sum(axis=0) / 2)

    def starts_with_headings(self, run: np.ndarray, own: np.ndarray) -> bool:
        """Whether its first full row has only words, where the table has figures or where numbers follow."""
        rows = self.full_rows(run)
        if not len(rows) or self._has_digits[rows[0]].any():
            return False
        is_over_numbers = self._figures(own) | self._is_number[rows[1:]].any(axis=0)
        return bool((self._is_filled[rows[0]] & is_over_numbers).any())

    def are_alike(self, run: np.ndarray, own: np.ndarray) -> bool:
        rows = self.full_rows(run)
        if not len(rows):
            return True
        is_used = self._is_headed | self._is_filled[own].any(axis=0)
        if self._is_filled[rows][:, ~is_used].any(axis=1).mean() > 0.5:
            return False
        figures = self._figures(own)
        if not figures.any():
            return True
        theirs = self._numbers(rows, figures)
        could_be_ages = theirs.max(initial=0) <= _OLDEST_AGE < np.median(self._numbers(own, figures))
        return bool(len(theirs)) and not could_be_ages

    def _numbers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        codes = self._grid.codes[rows][self._is_number[rows] & columns]
        return np.nan_to_num(numbers.parse_numbers([self._grid.cells[code] for code in codes.tolist()], whole=True))


def _heads_people(text: str) -> bool:
    folded = words.folded(text)
    is_of_places = any(pattern.search(folded) for pattern in (words.AREA, words.REGION, words.FACILITY))
    names_people = _PATIENTS.search(folded) or (_NAMES.search(folded) and not is_of_places)
    return bool(names_people) or patients.is_personal_heading(text)
