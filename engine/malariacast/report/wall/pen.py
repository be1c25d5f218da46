"""Draws PDF pages in points, from the lower left corner.

A page has some 300 figures. Matplotlib's axes and text objects would lay each out afresh, so this writes straight to
its renderer.
"""

import io
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform
from numpy.typing import ArrayLike

from malariacast.forecasting.runner import Progress
from malariacast.report.charts.pictures import fonts, without_font_warnings
from malariacast.report.exports.word_text import printable

WIDTH = 841.89
HEIGHT = 595.28
"""A4, lying on its long side."""
_POINTS_PER_INCH = 72
_HEIGHT_OF_A_DIGIT = 0.73
"""As a part of the size of type."""
_SMALLEST_SHARE = 0.6
"""Type shrinks to this part of its size before a text is cut short."""
_TRUE_TYPE = 42
_ONE_AT_A_TIME = threading.Lock()
"""Matplotlib's settings belong to the whole process, and each download has a thread of its own."""


class Stroke(NamedTuple):
    width: float
    grey: float = 0
    """From 0 for black to 1 for white."""
    dashes: tuple[float, float] | None = None


class Pen:
    def __init__(self) -> None:
        self.renderer: Any = None
        self._fonts: dict[tuple[float, bool], FontProperties] = {}
        self._widths: dict[tuple[str, bool], float] = {}

    def _font(self, size: float, bold: bool) -> FontProperties:
        if (size, bold) not in self._fonts:
            self._fonts[size, bold] = FontProperties(family=fonts(), weight="bold" if bold else "normal", size=size)
        return self._fonts[size, bold]

    def width(self, text: str, size: float, bold: bool = False) -> float:
        if (text, bold) not in self._widths:
            measured = self.renderer.get_text_width_height_descent(text, self._font(10, bold), ismath=False)
            self._widths[text, bold] = measured[0] / 10
        return size * self._widths[text, bold]

    def text(
        self, x: float, y: float, text: str, size: float, bold: bool = False, align: float = 0, turned: bool = False
    ) -> None:
        """`y` is the middle of the line. `align` is 0 to start at the point, 0.5 to centre on it and 1 to end there."""
        along = align * self.width(text, size, bold) if align else 0
        across = _HEIGHT_OF_A_DIGIT * size / 2
        x, y = (x + across, y - along) if turned else (x - along, y - across)
        self.renderer.draw_text(self.renderer.new_gc(), x, y, text, self._font(size, bold), 90 if turned else 0)

    def fitted_text(self, x: float, y: float, text: str, size: float, room: float, bold: bool = False) -> None:
        """Keeps any text within its room, by smaller type or else by leaving out its middle."""
        text = printable(text)
        size = max(min(size, size * room / max(self.width(text, size, bold), 1)), _SMALLEST_SHARE * size)
        shown = text
        kept = len(text) // 2
        while (width := self.width(shown, size, bold)) > room + 1:
            kept = int(kept * room / width)
            shown = f"{text[:kept]}…{text[len(text) - kept :]}"
        self.text(x, y, shown, size, bold)

    def _draw(self, path: Path, stroke: Stroke, fill: float | None = None) -> None:
        context = self.renderer.new_gc()
        context.set_linewidth(stroke.width)
        context.set_foreground((stroke.grey,) * 3)
        if stroke.dashes:
            context.set_dashes(0, stroke.dashes)
        self.renderer.draw_path(context, path, IdentityTransform(), None if fill is None else (fill,) * 3)

    def line(self, x: ArrayLike, y: ArrayLike, stroke: Stroke) -> None:
        """A blank breaks the line."""
        path = Path(np.column_stack([x, y]))
        path.should_simplify = False
        self._draw(path, stroke)

    def rules_across(self, heights: ArrayLike, left: float, right: float, stroke: Stroke) -> None:
        self.line(np.tile([left, right, np.nan], np.size(heights)), np.repeat(heights, 3), stroke)

    def rules_up(self, places: ArrayLike, bottom: float, top: float, stroke: Stroke) -> None:
        self.line(np.repeat(places, 3), np.tile([bottom, top, np.nan], np.size(places)), stroke)

    def shade(self, left: float, bottom: float, width: float, height: float, grey: float) -> None:
        square = Path.unit_rectangle()
        corners = np.asarray(square.vertices) * (width, height) + (left, bottom)
        self._draw(Path(corners, square.codes), Stroke(0), grey)

    def marks(self, x: ArrayLike, y: ArrayLike, radius: float, triangle: bool = False) -> None:
        """Draws black dots, or triangles."""
        shape = Path.unit_regular_polygon(3) if triangle else Path.unit_circle()
        corners = radius * np.asarray(shape.vertices)
        if paths := [Path(corners + point, shape.codes) for point in np.column_stack([x, y])]:
            self._draw(Path.make_compound_path(*paths), Stroke(0), 0)


class _Sheet(Artist):
    def __init__(self) -> None:
        super().__init__()
        self.pen = Pen()
        self.page: Callable[[Pen], None] | None = None

    def draw(self, renderer: Any) -> None:
        self.pen.renderer = renderer
        if self.page:
            self.page(self.pen)


def pdf_of(pages: Sequence[Callable[[Pen], None]], title: str, progress: Progress | None = None) -> bytes:
    """Each function draws one page. The file holds no date, so a rerun gives the same one."""
    figure = Figure((WIDTH / _POINTS_PER_INCH, HEIGHT / _POINTS_PER_INCH), dpi=_POINTS_PER_INCH, frameon=False)
    sheet = _Sheet()
    figure.add_artist(sheet)
    content = io.BytesIO()
    settings: Any = {"pdf.fonttype": _TRUE_TYPE, "pdf.use14corefonts": False, "savefig.bbox": None}
    with (
        _ONE_AT_A_TIME,
        matplotlib.rc_context(settings),
        without_font_warnings(),
        PdfPages(content, metadata={"Title": title, "Creator": "Malariacast", "CreationDate": None}) as file,
    ):
        for number, page in enumerate(pages, 1):
            sheet.page = page
            file.savefig(figure)
            if progress:
                progress(number, len(pages))
    return content.getvalue()
