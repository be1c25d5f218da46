"""One wall chart's page: a grid to plot on, and under it a table with a column for each of the grid's."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from malariacast.analysis.wall_charts import WallChart, WallCharts
from malariacast.arrays import Floats
from malariacast.dataset.periods import Months
from malariacast.dataset.places import UNNAMED
from malariacast.forecasting.runner import Progress
from malariacast.language import _, capitalised, local_number
from malariacast.report.charts import style
from malariacast.report.wall import sentences
from malariacast.report.wall.pen import HEIGHT, WIDTH, Pen, Stroke, pdf_of

# Lengths are in points, and heights are from the foot of the page.
_MARGIN = 26
_LEFT = _MARGIN + 70
_RIGHT = WIDTH - _MARGIN
_WHOLE_WIDTH = _RIGHT - _MARGIN
_ROOM_FOR_THE_YEAR = 260
_GRID_TOP = 472
_GRID_BOTTOM = 200
_NUMBER_ROW = (186, _GRID_BOTTOM)
_DATE_ROW = (154, 186)
_THRESHOLD_ROW = (124, 154)
_WATCH_ROW = (94, 124)
_CASES_ROW = (54, 94)
_LARGEST_FIGURE = 11
_SMALLEST_UPRIGHT = 7.5
_CELL_PADDING = 3

_THRESHOLD = Stroke(2.2)
_WATCH = Stroke(1.2, 0.25, (3, 2))
_COUNTS = Stroke(0.8)
_FINE = Stroke(0.3, 0.68)
_FIRM = Stroke(0.6, 0.42)
_ALERT_SHADE = 0.8
_DOT = 2.2
_TRIANGLE = 6

_HEADROOM = 1.5
"""The grid reaches this many times the highest threshold."""
_ABOVE_THE_COUNTS = 1.1
_TALLEST = 4
"""A count can stretch the grid to this many times the threshold. More would flatten the lines."""
_MOST_SQUARES = 40
_FEWEST_SQUARES = 10
_SQUARES_TO_A_LABEL = 5


@dataclass(frozen=True)
class Scale:
    step: int
    """The cases that one square stands for."""
    squares: int

    @property
    def top(self) -> int:
        return self.step * self.squares

    def heights(self, cases: Floats) -> Floats:
        return _GRID_BOTTOM + (_GRID_TOP - _GRID_BOTTOM) * np.minimum(cases / self.top, 1)


def scale_of(chart: WallChart) -> Scale:
    """A square is 1, 2 or 5 times a power of ten, so that a count can be placed by eye."""
    highest = float(np.nan_to_num(chart.thresholds).max())
    if np.isnan(chart.thresholds).any():
        highest = max(highest, chart.recent_peak)
    highest = max(highest, _FEWEST_SQUARES / _HEADROOM)
    counted = _ABOVE_THE_COUNTS * float(np.nan_to_num(chart.counts).max())
    needed = max(_HEADROOM * highest, min(counted, _TALLEST * highest))
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    step = next(step for step in steps if needed <= step * _MOST_SQUARES)
    return Scale(step, _SQUARES_TO_A_LABEL * math.ceil(needed / step / _SQUARES_TO_A_LABEL))


class _Columns:
    """What every page of a set shares."""

    def __init__(self, wall: WallCharts) -> None:
        calendar = wall.dataset.calendar
        self.edges = np.linspace(_LEFT, _RIGHT, len(wall.periods) + 1)
        self.width = float(self.edges[1] - self.edges[0])
        self.middles = self.edges[:-1] + self.width / 2
        self.numbers = [str(calendar.split(period)[1]) for period in wall.periods]
        if isinstance(calendar, Months):
            self.dates = [capitalised(calendar.month_name(int(number))) for number in self.numbers]
            self.date_heading = ""
        else:
            self.dates = [style.first_day(calendar, period) for period in wall.periods]
            self.date_heading = _("Starts on")
        # A firmer line at each month helps the eye up from the table.
        months = calendar.months(np.array(wall.periods))
        self.month_edges = self.edges[np.flatnonzero(np.diff(months, prepend=-1, append=-1))]


def _figures(values: Floats) -> list[str]:
    return ["" if math.isnan(value) else local_number(value, ",.0f") for value in values.tolist()]


def _draw_heading(pen: Pen, wall: WallCharts, chart: WallChart) -> None:
    place = chart.place
    top = HEIGHT - _MARGIN - 8
    room = _WHOLE_WIDTH - _ROOM_FOR_THE_YEAR
    pen.text(_RIGHT, top, sentences.title(wall), 15, bold=True, align=1)
    if place.name == UNNAMED:
        # The file names no place, so the name is written in by hand.
        pen.rules_across([top - 8], _MARGIN, _MARGIN + room / 2, _FIRM)
    else:
        pen.fitted_text(_MARGIN, top, place.label, 19, room, bold=True)
    if (path := wall.dataset.places.path_text(place)) != place.label:
        pen.fitted_text(_MARGIN, top - 19, path, 9.5, room)
    pen.text(_RIGHT, top - 19, sentences.source(wall), 8, align=1)
    routine, alarm = sentences.instruction(wall, chart)
    pen.fitted_text(_MARGIN, top - 38, routine, 11, _WHOLE_WIDTH)
    pen.fitted_text(_MARGIN, top - 53, alarm, 11, _WHOLE_WIDTH, bold=True)


def _draw_key(pen: Pen, wall: WallCharts, chart: WallChart) -> None:
    y = _GRID_TOP + 18
    x: float = _LEFT
    lines = [(f"{_('Threshold')} ({wall.rule.title})", _THRESHOLD)]
    if wall.rule.watch_rule and not np.isnan(chart.watch_line).all():
        lines.append((f"{_('Watch line')} ({wall.rule.watch_rule.title})", _WATCH))
    for name, stroke in lines:
        pen.rules_across([y], x, x + 20, stroke)
        room = min(pen.width(name, 8.5), (_RIGHT - _LEFT) / 3)
        pen.fitted_text(x + 25, y, name, 8.5, room)
        x += room + 42
    for name, radius in ((_("Cases"), _DOT), (_("Alert"), _TRIANGLE)):
        pen.marks([x + 4], [y], radius, triangle=radius == _TRIANGLE)
        pen.text(x + 13, y, name, 8.5)
        x += pen.width(name, 8.5) + 30


def _draw_grid(pen: Pen, columns: _Columns, scale: Scale) -> None:
    levels = scale.step * np.arange(scale.squares + 1.0)
    labelled = levels if scale.squares == _FEWEST_SQUARES else levels[::_SQUARES_TO_A_LABEL]
    pen.rules_across(scale.heights(levels), _LEFT, _RIGHT, _FINE)
    pen.rules_up(columns.edges, _GRID_BOTTOM, _GRID_TOP, _FINE)
    pen.rules_across(scale.heights(levels[::_SQUARES_TO_A_LABEL]), _LEFT - 3, _RIGHT, _FIRM)
    pen.rules_up(columns.month_edges, _GRID_BOTTOM, _GRID_TOP, _FIRM)
    for figure, y in zip(_figures(labelled), scale.heights(labelled), strict=True):
        # The zero stands clear of the table's top line.
        pen.text(_LEFT - 6, max(y, _GRID_BOTTOM + 5), figure, 8.5, align=1)
    name = _("Cases (one square is {step:,})").format(step=scale.step)
    pen.text(_MARGIN + 5, (_GRID_BOTTOM + _GRID_TOP) / 2, name, 9, align=0.5, turned=True)


def _draw_lines(pen: Pen, columns: _Columns, scale: Scale, chart: WallChart) -> None:
    # Each line is level across a column, so a dot is above it wherever in the column the nurse puts it.
    steps = np.repeat(columns.edges, 2)[1:-1]
    pen.line(steps, np.repeat(scale.heights(chart.watch_line), 2), _WATCH)
    pen.line(steps, np.repeat(scale.heights(chart.thresholds), 2), _THRESHOLD)
    x = columns.middles
    y = scale.heights(chart.counts)
    is_dot = ~np.isnan(y) & ~chart.is_alert
    pen.line(x, y, _COUNTS)
    pen.marks(x[is_dot], y[is_dot], _DOT)
    pen.marks(x[chart.is_alert], y[chart.is_alert], _TRIANGLE, triangle=True)
    for column in np.flatnonzero(chart.counts > scale.top):
        pen.text(x[column], _GRID_TOP + 9, "↑", 8, bold=True, align=0.5)


def _draw_row(
    pen: Pen, columns: _Columns, row: tuple[float, float], heading: str, cells: list[str], bold: bool = False
) -> None:
    """A row whose texts are too wide to read upright is turned on its side."""
    bottom, top = row
    middle = (bottom + top) / 2
    words = heading.rsplit(" ", 1) if pen.width(heading, 9, bold) > _LEFT - _MARGIN - 6 else [heading]
    for number, word in enumerate(filter(None, words)):
        y = middle + 5.5 * (len(words) - 1) - 11 * number
        pen.fitted_text(_MARGIN + 3, y, word, 9, _LEFT - _MARGIN - 6, bold)
    widest = max(1, *(pen.width(cell, 1, bold) for cell in cells))
    # A row of single digits must not have larger type than the rows around it.
    size = (columns.width - _CELL_PADDING) / max(widest, pen.width("00", 1))
    is_turned = size < _SMALLEST_UPRIGHT and top - bottom > columns.width + _CELL_PADDING
    if is_turned:
        size = min((top - bottom - _CELL_PADDING) / widest, columns.width - 2 * _CELL_PADDING + 1)
    size = round(min(size, _LARGEST_FIGURE, top - bottom - 2 * _CELL_PADDING + 1), 1)
    for x, cell in zip(columns.middles.tolist(), cells, strict=True):
        if cell:
            pen.text(x, middle, cell, size, bold, align=0.5, turned=is_turned)


def _draw_table(pen: Pen, wall: WallCharts, columns: _Columns, chart: WallChart) -> None:
    bottom, top = _CASES_ROW
    for left in columns.edges[:-1][chart.is_alert]:
        pen.shade(left, bottom, columns.width, top - bottom, _ALERT_SHADE)
    limits = _figures(chart.thresholds)
    lines = [(_THRESHOLD_ROW, _("Threshold"), limits), (_WATCH_ROW, _("Watch line"), _figures(chart.watch_line))]
    if np.isnan(chart.watch_line).all():
        # An empty row would invite the nurse to write the cases in it.
        lines = [((_WATCH_ROW[0], _THRESHOLD_ROW[1]), _("Threshold"), limits)]
    rows = [
        (_NUMBER_ROW, style.unit_name(wall.dataset.calendar), columns.numbers),
        (_DATE_ROW, columns.date_heading, columns.dates),
        *lines,
        (_CASES_ROW, _("Cases"), _figures(chart.counts)),
    ]
    for row, heading, cells in rows:
        _draw_row(pen, columns, row, heading, cells, bold=cells is limits)
    pen.rules_up([_MARGIN, *columns.edges], bottom, _GRID_BOTTOM, _FIRM)
    pen.rules_across([row[1] for row, _heading, _cells in rows], _MARGIN, _RIGHT, _FIRM)
    pen.line([_MARGIN, _RIGHT, _RIGHT, _MARGIN, _MARGIN], [bottom, bottom, top, top, bottom], Stroke(1.2))


def _draw_page(wall: WallCharts, columns: _Columns, chart: WallChart, pen: Pen) -> None:
    scale = scale_of(chart)
    _draw_heading(pen, wall, chart)
    _draw_key(pen, wall, chart)
    _draw_grid(pen, columns, scale)
    _draw_table(pen, wall, columns, chart)
    _draw_lines(pen, columns, scale, chart)
    for number, text in enumerate(sentences.gaps(chart)):
        pen.fitted_text(_MARGIN, _CASES_ROW[0] - 11 - 12 * number, text, 9, _WHOLE_WIDTH)


def pdf(wall: WallCharts, progress: Progress | None = None) -> bytes:
    """Gives a page for each chart, in black and grey."""
    columns = _Columns(wall)
    pages = [partial(_draw_page, wall, columns, chart) for chart in wall.charts]
    return pdf_of(pages, sentences.title(wall), progress)
