"""A table on a slide, in the largest type at which it fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from malariacast.report.charts import style
from malariacast.report.exports.word import FIGURE, cell_text
from malariacast.report.slides.deck import PALER, WHITE, Slide, fill, frame_of, write
from malariacast.report.slides.measure import Box, shortened, text_height, text_width

_SIZES = (18, 16, 14, 13, 12)
_SMALLEST_SIZE = 9
"""Only for a table whose words would otherwise be broken."""
_SIDE_MARGIN = 6
_TOP_MARGIN = 3
_MOST_EXTRA_HEIGHT = 16
_WIDEST_WORD = 150
_WIDEST_COLUMN = 600
_MOST_LETTERS = 700


class Look(NamedTuple):
    fill: str
    ink: str = style.INK
    bold: bool = False


_HEADING = Look(style.NAVY, WHITE, bold=True)


@dataclass(frozen=True)
class SlideTable:
    rows: pd.DataFrame
    looks: Mapping[tuple[int, int], Look] = field(default_factory=dict)
    """By the positions of its row and column, each cell that is not plain."""
    has_headings: bool = True

    @cached_property
    def _cells(self) -> list[list[tuple[str, Look]]]:
        """With the headings as the first row."""
        cells = [[(cell_text(name), _HEADING) for name in self.rows.columns]] if self.has_headings else []
        for row, values in enumerate(self.rows.itertuples(index=False)):
            plain = Look(PALER if row % 2 else WHITE)
            texts = [shortened(cell_text(value), _MOST_LETTERS) for value in values]
            cells.append([(text, self.looks.get((row, column), plain)) for column, text in enumerate(texts)])
        return cells

    @cached_property
    def _are_figures(self) -> list[bool]:
        """Says which columns are set to the right."""
        body = zip(*self._cells[self.has_headings :], strict=True)
        return [all(FIGURE.fullmatch(text.removeprefix("×")) for text, _look in column) for column in body]

    def _least_widths(self, size: float) -> np.ndarray:
        """Gives each column room for its longest word."""
        longest = [
            max(text_width(word, size, look.bold) for text, look in column for word in text.split(" "))
            for column in zip(*self._cells, strict=True)
        ]
        return np.minimum(longest, _WIDEST_WORD) + 2 * _SIDE_MARGIN + 1

    def _widths(self, width: float, size: float) -> np.ndarray:
        """Room to spare goes first to the columns that would wrap least, so that names stay on one line."""
        widths = self._least_widths(size)
        body = zip(*self._cells[self.has_headings :], strict=True)
        whole = [max(text_width(text, size, look.bold) for text, look in column) for column in body]
        wanted = np.maximum(np.minimum(whole, _WIDEST_COLUMN) + 2 * _SIDE_MARGIN + 1 - widths, 0)
        for position, column in enumerate(np.argsort(wanted)):
            spare = max(width - widths.sum(), 0)
            fair_share = spare * np.sqrt(wanted[column]) / max(np.sqrt(np.sort(wanted)[position:]).sum(), 1)
            widths[column] += min(wanted[column], fair_share)
        if widths.sum() > width:
            return widths * width / widths.sum()
        widths[1:] += (width - widths.sum()) / len(widths[1:])
        return widths

    def _heights(self, width: float, size: float) -> np.ndarray:
        widths = self._widths(width, size) - 2 * _SIDE_MARGIN
        heights = [
            max(text_height(text, room, size, look.bold) for (text, look), room in zip(row, widths, strict=True))
            for row in self._cells
        ]
        return np.array(heights) + 2 * _TOP_MARGIN

    def _sizes(self, box: Box) -> Sequence[float]:
        """Gives the sizes of type at which no word is broken, the largest first."""
        sizes = [*_SIZES, *range(_SIZES[-1] - 1, _SMALLEST_SIZE, -1)]
        narrow_enough = [size for size in sizes if self._least_widths(size).sum() <= box.width] or [_SMALLEST_SIZE]
        return [size for size in narrow_enough if size in _SIZES] or narrow_enough[:1]

    def rows_that_fit(self, box: Box) -> int:
        """It is at least one."""
        bottoms = self._heights(box.width, self._sizes(box)[-1]).cumsum()
        return max(int((bottoms <= box.height).sum()) - self.has_headings, 1)

    def part(self, first: int, stop: int) -> "SlideTable":
        looks = {(row - first, column): look for (row, column), look in self.looks.items() if first <= row < stop}
        return SlideTable(self.rows.iloc[first:stop], looks, self.has_headings)

    def draw(self, slide: Slide, box: Box, largest: float = 16) -> int:
        """Draws the first rows, as many as fit, and gives their number."""
        sizes = [size for size in self._sizes(box) if size <= largest]
        size = next((one for one in sizes if self._heights(box.width, one).sum() <= box.height), sizes[-1])
        count = self.rows_that_fit(box)
        heights = self._heights(box.width, size)[: count + self.has_headings]
        heights += np.clip((box.height - heights.sum()) / len(heights), 0, _MOST_EXTRA_HEIGHT * size / _SIZES[0])
        table = slide.shapes.add_table(len(heights), self.rows.shape[1], *frame_of(box)).table
        table.first_row = self.has_headings
        for column, width in zip(table.columns, self._widths(box.width, size), strict=True):
            column.width = Pt(width)
        for row, height, cells in zip(table.rows, heights, self._cells, strict=False):
            row.height = Pt(height)
            for cell, (text, look), is_right in zip(row.cells, cells, self._are_figures, strict=True):
                cell.margin_left = cell.margin_right = Pt(_SIDE_MARGIN)
                cell.margin_top = cell.margin_bottom = Pt(_TOP_MARGIN)
                cell.vertical_anchor = MSO_ANCHOR.MIDDLE
                fill(cell, look.fill)
                write(cell.text_frame, text, size, look.ink, look.bold, PP_ALIGN.RIGHT if is_right else PP_ALIGN.LEFT)
        return count
