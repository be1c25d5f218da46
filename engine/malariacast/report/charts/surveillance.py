"""The channel chart: a place's counts against its two lines."""

import numpy as np
import plotly.graph_objects as go

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.dataset.rulings import State
from malariacast.evaluation.low_counts import has_low_counts
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.charts.marks import add_marks, last_count
from malariacast.surveillance.thresholds import Channel

_SMALLEST_MARK = 10
_LARGEST_MARK = 26
_TIMES_FOR_THE_LARGEST = 4
"""How many times its threshold a count must be to get the largest mark."""
_FEW_CASES = 6
_HEADROOM = 1.1


def _mark_sizes(cases: Floats, limits: Floats) -> list[float]:
    """A mark's area grows with the excess, on one scale for every chart."""
    excess = np.nan_to_num(cases / np.maximum(limits, 1) - 1)
    share = np.clip(excess / (_TIMES_FOR_THE_LARGEST - 1), 0, 1)
    return list(np.sqrt(_SMALLEST_MARK**2 + share * (_LARGEST_MARK**2 - _SMALLEST_MARK**2)).round(1).tolist())


def _past_errors(channel: Channel, past: range) -> np.ndarray:
    """Marks the probable typing errors before the last period. The last count is the news, and is always shown."""
    marks = channel.marks
    periods = [period for period, state in zip(marks.periods, marks.states, strict=True) if state == State.SUSPECT]
    return np.isin(past, periods) & (np.array(past) < past[-1])


def channel_chart(series: Series, channel: Channel, forecast: Forecast | None = None) -> go.Figure:
    """The last year, which holds all of this one so far, and then the forecast."""
    forecast = None if forecast is None or forecast.too_wide else forecast
    past = range(channel.periods.start, series.end + 1)
    periods = [*past, *(forecast.periods if forecast else ())]
    x = style.labels(series.calendar, periods)
    cases = series.at(np.array(past))
    title = _("{district}: cases against the threshold ({rule})")
    title = title.format(district=series.district, rule=channel.rule.title)
    figure = style.time_chart(title, _("Cases"), series.calendar, periods)
    # The chart often has half the page, where labels of the usual size would touch.
    figure.update_xaxes(tickfont_size=11)

    def add(name: str, at: list[str], values: Floats, mode: str, **look: object) -> None:
        if not np.isnan(values).all():
            figure.add_scatter(x=at, y=values.tolist(), name=name, mode=mode, hovertemplate="%{y:,.0f}", **look)

    if forecast:
        # The band opens from the last count, so that even one step ahead has an area.
        anchor = last_count(series, channel.marks)
        low, high = ([*anchor, *forecast.quantile(level).tolist()] for level in (0.1, 0.9))
        name = _("{width}% band").format(width=80)
        style.add_band(figure, x[len(past) - len(anchor) :], low, high, name, style.BAND_COLOURS[80])
        add(_("Forecast"), x[len(past) :], forecast.point, "lines+markers", line={"color": style.BLUE}, marker_size=4)
    # The lines are rounded down, as in the tables, which changes no alert.
    dotted = {"color": style.GREY, "width": 1.5, "dash": "dot"}
    add(_("Watch line"), x, np.floor(channel.watch_line[: len(periods)]), "lines", line=dotted)
    dashed = {"color": style.RED, "width": 2, "dash": "dash"}
    add(_("Threshold"), x, np.floor(channel.thresholds[: len(periods)]), "lines", line=dashed)
    is_error = _past_errors(channel, past)
    estimates = channel.marks.estimates[np.isin(channel.marks.periods, past)]
    top = np.nanmax([0, *cases[~is_error], *estimates, *(value for trace in figure.data for value in trace.y)])
    # Such an error runs off the top, so that it does not flatten the rest. Its ring still marks it.
    is_off_scale = is_error & (cases > _HEADROOM * top)
    if has_low_counts(series):
        style.add_bars(figure, x[: len(past)], cases, _("Reported"))
    else:
        add(_("Reported"), x[: len(past)], cases, "lines+markers", line={"color": style.INK, "width": 2}, marker_size=4)
    add_marks(figure, channel.marks, series.calendar, past)

    limits = channel.thresholds[: len(past)]
    alerts = np.where(channel.alerts(cases) & ~is_off_scale, cases, np.nan)
    marker = {"color": style.RED, "size": _mark_sizes(cases, limits), "symbol": "triangle-up", "opacity": 1}
    add(_("Alert"), x[: len(past)], alerts, "markers", marker=marker, cliponaxis=False)
    if top < _FEW_CASES:
        figure.update_yaxes(dtick=1, range=[-0.1, top + 1])
    elif is_off_scale.any():
        figure.update_yaxes(range=[0, _HEADROOM * top])
    return figure.update_layout(showlegend=True, legend_itemsizing="constant", legend_font_size=12)
