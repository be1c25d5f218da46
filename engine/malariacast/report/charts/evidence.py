"""The evidence for an alert: cases, tests, positivity and reports, one above another on one time axis."""

from textwrap import shorten
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from malariacast.arrays import Floats
from malariacast.dataset.indicators import role_titles
from malariacast.dataset.panel import Series
from malariacast.evaluation.low_counts import has_low_counts
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.charts.marks import add_marks
from malariacast.surveillance.evidence import IndicatorHistory
from malariacast.surveillance.thresholds import Channel

_GAP = 0.07
"""Between panels, as a share of the height."""
_MOST_PARTS = 4
_LONGEST_NAME = 48
_PART_LOOKS = ((style.SKY, "dot"), (style.PURPLE, "dashdot"), (style.GREY, "longdash"), (style.ORANGE, "longdashdot"))


class _Line(NamedTuple):
    name: str
    values: Floats
    colour: str
    dash: str = "solid"


class _Panel(NamedTuple):
    title: str
    lines: list[_Line]
    share: float = 1.0
    """Of the height, beside the other panels'."""


def _panels(history: IndicatorHistory, thresholds: Floats) -> list[_Panel]:
    """Only what the data have."""
    titles = role_titles()
    parts = [
        _Line(shorten(heading, _LONGEST_NAME, placeholder="…"), values, *look)
        for (heading, values), look in zip(history.parts.items(), _PART_LOOKS, strict=False)
        if len(history.parts) <= _MOST_PARTS
    ]
    counts = [_Line(_("Cases"), history.cases, style.INK), _Line(_("Threshold"), thresholds, style.RED, "dash"), *parts]
    people = [
        _Line(titles["tested"], history.tested, style.BLUE),
        _Line(titles["treated"], history.treated, style.GREEN, "dot"),
        _Line(titles["presumed"], history.presumed, style.ORANGE, "dash"),
    ]
    panels = [
        _Panel(_("Cases"), counts, share=1.8),
        _Panel(_("People"), people, share=1.2),
        _Panel(_("Positive (%)"), [_Line(titles["positivity"], 100 * history.positivity, style.PURPLE)]),
        _Panel(_("Reports"), [_Line(titles["reports"], history.reports, style.GREY)]),
        _Panel(_("Reports (%)"), [_Line(titles["reporting_rate"], 100 * history.reporting_rate, style.GREY)]),
    ]
    known = [one._replace(lines=[line for line in one.lines if not np.isnan(line.values).all()]) for one in panels]
    return [panel for panel in known if panel.lines] or panels[:1]


def has_more_than_cases(history: IndicatorHistory) -> bool:
    return bool(history.parts) or len(_panels(history, history.cases)) > 1


def evidence_chart(series: Series, history: IndicatorHistory, channel: Channel, height: int = 0) -> go.Figure:
    limits = dict(zip(channel.periods, channel.thresholds, strict=False))
    panels = _panels(history, np.array([limits.get(period, np.nan) for period in history.periods]))
    title = _("{district}: the evidence ({rule})").format(district=series.district, rule=channel.rule.title)
    figure = style.time_chart(title, "", series.calendar, history.periods, height or 260 + 80 * len(panels))
    x = style.labels(series.calendar, history.periods)
    unit = (1 - _GAP * (len(panels) - 1)) / sum(panel.share for panel in panels)
    top = 1.0
    for number, panel in enumerate(panels, 1):
        bottom = max(top - unit * panel.share, 0)
        figure.layout[f"yaxis{number}"] = {
            "domain": [bottom, top],
            "title": {"text": style.plain(panel.title), "font": {"size": 12}},
            "rangemode": "tozero",
            "automargin": True,
            "exponentformat": "none",
            "separatethousands": True,
            "nticks": 4,
        }
        top = bottom - _GAP
        for line in panel.lines:
            if line.values is history.cases and has_low_counts(series):
                style.add_bars(figure, x, line.values, line.name)
                continue
            figure.add_scatter(
                x=x,
                y=line.values.tolist(),
                yaxis=f"y{number}",
                name=style.plain(line.name),
                mode="lines+markers" if line.dash == "solid" else "lines",
                line={"color": line.colour, "dash": line.dash, "width": 2},
                marker={"size": 4},
                hovertemplate="%{y:,.0f}",
                # A panel's only line is named by its axis.
                showlegend=len(panel.lines) > 1 or panel.title == _("People"),
            )
    add_marks(figure, history.marks, series.calendar, history.periods)
    figure.update_xaxes(anchor=f"y{len(panels)}", title=None)
    return figure.update_layout(hoversubplots="axis", legend_font_size=11)
