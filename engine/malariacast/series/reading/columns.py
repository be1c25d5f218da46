"""Sorts a table's columns into periods, labels and values."""

import numpy as np
import pandas as pd

from malariacast.series.reading import row_periods, words
from malariacast.series.reading.blocks import NUMBER, TIME, Block
from malariacast.series.reading.grid import text_of
from malariacast.series.reading.row_periods import Dated
from malariacast.series.reading.stamps import parse_stamp


class Columns:
    def __init__(self, block: Block, level: str | None) -> None:
        self.block, self.file = block, block.grid.name
        self.codes = block.grid.codes[block.body]
        self.kinds = block.kinds[self.codes]
        self.lines = block.grid.lines[block.body]
        self.titles = _titles(block)
        self.labels: dict[str, np.ndarray] = {}
        self.dated: list[Dated] = []
        self.values: list[int] = []
        self._numbers, self._others = (self.kinds == NUMBER).sum(axis=0), (self.kinds >= TIME).sum(axis=0)
        for column, title in enumerate(self.titles):
            if level and words.folded(title) == words.folded(level):
                self._add_label(column)
            elif dated := self._as_periods(column):
                self.dated.append(dated)
            elif not self._is_unused(column):
                self._add_label_or_value(column)

    def row_texts(self, row: int) -> list[str]:
        return self.block.grid.texts(self.block.body[row])

    def distinct(self, column: int, filled: bool = False) -> tuple[np.ndarray, list[str]]:
        """Codes and distinct texts. If `filled`, a label written once for a run of rows is carried down them."""
        cells = self.codes[:, column]
        # DHIS2 leaves a level empty on purpose, for the units above it.
        if filled and _written_once(cells) and not words.DHIS2_LEVEL.search(words.folded(self.titles[column])):
            cells = cells[cells != 0][np.cumsum(cells != 0) - 1]
        codes, distinct = pd.factorize(cells)
        return codes, [text_of(self.block.grid.cells[code]) for code in distinct]

    def _is_numeric(self, column: int) -> bool:
        return bool(self._numbers[column] >= self._others[column])

    def _as_periods(self, column: int) -> Dated | None:
        title = self.titles[column]
        if self._is_numeric(column) and not row_periods.is_time_heading(title):
            heads_values = words.is_measure(title) or parse_stamp(title)
            if self.values or heads_values:
                return None
        dated = row_periods.read_column(title, *self.distinct(column, filled=True))
        named_like_months = dated and dated.part == "month" and words.is_place_heading(title)
        return None if named_like_months else dated

    def _is_unused(self, column: int) -> bool:
        text = words.folded(self.titles[column])
        if text.replace(" ", "") == "dataid":
            return any(words.MEASURE_LABEL.fullmatch(words.folded(title)) for title in self.titles)
        return bool(words.UNUSED.fullmatch(text))

    def _add_label_or_value(self, column: int) -> None:
        title = self.titles[column]
        text, timely = words.folded(title), row_periods.is_time_heading(title)
        headed_as_label = words.IDENTIFIER.search(text) or words.GROUP_LABEL.fullmatch(text)
        holds_values = self._is_numeric(column) or words.CASES.fullmatch(text)
        if headed_as_label or words.is_place_heading(title) or not holds_values:
            # "Data" is a date in Portuguese, and the thing counted in DHIS2.
            if not timely or words.MEASURE_LABEL.fullmatch(text):
                self._add_label(column)
        elif not (timely and self._numbers[column]):
            self.values.append(column)

    def _add_label(self, column: int) -> None:
        if not self._numbers[column] + self._others[column]:
            return
        title = self.titles[column]
        key = title if title and title not in self.labels else f"{title} #{column + 1}".strip()
        codes, texts = self.distinct(column, filled=not self.values)
        self.labels[key] = np.array(texts, dtype=object)[codes]


def _titles(block: Block) -> list[str]:
    header = [block.grid.texts(row) for row in block.header]
    titles = [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*header, strict=True)]
    above = block.grid.texts(block.above[-1]) if block.above else []
    if sum(map(bool, above)) < 2:
        return titles
    # The row above names a column only where the header leaves it unnamed.
    return [title or upper for title, upper in zip(titles, above, strict=True)]


def _written_once(cells: np.ndarray) -> bool:
    """Whether each label stands only at the top of its run of rows, as merged cells do."""
    present = cells != 0
    repeated = present[1:] & (cells[1:] == cells[:-1])
    return bool(present[:1].all() and present.mean() <= 0.6 and not repeated.any())
