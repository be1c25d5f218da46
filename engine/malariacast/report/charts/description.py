"""Charts of the usual year, and of correlations by lag."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.dataset.periods import Months
from malariacast.exploration.describing import SeriesSummary
from malariacast.exploration.identification import Transformed
from malariacast.language import _
from malariacast.report.charts import style

_NAMED_YEARS = 7
_DASHES = ("dash", "dot", "dashdot")


def _season_chart(series: Series, title: str, y: str, height: int) -> go.Figure:
    calendar = series.calendar
    figure = style.chart(title.format(district=series.district), style.unit_name(calendar), y, height)
    if isinstance(calendar, Months):
        numbers = list(range(1, 13))
        figure.update_xaxes(tickvals=numbers, ticktext=list(map(calendar.month_name, numbers)), range=[0.5, 12.5])
    return figure


def years_chart(summary: SeriesSummary) -> go.Figure:
    """The latest year is boldest. Years before the last seven share one grey."""
    figure = _season_chart(summary.series, _("{district}: each year's cases"), _("Cases"), 420)
    years = summary.years.dropna(axis="columns", how="all")
    for age, year in zip(range(years.shape[1] - 1, -1, -1), years, strict=True):
        look: dict[str, object] = {"name": str(year), "mode": "lines+markers"}
        marker = {"symbol": style.SYMBOLS[age % 7], "size": 7 if len(years) == 12 else 4}
        if age == 0:
            look |= {"line": {"color": style.INK, "width": 3}, "marker": marker}
        elif age < _NAMED_YEARS:
            look |= {
                "line": {"color": style.COLOURS[age - 1], "width": 1.5, "dash": _DASHES[age % 3]},
                "marker": marker,
            }
        else:
            look = {"name": _("Earlier years"), "mode": "lines", "line": {"color": "#bbbbbb", "width": 1}}
            look |= {"legendgroup": "earlier", "showlegend": age == _NAMED_YEARS, "hoverinfo": "skip"}
        figure.add_scatter(x=years.index.tolist(), y=years[year].tolist(), **look)
    if (highest := summary.series.reported.max()) < 8:
        figure.update_yaxes(dtick=1, range=[-0.1, highest + 1])
    return figure.update_yaxes(hoverformat=",.0f").update_layout(showlegend=True)


def index_chart(series: Series, index: Floats) -> go.Figure:
    figure = _season_chart(series, _("{district}: seasonal index"), _("Times the average"), 300)
    seasons = list(range(1, len(index) + 1))
    figure.add_bar(x=seasons, y=index.tolist(), name=_("Index"), marker_color=style.BLUE, hovertemplate="%{y:.2f}")
    return figure.add_hline(1, line={"color": style.INK, "dash": "dash", "width": 1.5})


def transformed_chart(series: Series, transformed: Transformed, form_title: str) -> go.Figure:
    title = _("{district}: over time ({form})").format(district=series.district, form=form_title)
    figure = style.time_chart(title, form_title, series.calendar, transformed.periods, 320)
    figure.add_scatter(
        x=style.labels(series.calendar, transformed.periods),
        y=transformed.values.tolist(),
        name=form_title,
        mode="lines",
        line={"color": style.BLUE, "width": 1.5},
    )
    return figure.update_yaxes(rangemode="normal", hoverformat=".2f")


def _lag_chart(title: str, series: Series, lags: pd.Series, values: pd.Series, bounds: pd.Series) -> go.Figure:
    axis = _("Lag (months)") if series.calendar.unit == "month" else _("Lag (weeks)")
    figure = style.chart(title, axis, _("Correlation"), 320)
    edges, widths = np.add.outer(lags.to_numpy(), [-0.5, 0.5]).ravel().tolist(), np.repeat(bounds.to_numpy(), 2)
    style.add_band(figure, edges, (-widths).tolist(), widths.tolist(), _("What chance allows"), style.GREY_BAND)
    figure.update_traces(hoverinfo="skip", hovertemplate=None)
    figure.add_bar(x=lags.tolist(), y=values.tolist(), name=_("Correlation"), width=0.5, marker_color=style.BLUE)
    return figure.update_xaxes(dtick=1 if len(lags) < 14 else series.calendar.per_year // 4).update_yaxes(
        hoverformat=".2f"
    )


def rain_chart(series: Series, table: pd.DataFrame) -> go.Figure:
    title = _("{district}: cases against earlier rain, season removed").format(district=series.district)
    return _lag_chart(title, series, table["lag"], table["correlation"], table["bound"])


def correlogram_chart(series: Series, table: pd.DataFrame, column: str, form_title: str) -> go.Figure:
    """`column` is `acf` or `pacf`."""
    title = _("{district}: {function} ({form})").format(
        district=series.district, function=_("ACF") if column == "acf" else _("PACF"), form=form_title
    )
    return _lag_chart(title, series, table["lag"], table[column], table[f"{column}_bound"])
