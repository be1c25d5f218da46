"""A register's sheet, as columns under their headings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from malariacast.language import listed
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.formats.grid import HEADINGS_WITHIN, Grid, text_of
from malariacast.sources.files.layout.blocks import one_heading
from malariacast.sources.files.layout.pointing import letter_of
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.registers import headings

_MOST_TEXTS_JUDGED = 500
"""What a column holds is judged by its commonest texts."""
_LINES_LISTED = 5


@dataclass(frozen=True, eq=False)
class RegisterColumn:
    grid: Grid
    body: np.ndarray
    number: int
    heading: str

    @cached_property
    def folded(self) -> str:
        return words.folded(self.heading)

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, list[str]]:
        codes, distinct = pd.factorize(self.grid.codes[self.body, self.number])
        return codes.astype(np.int32), [text_of(self.grid.cells[code]) for code in distinct.tolist()]

    @property
    def codes(self) -> np.ndarray:
        """For each row, an index into `texts`."""
        return self._distinct[0]

    @property
    def texts(self) -> list[str]:
        return self._distinct[1]

    @cached_property
    def commonest(self) -> dict[str, int]:
        """By text, the number of rows that have it. Blanks are left out."""
        counts = np.bincount(self.codes)
        order = np.argsort(-counts, kind="stable")[:_MOST_TEXTS_JUDGED].tolist()
        return {self.texts[code]: int(counts[code]) for code in order if not numbers.is_blank(self.texts[code])}

    @cached_property
    def is_private(self) -> bool:
        return headings.is_private(self.heading)

    @cached_property
    def dated(self) -> Dated | None:
        """Its dates, months or weeks, or the part of them that it gives."""
        is_of_time = headings.is_of_time(self.folded)
        if self.is_private or (self.mostly(numbers.is_number) and not is_of_time):
            return None
        if not is_of_time:
            # A column of names would take long to parse whole.
            return row_periods.read_column("", self.codes, self.texts) if self.mostly(parse_stamp) else None
        heading = self.heading if row_periods.is_time_heading(self.heading) else "date"
        # Words such as "unknown" are blanks, however many they are.
        texts = [text if any(map(str.isdecimal, text)) or parse_stamp(text) else "" for text in self.texts]
        return row_periods.read_column(heading, self.codes, texts)

    def mostly(self, holds: Callable[[str], object]) -> bool:
        """Whether it holds of most cells that are not blank."""
        return sum(count for text, count in self.commonest.items() if holds(text)) > sum(self.commonest.values()) / 2

    def where(self, holds: Callable[[str], object]) -> np.ndarray:
        """Marks the rows of whose text it holds."""
        return np.asarray(np.array([bool(holds(text)) for text in self.texts], dtype=bool)[self.codes])


@dataclass(frozen=True, eq=False)
class RegisterSheet:
    grid: Grid
    header: int
    body: np.ndarray
    columns: list[RegisterColumn]

    @classmethod
    def of(cls, grid: Grid, header: int) -> "RegisterSheet":
        titles = grid.texts(header)
        first = header + 1
        if first + 1 < len(grid.codes) and _continues_header(titles, grid.texts(first)):
            titles = [one_heading(parts) for parts in zip(titles, grid.texts(first), strict=True)]
            first += 1
        is_heading = (grid.codes[first:] == grid.codes[header]).all(axis=1)
        body = first + np.flatnonzero(~is_heading)
        return cls(
            grid, header, body, [RegisterColumn(grid, body, number, title) for number, title in enumerate(titles)]
        )

    @property
    def titles(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def usable_names(self) -> tuple[str, ...]:
        """Of the columns that it could be counted by."""
        return tuple(self.name_of(column) for column in self.columns if not column.is_private and column.commonest)

    def name_of(self, column: RegisterColumn) -> str:
        """Gives its heading, or its letter where that does not tell it from the others."""
        is_alone = sum(words.same_heading(title, column.heading) for title in self.titles) == 1
        return column.heading if column.heading and is_alone else letter_of(column.number)

    def lines(self, rows: np.ndarray) -> str:
        """Messages point at rows by their lines, and never quote them."""
        return listed([str(line) for line in self.grid.lines[self.body[rows]].tolist()], _LINES_LISTED)


def best_headed_row(grid: Grid) -> int | None:
    """Gives the row with the most headings of a register, if any has two. A row with a figure is a patient's."""
    rows = [grid.texts(row) for row in range(min(len(grid.codes) - 1, HEADINGS_WITHIN))]
    scores = [0 if any(map(_is_a_figure, row)) else sum(map(headings.is_known, filter(None, row))) for row in rows]
    return int(np.argmax(scores)) if max(scores, default=0) > 1 else None


def _is_a_figure(text: str) -> bool:
    return text[:1].isdecimal() and sum(map(str.isdecimal, text)) > len(text) / 2


def _continues_header(upper: list[str], lower: list[str]) -> bool:
    """A merged heading, such as "Date", has its parts under it, and the other headings have nothing."""
    has_gaps = "" in upper and "" in lower
    parts = [text for text in lower if text]
    return has_gaps and not any(map(_is_a_figure, parts)) and sum(map(headings.is_known, parts)) > len(parts) / 2
