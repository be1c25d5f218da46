"""Sorts a table's columns into periods, labels and values."""

import numpy as np
import pandas as pd

from malariacast.language import _, listed
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.dates.stamps import parse_stamp, split_heading
from malariacast.sources.files.formats.grid import text_of
from malariacast.sources.files.layout.blocks import NUMBER, TIME, Block, one_heading
from malariacast.sources.files.layout.records import distinct_count
from malariacast.sources.files.meaning import words

_NEARLY_ALL = 0.9
"""A column that numbers the rows has a number of its own in over this share of them."""
# A column of codes tells rows apart. Without it, at most the first share of the rows differ; with it, over the second.
_DISTINCT_WITHOUT_CODE = 0.6
_DISTINCT_WITH_CODE = 0.95
_MOST_FILLED_IF_MERGED = 0.6
"""A column of merged cells has a label in no more than this share of its rows."""


class Columns:
    def __init__(self, block: Block, level: str | None) -> None:
        self.block = block
        self.file = block.grid.name
        self.codes = block.grid.codes[block.body]
        self.kinds = block.kinds[self.codes]
        self.lines = block.grid.lines[block.body]
        self.titles = _titles(block)
        self.labels: dict[str, np.ndarray] = {}
        self.dated: list[Dated] = []
        self.values: list[int] = []
        # For each column, how many of its cells are numbers, and how many are periods or text.
        self._numbers = (self.kinds == NUMBER).sum(axis=0)
        self._others = (self.kinds >= TIME).sum(axis=0)
        if block.tidy:
            self._take_as_tidy()
            return
        for column, title in enumerate(self.titles):
            if level and words.same_heading(title, level):
                self._add_label(column)
            elif self._numbers_the_rows(column):
                continue
            elif dated := self._as_periods(column):
                self.dated.append(dated)
            elif not self._is_unused(column):
                self._add_label_or_value(column)
        if self._first_value_is_a_code():
            self._add_label(self.values.pop(0))

    def row_texts(self, row: int) -> list[str]:
        return self.block.grid.texts(self.block.body[row])

    def distinct(self, column: int, filled: bool = False) -> tuple[np.ndarray, list[str]]:
        """Codes and distinct texts. If `filled`, a label written once for a run of rows is carried down them."""
        cells = self.codes[:, column]
        # DHIS2 leaves a level empty on purpose, for the units above it.
        if filled and written_once(cells) and not words.DHIS2_LEVEL.search(words.folded(self.titles[column])):
            cells = cells[cells != 0][np.cumsum(cells != 0) - 1]
        codes, distinct = pd.factorize(cells)
        return codes, [text_of(self.block.grid.cells[code]) for code in distinct]

    def texts(self, column: int, filled: bool = True) -> np.ndarray:
        """One for each row."""
        codes, texts = self.distinct(column, filled)
        return np.array(texts, dtype=object)[codes]

    def numbered_title(self, column: int) -> str:
        """The key in `labels` of a column whose title is empty, or is another's too."""
        return f"{self.titles[column]} #{column + 1}".strip()

    @property
    def worded(self) -> list[int]:
        """The columns that hold more periods and text than numbers."""
        return np.flatnonzero(self._others > self._numbers).tolist()

    def _take_as_tidy(self) -> None:
        self._add_label(0)
        if dated := row_periods.read_column(self.titles[1], *self.distinct(1, filled=True)):
            self.dated.append(dated)
        self.values += range(2, len(self.titles))

    def _numbers_the_rows(self, column: int) -> bool:
        title = self.titles[column]
        if column or words.is_time_word(title) or words.is_measure(title) or words.is_place_heading(title):
            return False
        codes, texts = self.distinct(column)
        figures = [int(text) for text in texts if text.isdecimal() and len(text) < 9]
        counts_up = len(figures) > 2 and figures == list(range(figures[0], figures[0] + len(figures)))
        # With periods across, the numbers may be all that names the places.
        named_beside = (self._others[1:] > self._numbers[1:]).any()
        return bool(counts_up and figures[0] < 2 and len(figures) > _NEARLY_ALL * len(codes) and named_beside)

    def _first_value_is_a_code(self) -> bool:
        """Whether a few whole numbers, under a heading that is no measure, are what tells a period's rows apart."""
        if len(self.values) < 2 or not self.dated:
            return False
        column = self.values[0]
        title = self.titles[column]
        cells = self.codes[:, column]
        if (words.is_measure(title) and not words.is_place_heading(title)) or split_heading(title)[0]:
            return False
        keys = [*(dated.codes for dated in self.dated), *self.labels.values()]
        rows = len(cells)
        if distinct_count(cells) > rows / 2 or distinct_count(*keys) > _DISTINCT_WITHOUT_CODE * rows:
            return False
        _codes, texts = self.distinct(column)
        return distinct_count(*keys, cells) > _DISTINCT_WITH_CODE * rows and all(map(str.isdecimal, texts))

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
        if self.titles[column] in (row_periods.DHIS2_NAME, row_periods.DHIS2_START):
            return True
        text = words.folded(self.titles[column])
        if text.replace(" ", "") == "dataid":
            return any(words.MEASURE_LABEL.fullmatch(words.folded(title)) for title in self.titles)
        return bool(words.UNUSED.fullmatch(text))

    def _add_label_or_value(self, column: int) -> None:
        title = self.titles[column]
        text = words.folded(title)
        headed_as_time = row_periods.is_time_heading(title)
        headed_as_label = words.IDENTIFIER.search(text) or words.GROUP_LABEL.fullmatch(text)
        holds_values = self._is_numeric(column) or words.CASES.fullmatch(text)
        # After the names and the periods, figures under "Hospital" or "Villages" are amounts.
        names_places = words.is_place_heading(title) and not (self.labels and self.dated)
        if headed_as_label or names_places or words.is_coordinate(title) or not holds_values:
            # "Data" is a date in Portuguese, and the thing counted in DHIS2.
            if not headed_as_time or words.MEASURE_LABEL.fullmatch(text):
                self._add_label(column)
        elif not (headed_as_time and self._numbers[column]):
            self.values.append(column)

    def _add_label(self, column: int) -> None:
        if not (self._numbers[column] + self._others[column] or self.block.tidy):
            return
        title = self.titles[column]
        key = title if title and title not in self.labels else self.numbered_title(column)
        self.labels[key] = self.texts(column, filled=not self.values)


def left_out_note(names: list[str]) -> str:
    return _("Left out, as totals or other columns: {names}.").format(names=listed(names))


def _titles(block: Block) -> list[str]:
    header = [block.grid.texts(row) for row in block.header]
    titles = [one_heading(parts) for parts in zip(*header, strict=True)]
    above = block.grid.texts(block.above[-1]) if block.above else []
    if sum(map(bool, above)) < 2:
        return titles
    # The row above names a column only where the header leaves it unnamed.
    return [title or upper for title, upper in zip(titles, above, strict=True)]


def written_once(cells: np.ndarray) -> bool:
    """Whether each label stands only at the top of its run of rows, as merged cells do."""
    present = cells != 0
    repeated = present[1:] & (cells[1:] == cells[:-1])
    return bool(present[:1].any() and present.mean() <= _MOST_FILLED_IF_MERGED and not repeated.any())
