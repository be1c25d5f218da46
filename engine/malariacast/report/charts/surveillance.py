"""The channel chart: a district's counts against its usual range and its threshold."""

import numpy as np
import plotly.graph_objects as go

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.charts.marks import add_marks, last_count
from malariacast.surveillance.thresholds import Channel

_WHOLE = "%{y:,.0f}"


def _add_channel(figure: go.Figure, x: list[str], low: Floats, high: Floats) -> None:
    """A band for each unbroken run, since a fill would bridge the gaps."""
    known = np.flatnonzero(~np.isnan(low))
    runs = [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(run)]
    for index, run in enumerate(runs):
        edges = low[run].round(1).tolist(), high[run].round(1).tolist()
        style.add_band(figure, [x[place] for place in run], *edges, _("Usual range"), style.GREY_BAND)
        figure.data[-1].showlegend = index == 0


def channel_chart(series: Series, channel: Channel, forecast: Forecast | None = None) -> go.Figure:
    """The last year, which holds all of this one so far, and then the forecast."""
    forecast = None if forecast is None or forecast.too_wide else forecast
    past = range(channel.periods.start, series.end + 1)
    periods = [*past, *(forecast.periods if forecast else ())]
    x = style.labels(series.calendar, periods)
    cases = series.at(np.array(past))
    limits = channel.thresholds[: len(periods)]
    title = _("{district}: cases against the threshold ({rule})")
    title = title.format(district=series.district, rule=channel.rule.title)
    figure = style.time_chart(title, _("Cases"), series.calendar, periods)
    # The chart often has half the page, where labels of the usual size would touch.
    figure.update_xaxes(tickfont_size=11)
    if forecast:
        # The band opens from the last count, so that even one step ahead has an area.
        anchor = last_count(series, channel.marks)
        low, high = ([*anchor, *forecast.quantile(level).tolist()] for level in (0.1, 0.9))
        name = _("{width}% band").format(width=80)
        style.add_band(figure, x[len(past) - len(anchor) :], low, high, name, style.BAND_COLOURS[80])
    _add_channel(figure, x, channel.usual_low[: len(periods)], channel.usual_high[: len(periods)])

    def add(name: str, at: list[str], values: Floats, mode: str, **look: object) -> None:
        if not np.isnan(values).all():
            figure.add_scatter(x=at, y=values.tolist(), name=name, mode=mode, **{"hovertemplate": _WHOLE, **look})

    dashed = {"color": style.RED, "width": 2, "dash": "dash"}
    add(_("Threshold"), x, limits, "lines", line=dashed, hovertemplate="%{y:,.1f}")
    add(_("Reported"), x[: len(past)], cases, "lines+markers", line={"color": style.INK, "width": 2})
    add_marks(figure, channel.marks, series.calendar, past)
    above = np.where(cases > limits[: len(past)], cases, np.nan)
    add(_("Alert"), x[: len(past)], above, "markers", marker={"color": style.RED, "size": 13, "symbol": "triangle-up"})
    if forecast:
        line, marker = {"color": style.BLUE, "width": 3}, {"symbol": "diamond", "size": 8}
        add(_("Forecast"), x[len(past) :], forecast.point, "lines+markers", line=line, marker=marker)
    if (top := np.nanmax([0, *(value for trace in figure.data for value in trace.y)])) < 6:
        figure.update_yaxes(dtick=1, range=[-0.1, top + 1])
    return figure.update_layout(showlegend=True)
