"""What all charts share. The colours are Okabe and Ito's, and series differ in dash or shape too, for grey print."""

import html
from collections.abc import Sequence

import plotly.graph_objects as go
from babel.dates import format_date
from babel.numbers import get_decimal_symbol, get_group_symbol

from malariacast.arrays import Floats
from malariacast.dataset.panel import Event
from malariacast.dataset.periods import Calendar, Months
from malariacast.language import _, current_language

INK, GREY, GREY_BAND = "#1a1a1a", "#767676", "rgba(120,120,120,0.22)"
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
NAVY, SLATE, GRID = "#0B4568", "#55606B", "#E4EAEF"
TYPEFACE = '"Source Sans", Arial, sans-serif'
"""The page's own. A chart that is saved as a picture cannot reach it, and takes the next."""
COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star", "triangle-down")
BAND_COLOURS = {95: "#dcebf5", 80: "#b0d3e9", 50: "#7db7da"}


def plain(text: str) -> str:
    """Plotly reads tags in its text."""
    return html.escape(text, quote=False)


def chart(title: str, x: str, y: str, height: int = 420) -> go.Figure:
    title_font = {"size": 16, "color": NAVY, "weight": 600}
    axis_font = {"size": 13, "color": SLATE}
    return go.Figure(
        layout={
            "template": "none",
            "separators": get_decimal_symbol(current_language()) + get_group_symbol(current_language()),
            "title": {"text": plain(title), "x": 0.005, "xref": "container", "font": title_font},
            "xaxis": {
                "title": {"text": plain(x), "font": axis_font},
                "showgrid": False,
                "automargin": True,
                "zeroline": False,
            },
            "yaxis": {
                "title": {"text": plain(y), "font": axis_font},
                "gridcolor": GRID,
                "rangemode": "tozero",
                "automargin": True,
                "exponentformat": "none",
                "separatethousands": True,
            },
            "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "traceorder": "normal"},
            "margin": {"l": 10, "r": 10, "t": 45, "b": 10},
            "font": {"color": INK, "size": 13, "family": TYPEFACE},
            "hoverlabel": {"font": {"family": TYPEFACE}},
            "height": height,
            "hovermode": "x unified",
        }
    )


def unit_name(calendar: Calendar) -> str:
    return _("Month") if calendar.unit == "month" else _("Week")


def first_day(calendar: Calendar, period: int) -> str:
    """As in `9 May`."""
    return format_date(calendar.first_day(period), "d MMM", locale=current_language())


def period_on_axis(calendar: Calendar, period: int) -> str:
    """Gives `Mar 2024`, or a week over its first day, in the current language."""
    if calendar.unit == "week":
        year, number = calendar.split(period)
        week = _("{year}-W{number:02d}").format(year=year, number=number)
        # Few people know when week 19 was.
        return f"{week}<br>{first_day(calendar, period)}"
    if calendar == Months():
        return format_date(calendar.first_day(period), "MMM y", locale=current_language())
    return str(calendar.name(period))


def time_chart(title: str, y: str, calendar: Calendar, periods: Sequence[int], height: int = 420) -> go.Figure:
    """Its x values are period labels, so that any calendar will do. The axis shows them in words."""
    figure = chart(title, unit_name(calendar), y, height)
    year = calendar.per_year
    spacing = next((gap for gap in (year // 12, year // 4, year // 2, year) if len(periods) <= 11 * gap), year)
    ticks = [period for period in periods if (calendar.split(period)[1] - 1) in range(0, year, spacing)]
    ticks = ticks[:: len(ticks) // 12 + 1] or list(periods[:1])
    figure.update_xaxes(
        type="category",
        categoryorder="array",
        categoryarray=labels(calendar, periods),
        tickvals=labels(calendar, ticks),
        labelalias={calendar.label(period): period_on_axis(calendar, period) for period in periods},
    )
    return figure


def add_events(figure: go.Figure, events: Sequence[Event], periods: range) -> None:
    """A labelled line for each period that has notes, on a time chart of `periods`."""
    for period in sorted({event.period for event in events if event.period in periods}):
        place, text = period - periods.start, "; ".join(event.text for event in events if event.period == period)
        figure.add_vline(place, line={"color": GREY, "dash": "dashdot", "width": 1.5})
        figure.add_annotation(
            x=place,
            y=1,
            yref="paper",
            text=plain(text if len(text) <= 32 else text[:31] + "…"),
            hovertext=plain(text),
            textangle=-90,
            xanchor="right" if place else "left",
            yanchor="top",
            showarrow=False,
            font={"size": 12},
            bgcolor="rgba(255,255,255,0.7)",
        )


def labels(calendar: Calendar, periods: Sequence[int]) -> list[str]:
    return [calendar.label(period) for period in periods]


def add_bars(figure: go.Figure, x: Sequence[str], counts: Floats, name: str, colour: str = SLATE) -> None:
    """Draws low counts. A line between them would suggest fractions of a case."""
    figure.add_bar(x=list(x), y=counts.tolist(), name=name, marker_color=colour, hovertemplate="%{y:,.0f}")
    # A zero has no bar, and would look like a lost report.
    zeros = [label for label, count in zip(x, counts, strict=True) if count == 0]
    marker = {"color": colour, "size": 4}
    figure.add_scatter(x=zeros, y=[0] * len(zeros), mode="markers", marker=marker, showlegend=False, hoverinfo="skip")


def add_band(
    figure: go.Figure, x: Sequence[object], low: Sequence[float], high: Sequence[float], name: str, colour: str
) -> None:
    edge = {"x": x, "mode": "lines", "line": {"width": 0}, "legendgroup": name, "name": name}
    figure.add_scatter(y=low, showlegend=False, hoverinfo="skip", **edge)
    hover = "%{customdata:,.6~r} - %{y:,.6~r}"
    figure.add_scatter(y=high, customdata=low, fill="tonexty", fillcolor=colour, hovertemplate=hover, **edge)
