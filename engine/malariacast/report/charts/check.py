"""Charts of residuals, predictive distributions and posterior draws."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots
from scipy import special

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.evaluation.checking import Check, Curve, Histograms
from malariacast.evaluation.residuals import point_bounds
from malariacast.language import _
from malariacast.models.base import Z_95
from malariacast.models.distributions import even_levels
from malariacast.report.charts import style
from malariacast.report.text.sentences import model_title

CHAINS_SHOWN = 4
_STEPS_SHOWN = 300
_IDEAL = {"color": style.GREY, "dash": "dash", "width": 1.5}
_MODEL_LINES = ({"color": style.BLUE, "width": 2.5}, {"color": style.RED, "width": 2, "dash": "dash"})
_DASHES = ("solid", "dash", "dot", "dashdot")


def _chart(title: str, district: str, x: str, y: str, height: int = 360) -> go.Figure:
    figure = style.chart(title.format(district=district), x, y, height)
    return figure.update_layout(hovermode="closest").update_yaxes(rangemode="normal", zeroline=False)


def _add_line(figure: go.Figure, x: Sequence[object], y: Sequence[float], name: str, line: dict[str, object]) -> None:
    figure.add_scatter(x=x, y=y, name=name, mode="lines", line=line, hoverinfo="skip")


def _add_points(figure: go.Figure, check: Check, x: np.ndarray, y: Floats) -> None:
    labels = np.array(style.labels(check.fit.series.calendar, check.periods.tolist()))
    kinds = [
        (~check.outliers, _("Periods"), {"color": style.BLUE, "size": 6, "opacity": 0.7}),
        (check.outliers, _("Outliers"), {"color": style.RED, "size": 10, "symbol": "x"}),
    ]
    for chosen, name, marker in kinds:
        if chosen.any():
            points = {"x": x[chosen].tolist(), "y": y[chosen].tolist(), "text": labels[chosen].tolist()}
            figure.add_scatter(name=name, mode="markers", marker=marker, hovertemplate="%{text}: %{y:.2f}", **points)


def cr_chart(curves: Sequence[Curve], district: str) -> go.Figure:
    count, bound, levels = len(curves[0].ordered), curves[0].bound, np.linspace(0, 1, 101)
    figure = _chart(_("{district}: C-R plot"), district, _("Randomised PIT"), _("Share of periods at or below"), 500)
    low, high = (np.clip(levels + shift, 0, 1).tolist() for shift in (-bound, bound))
    style.add_band(figure, levels.tolist(), low, high, _("95% bounds of the whole curve"), "rgba(120,120,120,0.15)")
    x, y = np.r_[levels, np.nan, levels], np.insert(np.concatenate(point_bounds(count, levels)), len(levels), np.nan)
    _add_line(figure, x.tolist(), y.tolist(), _("95% bounds of one point"), _IDEAL | {"dash": "dot", "width": 1})
    _add_line(figure, [0, 1], [0, 1], _("Ideal"), {"color": style.GREY, "width": 1})
    shares = [*(np.arange(count + 1) / count).tolist(), 1]
    for curve, line in zip(curves, _MODEL_LINES, strict=False):
        name = style.plain(model_title(curve.model))
        _add_line(figure, [0, *curve.ordered.tolist(), 1], shares, name, line | {"shape": "hv"})
    return figure.update_yaxes(tickformat=".0%")


def qq_chart(check: Check) -> go.Figure:
    district, expected = check.fit.series.district, special.ndtri(even_levels(len(check)))
    figure = _chart(_("{district}: normal Q-Q plot"), district, _("Expected if normal"), _("Quantile residual"))
    _add_points(figure, check, expected[check.residuals.argsort().argsort()], check.residuals)
    _add_line(figure, expected[[0, -1]].tolist(), expected[[0, -1]].tolist(), _("Ideal"), _IDEAL)
    return figure


def level_chart(check: Check) -> go.Figure:
    title, x = _("{district}: PIT by fitted value"), _("Rank of the fitted value (0 = lowest)")
    figure = _chart(title, check.fit.series.district, x, _("Randomised PIT"))
    _add_points(figure, check, check.fitted_ranks, check.uniform)
    _add_line(figure, [0, 1], [0.5, 0.5], _("Ideal"), _IDEAL)
    if len(check.loess):
        _add_line(figure, check.loess[:, 0].tolist(), check.loess[:, 1].tolist(), _("LOESS"), {"color": style.INK})
    return figure


def time_chart(check: Check) -> go.Figure:
    series, span = check.fit.series, range(check.periods[0], check.periods[-1] + 1)
    title = _("{district}: residuals over time").format(district=series.district)
    figure = style.time_chart(title, _("Quantile residual"), series.calendar, span, 360)
    labels = style.labels(series.calendar, check.periods.tolist())
    style.add_band(figure, [labels[0], labels[-1]], [-Z_95] * 2, [Z_95] * 2, _("Should hold 95%"), style.GREY_BAND)
    _add_points(figure, check, np.array(labels), check.residuals)
    # Half the usual ticks, since it is drawn at half width.
    return figure.update_layout(hovermode="closest", xaxis_tickvals=figure.layout.xaxis.tickvals[::2])


def change_chart(check: Check) -> go.Figure:
    title, x = _("{district}: residuals by change"), _("Change in log(cases + 1) since the period before")
    figure = _chart(title, check.fit.series.district, x, _("Quantile residual"))
    _add_points(figure, check, check.change, check.residuals)
    if line := check.change_line:
        ends = np.array([np.nanmin(check.change), np.nanmax(check.change)])
        name = _("Slope {slope:.2f}, intercept {intercept:.2f}").format(slope=line[0], intercept=line[1])
        _add_line(figure, ends.tolist(), np.polyval(line, ends).tolist(), name, {"color": style.INK})
    return figure


def correlation_chart(check: Check, partial: bool) -> go.Figure:
    series, values, bound = check.fit.series, check.correlations[partial], Z_95 / len(check) ** 0.5
    title = _("{district}: residual PACF") if partial else _("{district}: residual ACF")
    x = _("Lag (months)") if series.calendar.unit == "month" else _("Lag (weeks)")
    y = _("Partial autocorrelation") if partial else _("Autocorrelation")
    figure = _chart(title, series.district, x, y, 320)
    style.add_band(
        figure, [0.5, len(values) + 0.5], [-bound] * 2, [bound] * 2, _("What chance allows"), style.GREY_BAND
    )
    lags = list(range(1, len(values) + 1))
    figure.add_bar(x=lags, y=values.tolist(), name=y, width=0.5, marker_color=style.BLUE, hovertemplate="%{y:.2f}")
    return figure.update_xaxes(tick0=0, dtick=len(values) // 12 + 1)


def predictive_chart(histograms: Sequence[Histograms], models: Sequence[str], series: Series) -> go.Figure:
    """A panel for each period."""
    rows = -(-len(histograms) // 4)
    title = _("{district}: the chance of each count, one period ahead").format(district=series.district)
    figure = style.chart(title, "", "", 130 + 190 * rows)
    names = [series.calendar.label(one.period) for one in histograms]
    make_subplots(rows, 4, figure=figure, subplot_titles=names, vertical_spacing=0.36 / rows, horizontal_spacing=0.06)
    for index, one in enumerate(histograms):
        place = {"row": index // 4 + 1, "col": index % 4 + 1}
        for model, chances, line in zip(models, one.chances, _MODEL_LINES, strict=False):
            name = style.plain(model_title(model))
            outline = {"x": np.repeat(one.edges, 2).tolist(), "y": [0, *np.repeat(chances, 2).tolist(), 0]}
            legend = {"name": name, "legendgroup": name, "showlegend": not index}
            figure.add_scatter(mode="lines", line=line, hovertemplate="%{y:.1%}", **outline, **legend, **place)
        legend = {"name": _("Reported"), "legendgroup": "reported", "showlegend": not index}
        point = {"x": [one.observed], "y": [0], "marker": {"color": style.INK, "size": 11}, "cliponaxis": False}
        figure.add_scatter(mode="markers", hovertemplate="%{x:,.0f}", **point, **legend, **place)
    figure.update_xaxes(showgrid=False, zeroline=False, automargin=True, exponentformat="none")
    figure.update_yaxes(tickformat=".0%", rangemode="tozero", automargin=True, nticks=4)
    figure.update_xaxes(title_text=_("Cases"), row=rows).update_yaxes(title_text=_("Chance"), col=1)
    return figure.update_annotations(font_size=13).update_layout(hovermode="closest", margin_t=80)


def trace_chart(draws: Floats, parameter: str, district: str) -> go.Figure:
    figure = _chart(_("{district}: trace"), district, _("Step of the sampler"), parameter)
    steps = np.arange(0, draws.shape[1], max(draws.shape[1] // _STEPS_SHOWN, 1))
    for index, chain in enumerate(draws[:CHAINS_SHOWN]):
        line = {"color": style.COLOURS[index], "dash": _DASHES[index], "width": 1}
        _add_line(figure, steps.tolist(), chain[steps].tolist(), _("Chain {number}").format(number=index + 1), line)
    return figure


def density_chart(draws: Floats, parameter: str, district: str) -> go.Figure:
    """Of the central 99%, since a long tail would hide the rest."""
    figure = _chart(_("{district}: posterior density"), district, parameter, _("Density"))
    edges = np.histogram_bin_edges(draws, 30, tuple(np.quantile(draws, [0.005, 0.995])))
    middles = ((edges[1:] + edges[:-1]) / 2).tolist()

    def density(values: Floats) -> list[float]:
        return (np.histogram(values, edges)[0] / values.size / np.diff(edges)).tolist()

    figure.add_bar(x=middles, y=density(draws), name=_("All chains"), marker_color=style.BAND_COLOURS[80])
    for index, chain in enumerate(draws[:CHAINS_SHOWN]):
        line = {"color": style.COLOURS[index], "dash": _DASHES[index], "width": 1.5}
        _add_line(figure, middles, density(chain), _("Chain {number}").format(number=index + 1), line)
    return figure.update_layout(bargap=0)
