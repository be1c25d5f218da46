"""What each lesson shows for the places of its sliders: a sentence and a picture."""

from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.dataset.places import Place
from malariacast.language import _
from malariacast.lessons import simulations
from malariacast.lessons.simulations import CALENDAR
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.charts import style
from malariacast.report.text import sentences
from malariacast.report.text.sentences import number, percent

_HEIGHT = 380


class Scene(NamedTuple):
    sentence: str
    figure: go.Figure


def _frame(series: Series) -> go.Figure:
    return style.time_chart(_("Simulated district"), _("Cases"), CALENDAR, series.periods.tolist(), _HEIGHT)


def _add_line(figure: go.Figure, x: list[str], y: Floats, name: str, colour: str, dash: str = "solid") -> None:
    line = {"color": colour, "dash": dash, "width": 2}
    figure.add_scatter(x=x, y=y.round().tolist(), name=name, mode="lines", line=line)


def _add_marks(figure: go.Figure, series: Series, which: Floats, name: str, colour: str, symbol: str) -> None:
    marker = {"color": colour, "symbol": symbol, "size": 10}
    y = np.where(which, series.cases, np.nan).tolist()
    figure.add_scatter(x=series.labels, y=y, name=name, mode="markers", marker=marker, hoverinfo="skip")


def _add_counts(figure: go.Figure, series: Series) -> None:
    figure.add_scatter(
        x=series.labels,
        y=series.cases.tolist(),
        name=_("Cases"),
        mode="lines+markers",
        line={"color": style.INK, "width": 1},
        marker={"size": 4},
    )


def season_and_trend(season: float, trend: float) -> Scene:
    means = simulations.pattern(60, season / 100, trend / 100)
    series = simulations.district(means)
    figure = _frame(series)
    _add_counts(figure, series)
    _add_line(figure, series.labels, means, _("Season and trend"), style.BLUE)
    _add_line(figure, series.labels, simulations.pattern(60, 0, trend / 100), _("Trend"), style.RED, "dash")
    text = _(
        "In the last year, expect {january} cases in January and {july} in July, against {before} the July before."
    )
    return Scene(text.format(january=number(means[48]), july=number(means[54]), before=number(means[42])), figure)


def few_cases(mean: float) -> Scene:
    figure = style.chart(_("Simulated district"), _("Cases in a month"), _("Share of months"), _HEIGHT)
    counts, chances = simulations.count_chances(mean)
    figure.add_bar(x=counts.tolist(), y=chances.tolist(), name=_("Counts"), marker_color=style.SKY)
    x, y = simulations.bell_curve(mean)
    figure.add_scatter(x=x.tolist(), y=y.tolist(), name=_("Bell curve"), mode="lines", line={"color": style.INK})
    if x[0] < 0:
        figure.add_scatter(
            x=x[x <= 0].tolist(),
            y=y[x <= 0].tolist(),
            name=_("Below zero: impossible"),
            mode="none",
            fill="tozeroy",
            fillcolor=style.RED,
        )
    figure.update_yaxes(tickformat=".0%").update_layout(hovermode=False)
    low, high = simulations.bell_band(mean)
    least, most = simulations.count_band(mean)
    text = _("The bell curve's 95% band runs from {low} to {high} cases. The counts' own runs from {least} to {most}.")
    return Scene(text.format(low=number(low, 1), high=number(high, 1), least=number(least), most=number(most)), figure)


def band(width: float) -> Scene:
    # Chosen as a typical district: in any one, a band can hold well over or under its share by luck.
    run = simulations.held_out(120, 60, 1, seed=4)
    series = Series(Place.alone(""), CALENDAR, run.series.start + run.seen, run.unseen)
    low, high = run.band(int(width))
    outside = (series.cases < low) | (series.cases > high)
    figure = _frame(series)
    name = _("{width}% band").format(width=number(width))
    style.add_band(figure, series.labels, low.tolist(), high.tolist(), name, style.BAND_COLOURS[80])
    _add_line(figure, series.labels, run.point, _("Forecast"), style.BLUE, "dash")
    _add_counts(figure, series)
    _add_marks(figure, series, outside.astype(float), _("Outside the band"), style.RED, "x")
    # A fixed axis lets the band be seen to grow.
    figure.update_yaxes(range=[0, 1.05 * max(run.band(95)[1].max(), series.cases.max())])
    text = _("The {share} band held {inside} of these {months} months. It promises about {promised}.")
    sentence = text.format(
        share=percent(width / 100),
        inside=number((~outside).sum()),
        months=number(len(series)),
        promised=number(len(series) * width / 100),
    )
    return Scene(sentence, figure)


def pit(width: float, shift: float) -> Scene:
    result = simulations.pit_of(shift / 100, width / 100)
    figure = forecast_charts.pit_chart(result, _("Simulated district"))
    figure.update_xaxes(title_text=_("Place in the forecast (0 = low, 1 = high)"))
    return Scene(sentences.pit_verdict(result.verdict())[0], figure)


def unseen_months(waves: float) -> Scene:
    run = simulations.held_out(24, 36, int(waves))
    figure = _frame(run.series)
    labels = run.series.labels
    _add_counts(figure, run.series)
    _add_line(figure, labels[: run.seen], run.fitted, _("Fitted to seen months"), style.RED, "dot")
    _add_line(figure, labels[run.seen :], run.point, _("Forecast of unseen months"), style.BLUE)
    figure.add_vline(run.seen - 0.5, line={"color": style.GREY, "dash": "dash"})
    seen, unseen = run.errors()
    text = _("On average the model is off by {seen} cases in the months it saw, and by {unseen} in those it did not.")
    return Scene(text.format(seen=number(seen), unseen=number(unseen)), figure)


def thresholds(deviations: float) -> Scene:
    result = simulations.alarms(deviations)
    series = result.series
    raised = result.raised
    epidemic = result.epidemic
    figure = _frame(series)
    _add_counts(figure, series)
    rule = _("Mean + {count} SD").format(count=number(deviations, 1))
    _add_line(figure, series.labels, result.threshold, rule, style.BLUE, "dash")
    _add_marks(figure, series, raised * epidemic, _("Epidemic, caught"), style.GREEN, "diamond")
    _add_marks(figure, series, (1 - raised) * epidemic, _("Epidemic, missed"), style.RED, "x")
    _add_marks(figure, series, raised * (1 - epidemic), _("False alarm"), style.ORANGE, "triangle-up")
    text = _("Epidemic months caught: {caught} of {epidemic}. False alarms: {false} in {ordinary} ordinary months.")
    sentence = text.format(
        caught=number(result.caught),
        epidemic=number(epidemic.sum()),
        false=number(result.false),
        ordinary=number((1 - epidemic).sum()),
    )
    return Scene(sentence, figure)
