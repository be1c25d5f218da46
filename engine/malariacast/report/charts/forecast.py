"""Charts of counts, forecasts and their checks."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from malariacast.account.account import Marks
from malariacast.dataset.panel import Series
from malariacast.dataset.periods import Calendar
from malariacast.evaluation.low_counts import has_low_counts
from malariacast.evaluation.pit import Pit
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.models.catalogue import BASELINE
from malariacast.report.charts import style
from malariacast.report.charts.marks import add_marks, last_count
from malariacast.report.text import scenario
from malariacast.report.text.sentences import model_title

_WHOLE = "%{y:,.0f}"


def _add_reported(figure: go.Figure, series: Series, periods: range) -> None:
    tops = [value for trace in figure.data for value in trace.y]
    if np.nanmax(series.at(np.array(periods)), initial=0) < 8:
        figure.update_layout(yaxis_tick0=0, yaxis_dtick=1 + int(max(tops, default=0) // 10))
    if has_low_counts(series):
        style.add_bars(figure, style.labels(series.calendar, periods), series.at(np.array(periods)), _("Reported"))
        return
    figure.add_scatter(
        x=style.labels(series.calendar, periods),
        y=series.at(np.array(periods)).tolist(),
        name=_("Reported"),
        mode="lines+markers",
        line={"color": style.INK, "width": 1.5},
        marker={"size": 5 if len(periods) < 150 else 3},
        hovertemplate=_WHOLE,
    )


def series_chart(series: Series, marked: int | None = None, marks: Marks | None = None) -> go.Figure:
    """The counts, over the rainfall if there is any."""
    periods = range(series.start, series.end + 1)
    title = _("{district}: reported cases").format(district=series.district)
    figure = style.time_chart(title, series.indicator or _("Cases"), series.calendar, periods, 340)
    _add_reported(figure, series, periods)
    add_marks(figure, marks, series.calendar, periods)
    style.add_events(figure, series.events, periods)
    if marked is not None:
        figure.add_vline(marked - series.start, line={"color": style.RED, "dash": "dash"})
    if "rainfall" in series.covariates:
        rain = series.covariates["rainfall"].at(series.periods).tolist()
        figure.add_bar(
            x=series.labels, y=rain, name=_("Rainfall (mm)"), yaxis="y2", marker_color=style.SKY, opacity=0.4
        )
        axis = {"title": _("Rainfall (mm)"), "overlaying": "y", "side": "right", "showgrid": False, "automargin": True}
        figure.update_layout(yaxis2=axis | {"rangemode": "tozero", "tickmode": "auto"})
    return figure


def forecast_chart(
    series: Series, forecast: Forecast, fitted: pd.DataFrame, history: int, marks: Marks | None = None
) -> go.Figure:
    """The last `history` periods with their fitted values, then the forecast and its bands."""
    calendar = series.calendar
    year, counts = calendar.per_year, np.nan_to_num(series.cases)
    # Early years far above all that followed would flatten the forecast.
    while 2 * year < history <= len(series) and counts[-history:].max() > 1.4 * max(
        counts[year - history :].max(), forecast.quantile(0.975).max()
    ):
        history -= year
    past = range(max(series.from_first_report().start, series.end - history + 1), series.end + 1)
    title = _("{district}: forecast by {model}").format(district=series.district, model=model_title(forecast.model))
    title = scenario.named(title, forecast.rain_factor)
    figure = style.time_chart(title, series.indicator or _("Cases"), calendar, [*past, *forecast.periods])
    # The bands open from the last count, so that even one step ahead has an area.
    anchor = last_count(series, marks)
    coming = style.labels(calendar, range(series.end + 1 - len(anchor), forecast.periods.stop))
    for width, (low, high) in {95: (0.025, 0.975), 80: (0.1, 0.9), 50: (0.25, 0.75)}.items():
        edges = ([*anchor, *forecast.quantile(level)] for level in (low, high))
        style.add_band(
            figure, coming, next(edges), next(edges), _("{width}% band").format(width=width), style.BAND_COLOURS[width]
        )
    shown = fitted[fitted["period"].isin(style.labels(calendar, past))]
    line = {"color": style.RED, "width": 1.5, "dash": "dot"}
    figure.add_scatter(
        x=shown["period"], y=shown["fitted"], name=_("Fitted"), mode="lines", line=line, hovertemplate=_WHOLE
    )
    _add_reported(figure, series, past)
    add_marks(figure, marks, calendar, past)
    style.add_events(figure, series.events, range(past.start, forecast.periods.stop))
    figure.add_scatter(
        x=coming[len(anchor) :],
        y=forecast.point.tolist(),
        name=_("Forecast"),
        mode="lines+markers",
        line={"color": style.BLUE, "width": 3},
        marker={"symbol": "diamond", "size": 8},
        hovertemplate=_WHOLE,
    )
    return figure


def fitted_chart(series: Series, fitted: pd.DataFrame) -> go.Figure:
    """Each count against the band that the model gave it one period before."""
    periods = range(series.from_first_report().start, series.end + 1)
    title = _("{district}: counts against their one-step bands").format(district=series.district)
    figure = style.time_chart(title, series.indicator or _("Cases"), series.calendar, periods, 380)
    low, high = fitted["lower"].tolist(), fitted["upper"].tolist()
    style.add_band(
        figure, fitted["period"].tolist(), low, high, _("{width}% band").format(width=95), style.BAND_COLOURS[80]
    )
    _add_reported(figure, series, periods)
    style.add_events(figure, series.events, periods)
    outside = fitted[(fitted["observed"] < fitted["lower"]) | (fitted["observed"] > fitted["upper"])]
    marker = {"color": style.RED, "size": 10, "symbol": "x"}
    figure.add_scatter(
        x=outside["period"],
        y=outside["observed"],
        name=_("Outside the band"),
        mode="markers",
        marker=marker,
        hoverinfo="skip",
    )
    return figure


def pit_chart(pit: Pit, district: str) -> go.Figure:
    bars, (low, high) = pit.bars, pit.chance_band()
    title = _("{district}: PIT histogram").format(district=district)
    figure = style.chart(
        title, _("Where the count fell in its forecast (0 = lowest, 1 = highest)"), _("Share of periods"), 380
    )
    style.add_band(figure, [0, 1], [low, low], [high, high], _("What chance allows"), style.GREY_BAND)
    figure.add_bar(
        x=((np.arange(bars) + 0.5) / bars).tolist(),
        y=pit.histogram().tolist(),
        width=0.8 / bars,
        name=_("Share of periods"),
        marker_color=style.BLUE,
        opacity=0.75,
        hovertemplate="%{y:.0%}",
    )
    line = {"color": style.INK, "dash": "dash", "width": 1.5}
    figure.add_scatter(x=[0, 1], y=[1 / bars] * 2, name=_("Ideal"), mode="lines", line=line, hoverinfo="skip")
    return figure.update_yaxes(tickformat=".0%").update_layout(hovermode="closest")


def error_chart(by_horizon: pd.DataFrame, measure: str, where: str, calendar: Calendar) -> go.Figure:
    """Each model's rolling-origin error by step ahead; `measure` is `mape` or `mae`."""
    figure = style.chart(
        _("{district}: error of past forecasts").format(district=where),
        _("Months ahead") if calendar.unit == "month" else _("Weeks ahead"),
        _("Average error (MAPE)") if measure == "mape" else _("Average error (cases)"),
    )
    for index, (model, rows) in enumerate(by_horizon.groupby("model", sort=False)):
        baseline = model == BASELINE
        figure.add_scatter(
            x=rows["horizon"],
            y=rows[measure],
            name=style.plain(model_title(str(model))),
            mode="lines+markers",
            line={
                "color": style.GREY if baseline else style.COLOURS[index % 6],
                "dash": "dash" if baseline else "solid",
            },
            marker={"symbol": style.SYMBOLS[index % 7], "size": 9},
        )
    digits = ".0%" if measure == "mape" else ",.1~f"
    return figure.update_xaxes(dtick=1).update_yaxes(tickformat=digits, hoverformat=digits)
