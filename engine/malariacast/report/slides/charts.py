"""PowerPoint's own charts, each with its figures in a workbook inside the file."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from babel.numbers import get_group_symbol
from pptx.chart.data import CategoryChartData
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_MARKER_STYLE, XL_TICK_LABEL_POSITION, XL_TICK_MARK
from pptx.enum.dml import MSO_LINE
from pptx.oxml.xmlchemy import OxmlElement
from pptx.util import Pt

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.dataset.periods import Calendar
from malariacast.evaluation.low_counts import has_low_counts
from malariacast.language import _, current_language
from malariacast.report.charts import style
from malariacast.report.exports.word_text import printable
from malariacast.report.exports.workbook import workbook
from malariacast.report.slides.deck import Slide, colour, fill, frame_of, write
from malariacast.report.slides.measure import Box, short_name, text_width

_SIZE = 12
_AXIS_WIDTH = 90
_LONGEST_NAME = 32
_FEW_CASES = 6
_FEW_BARS = 4
_BAR_GAP, _GAP_BETWEEN_FEW_BARS = 45, 150
"""In per cent of a bar's width."""


class LineStyle(NamedTuple):
    colour: str
    width: float = 0
    """In points. With none, only the marks are drawn."""
    dash: Any = MSO_LINE.SOLID
    mark: Any = XL_MARKER_STYLE.NONE
    mark_size: int = 5


THRESHOLD = LineStyle(style.RED, 2.25, MSO_LINE.DASH)
WATCH_LINE = LineStyle(style.GREY, 1.5, MSO_LINE.SQUARE_DOT)
ALERT = LineStyle(style.RED, mark=XL_MARKER_STYLE.TRIANGLE, mark_size=14)
ESTIMATE = LineStyle(style.ORANGE, mark=XL_MARKER_STYLE.DIAMOND, mark_size=9)
FORECAST = LineStyle(style.BLUE, 2.5, mark=XL_MARKER_STYLE.CIRCLE)
BAND_END = LineStyle(style.SKY, 1.5, MSO_LINE.DASH)


def reported_pen(series: Series) -> LineStyle:
    """Low counts get no line, which would suggest fractions of a case."""
    if has_low_counts(series):
        return LineStyle(style.INK, mark=XL_MARKER_STYLE.CIRCLE, mark_size=7)
    return LineStyle(style.INK, 2.25, mark=XL_MARKER_STYLE.CIRCLE)


class _Figures(CategoryChartData):
    def __init__(self, categories: Sequence[str], series: Mapping[str, Floats]) -> None:
        super().__init__()
        self.categories = [printable(name) for name in categories]
        for name, values in series.items():
            self.add_series(name, [None if np.isnan(value) else float(value) for value in values])
        self._table = pd.DataFrame({" ": categories, **series})

    @property
    def xlsx_blob(self) -> bytes:
        """python-pptx's own workbook would take a name that starts with = for a formula."""
        return workbook({"Sheet1": self._table})


def _thousands() -> str:
    """Gives a number format that parts thousands as the slides' language does, whatever the computer's."""
    mark = f'"{get_group_symbol(current_language())}"'
    return f"[>=1000000]#{mark}###{mark}##0;[>=1000]#{mark}##0;General"


def _chart(slide: Slide, box: Box, kind: Any, figures: _Figures, axis_title: str) -> Any:
    chart = slide.shapes.add_chart(kind, *frame_of(box), figures).chart
    chart.font.size = Pt(_SIZE)
    chart.font.color.rgb = colour(style.INK)
    chart.has_title = False
    chart.has_legend = len(figures) > 1
    if chart.has_legend:
        chart.legend.position = XL_LEGEND_POSITION.BOTTOM
        chart.legend.include_in_layout = False
    axis = chart.value_axis
    axis.minimum_scale = 0
    axis.major_gridlines.format.line.color.rgb = colour(style.GRID)
    axis.format.line.fill.background()
    axis.major_tick_mark = chart.category_axis.major_tick_mark = XL_TICK_MARK.NONE
    axis.tick_labels.number_format = _thousands()
    axis.tick_labels.number_format_is_linked = False
    write(axis.axis_title.text_frame, axis_title, _SIZE, style.SLATE)
    return chart


def _label_every(axis: Any, step: int) -> None:
    """python-pptx has no setting for this."""
    skip = OxmlElement("c:tickLblSkip")
    skip.set("val", str(step))
    axis._element.insert_element_before(skip, "c:tickMarkSkip", "c:noMultiLvlLbl", "c:extLst")


def _draw_with(series: Any, pen: LineStyle) -> None:
    series.smooth = False
    line = series.format.line
    if pen.width:
        line.color.rgb = colour(pen.colour)
        line.width = Pt(pen.width)
        line.dash_style = pen.dash
    else:
        line.fill.background()
    series.marker.style = pen.mark
    series.marker.size = pen.mark_size
    fill(series.marker.format, pen.colour)
    series.marker.format.line.color.rgb = colour(pen.colour)


def line_chart(
    slide: Slide, box: Box, calendar: Calendar, periods: range, lines: Mapping[str, tuple[Floats, LineStyle]]
) -> None:
    """Draws cases by period. A line that is all blank is left out."""
    lines = {name: line for name, line in lines.items() if not np.isnan(line[0]).all()}
    labels = [style.period_on_axis(calendar, period).partition("<br>")[0] for period in periods]
    figures = _Figures(labels, {name: values for name, (values, _pen) in lines.items()})
    chart = _chart(slide, box, XL_CHART_TYPE.LINE_MARKERS, figures, _("Cases"))
    for series, (_values, pen) in zip(chart.series, lines.values(), strict=True):
        _draw_with(series, pen)
    needed = sum(text_width(f" {label} ", _SIZE) for label in labels)
    _label_every(chart.category_axis, ceil(needed / (box.width - _AXIS_WIDTH)))
    if max(np.nanmax(values) for values, _pen in lines.values()) < _FEW_CASES:
        chart.value_axis.major_unit = 1


def bar_chart(slide: Slide, box: Box, names: Sequence[str], bars: Mapping[str, Floats], axis_title: str) -> None:
    """Draws one bar or two for each name, from the top down."""
    figures = _Figures([short_name(name, _LONGEST_NAME) for name in names], bars)
    chart = _chart(slide, box, XL_CHART_TYPE.BAR_CLUSTERED, figures, axis_title)
    chart.category_axis.reverse_order = True
    _label_every(chart.category_axis, 1)
    # With the order reversed, this keeps the title at the foot.
    chart.value_axis._element.xpath("c:crosses")[0].set("val", "max")
    chart.plots[0].gap_width = _BAR_GAP if len(names) > _FEW_BARS else _GAP_BETWEEN_FEW_BARS
    # The first bars carry their figures, which leaves no need for a scale.
    chart.value_axis.has_major_gridlines = False
    chart.value_axis.tick_label_position = XL_TICK_LABEL_POSITION.NONE
    labels = chart.series[0].data_labels
    labels.show_value = True
    labels.number_format = _thousands()
    labels.number_format_is_linked = False
    labels.font.size = Pt(_SIZE)
    chart.plots[0].vary_by_categories = False
    for series, code in zip(chart.series, (style.BLUE, style.BAND_COLOURS[80]), strict=False):
        fill(series.format, code)
