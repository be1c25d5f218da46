"""The small charts of the models side by side. Each row of them shares its axes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from malariacast.analysis.contest import Entrant
from malariacast.dataset.panel import Series
from malariacast.evaluation.low_counts import has_low_counts
from malariacast.evaluation.pit import Pit
from malariacast.evaluation.verdicts import Comparison
from malariacast.language import _, local_number
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.charts import pictures, style
from malariacast.report.text import compare as compare_sentences
from malariacast.report.text.sentences import model_title

_YEARS_SHOWN = 3
_FIT_HEIGHT, _PIT_HEIGHT, _ERROR_HEIGHT = 150, 130, 145
_HEADROOM = 1.05
_MOST_ABOVE = 2
"""An axis stops at this multiple of the highest count or usual error, so that a wild model cannot flatten the rest."""
_MOST_TICKS = 6


class ModelCharts(NamedTuple):
    fit: go.Figure
    pit: go.Figure
    error: go.Figure


def columns(series: Series, entrants: Sequence[Entrant], comparison: Comparison) -> list[ModelCharts]:
    first = max(series.from_first_report().start, series.end + 1 - _YEARS_SHOWN * series.calendar.per_year)
    past = range(first, series.end + 1)
    drawn = [
        ModelCharts(_fit(series, one, past), _pit(one), _error(series, one.model, comparison, len(one.forecast.point)))
        for one in entrants
    ]
    errors = comparison.by_horizon.groupby("model")[comparison.measure].max()
    highest_count = float(np.nanmax(series.at(np.array(past)), initial=1))
    _share_axis([one.fit for one in drawn], _MOST_ABOVE * (highest_count + 1))
    _share_axis([one.pit for one in drawn], 1)
    _share_axis([one.error for one in drawn], _MOST_ABOVE * errors.median() if errors.median() > 0 else np.inf)
    return drawn


def slide(series: Series, entrants: Sequence[Entrant], comparison: Comparison) -> bytes:
    """Gives the whole picture as one PNG."""
    answer = compare_sentences.best_model(comparison, len(entrants[0].forecast.point), series.calendar)
    headed = []
    for one, column in zip(entrants, columns(series, entrants, comparison), strict=True):
        rain = [] if one.has_rain is None else [compare_sentences.rain_in_model(one.rain_change, one.has_rain)]
        column.fit.update_layout(title_text=style.plain(" ".join(rain)))
        column.fit.update_yaxes(title_text=style.plain(series.indicator or _("Cases")))
        column.pit.update_yaxes(title_text=_("Share of periods"))
        column.pit.update_xaxes(title_text=_("PIT"))
        headed.append((model_title(one.model), column))
    title = _("{names}: {text}").format(names=series.district, text=answer)
    return pictures.slide_png(title, headed, compare_sentences.references(comparison))


def _share_axis(figures: Sequence[go.Figure], most: float) -> None:
    values = [np.array(trace.y, float) for figure in figures for trace in figure.data]
    top = min(np.nanmax(np.concatenate([[0.0], *values])), most) or 1
    for figure in figures:
        figure.update_yaxes(range=[0, _HEADROOM * top])


def _small(figure: go.Figure, title: str, height: int) -> go.Figure:
    figure.update_layout(
        title={"text": style.plain(title), "font": {"size": 13}, "y": 1, "yanchor": "top", "pad": {"t": 5}},
        height=height,
        showlegend=False,
        font_size=11,
        margin={"l": 42, "r": 6, "t": 24, "b": 20},
        hovermode="closest",
    )
    figure.update_xaxes(tickangle=0, fixedrange=True, title={"standoff": 2, "font": {"size": 11}})
    return figure.update_yaxes(title_text="", nticks=4, fixedrange=True)


def _fit(series: Series, entrant: Entrant, past: range) -> go.Figure:
    calendar, forecast = series.calendar, entrant.forecast
    periods = range(past.start, forecast.periods.stop)
    figure = style.chart("", "", "")
    years = [period for period in periods if calendar.split(period)[1] == 1] or [past.start]
    figure.update_xaxes(
        type="category",
        categoryorder="array",
        categoryarray=style.labels(calendar, periods),
        tickvals=style.labels(calendar, years),
        ticktext=[str(calendar.split(period)[0]) for period in years],
    )
    labels = style.labels(calendar, past)
    fitted = entrant.fit.fitted[entrant.fit.fitted["period"].isin(labels)]
    coming = style.labels(calendar, forecast.periods)
    shown = [*fitted["period"], *coming]
    low = [*fitted["lower"], *forecast.quantile(0.025)]
    high = [*fitted["upper"], *forecast.quantile(0.975)]
    style.add_band(figure, shown, low, high, _("{width}% band").format(width=95), style.BAND_COLOURS[80])
    lines = {
        _("Fitted"): (fitted["period"].tolist(), fitted["fitted"], {"color": style.RED, "width": 1.5, "dash": "dot"}),
        _("Reported"): (labels, series.at(np.array(past)), {"color": style.INK, "width": 1.2}),
        _("Forecast"): (coming, forecast.point, {"color": style.BLUE, "width": 2.5}),
    }
    if has_low_counts(series):
        del lines[_("Reported")]
        style.add_bars(figure, labels, series.at(np.array(past)), _("Reported"))
    for name, (x, y, line) in lines.items():
        mode = "lines" if len(x) > 1 else "markers"
        figure.add_scatter(x=x, y=list(y), name=name, mode=mode, line=line, hovertemplate="%{x}: %{y:,.0f}")
    title = _("{counted}, fit and 95% band").format(counted=series.indicator or _("Cases"))
    return _small(figure, title, _FIT_HEIGHT)


def _pit(entrant: Entrant) -> go.Figure:
    pit: Pit = entrant.bands.pit
    figure = forecast_charts.pit_chart(pit, "") if len(pit) else style.chart("", "", "")
    ticks = [0, 0.5, 1]
    figure.update_xaxes(title_text="", range=[0, 1], tickvals=ticks, ticktext=[local_number(x, "g") for x in ticks])
    title = _("{names}: {text}").format(names=_("PIT"), text=compare_sentences.short_verdict(entrant.bands.verdict))
    return _small(figure, title, _PIT_HEIGHT)


def _error(series: Series, model: str, comparison: Comparison, horizon: int) -> go.Figure:
    figure = style.chart("", _("Months ahead") if series.calendar.unit == "month" else _("Weeks ahead"), "")
    lines = {
        BASELINE: (model_title(BASELINE), {"color": style.GREY, "dash": "dash", "width": 1.5}),
        DEFAULT_MODEL: (model_title(DEFAULT_MODEL), {"color": style.GREEN, "dash": "dot", "width": 2}),
        model: (_("This model"), {"color": style.BLUE, "width": 2.5}),
    }
    for one, (name, line) in lines.items():
        rows = comparison.by_horizon[comparison.by_horizon["model"] == one]
        mode = "lines+markers" if one == model or horizon == 1 else "lines"
        figure.add_scatter(
            x=rows["horizon"].tolist(), y=rows[comparison.measure].tolist(), name=name, mode=mode, line=line
        )
    steps = list(range(1, horizon + 1, (horizon - 1) // _MOST_TICKS + 1))
    figure.update_xaxes(tickvals=steps, ticktext=list(map(str, steps)))
    digits = ".0%" if comparison.measure == "mape" else ",.1~f"
    figure.update_yaxes(tickformat=digits, hoverformat=digits)
    return _small(figure, compare_sentences.error_of(comparison, model), _ERROR_HEIGHT)
