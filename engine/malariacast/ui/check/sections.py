"""The Check page's detail. Each section is computed only while it is open."""

import math
from collections.abc import Callable
from functools import partial

import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.errors import FitError, MalariacastError
from malariacast.evaluation import checking
from malariacast.evaluation.checking import Check
from malariacast.evaluation.residuals import FEWEST_RESIDUALS
from malariacast.language import _
from malariacast.report.charts import check as check_charts
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import check as check_tables
from malariacast.report.tables import results as result_tables
from malariacast.report.text import check as check_sentences
from malariacast.report.text import sentences
from malariacast.ui import results, widgets

_ORIGINS = 24
"""For each forecast that overlaps, so that a few can fail and still leave enough for a verdict."""


def show(panel: Panel, district: str, model: str) -> None:
    sections: dict[str, tuple[str, Callable[[Panel, str, str], None]]] = {
        "backtest": (_("The same check on periods that the model had not seen"), _backtest),
        "residuals": (_("Residual plots and tests"), _residuals),
        "curves": (_("C-R plot: count model against Gaussian"), _curves),
        "histograms": (_("Predictive histograms of the last 12 periods"), _histograms),
        "sampler": (_("Bayesian fits: traces and posterior densities"), _sampler),
        "statistics": (_("Statistics of the fit"), _statistics),
    }
    for key, (title, draw) in sections.items():
        section = st.expander(title, key=f"check-{key}", on_change="rerun")
        if section.open:
            with section:
                try:
                    draw(panel, district, model)
                except MalariacastError as error:
                    st.info(widgets.plain(str(error)))


def _lead(text: str) -> None:
    st.markdown(f"**{widgets.plain(text)}**")


def _require(periods: int) -> None:
    if periods < FEWEST_RESIDUALS:
        message = _("This check needs {needed} periods with both a count and a fitted value, and there are {have}.")
        raise FitError(message.format(needed=FEWEST_RESIDUALS, have=periods))


def _check(panel: Panel, district: str, model: str) -> Check:
    work = partial(results.for_district, checking.check_district, panel, district, model)
    return results.computed(("check", district, model), _("Fitting the model."), work)


def _with_counterpart(panel: Panel, district: str, model: str) -> list[Check]:
    """The chosen model first, and alone if the other cannot be fitted."""
    own = _check(panel, district, model)
    other = checking.counterpart(model, own)
    try:
        return [own, _check(panel, district, other)]
    except MalariacastError as error:
        text = _("{model} is left out. {reason}").format(model=sentences.model_title(other), reason=error)
        st.info(widgets.plain(text))
        return [own]


def _settings(checks: list[Check]) -> None:
    widgets.remarks(_("Settings: {settings}").format(settings=check.model) for check in checks)


def _backtest(panel: Panel, district: str, model: str) -> None:
    calendar = panel.calendar
    spans = {span: calendar.count(span) for span in ((1, 2, 3) if calendar.unit == "month" else (1, 4, 8))}
    horizon = widgets.choice(st.radio, _("How far ahead"), f"check-ahead-{calendar.unit}", spans, horizontal=True)
    overlap = math.ceil(horizon / results.origin_step(panel))
    backtest = results.backtest(panel, district, [model], horizon, _ORIGINS * (overlap + 1))
    pit = backtest.pit(horizon)
    verdict, meaning = sentences.pit_verdict(pit.verdict(overlap))
    _lead(verdict)
    text = _("The model was refitted for each of {count} past forecasts, made {span} ahead.")
    said = [meaning, text.format(count=len(pit), span=spans[horizon])] if len(pit) else [meaning]
    if overlap > 1:
        said.append(_("Forecasts this far ahead overlap, so {count} in a row count as one.").format(count=overlap))
    st.markdown(widgets.plain(" ".join(said)))
    if len(pit) >= FEWEST_RESIDUALS:
        where = _("{district}, {span} ahead").format(district=district, span=spans[horizon])
        widgets.chart(forecast_charts.pit_chart(pit, where), "backtest-pit", district)
        st.caption(_("This is a harder test than the one at the top, where the fit had seen every count."))
        widgets.table(check_tables.pit_rows(pit), "backtest-pit", district)
    widgets.failures(backtest.failures, "backtest", district)


def _residuals(panel: Panel, district: str, model: str) -> None:
    check = _check(panel, district, model)
    _require(len(check))
    _lead(check_sentences.residual_verdict(check.tests))
    widgets.table(check_tables.finding_rows(check.tests), "residual-tests", district)
    figures = {
        "qq": check_charts.qq_chart(check),
        "pit-by-level": check_charts.level_chart(check),
        "residuals": check_charts.time_chart(check),
        "residuals-by-change": check_charts.change_chart(check),
        "residual-acf": check_charts.correlation_chart(check, partial=False),
        "residual-pacf": check_charts.correlation_chart(check, partial=True),
    }
    columns = st.columns(2)
    for index, (name, figure) in enumerate(figures.items()):
        with columns[index % 2]:
            widgets.chart(figure, name, district)
    st.caption(
        _(
            "Under a right model, residuals are standard normal and show no pattern over time or by fitted value. "
            "They do rise with the change in cases. An outlier lies in the outer 0.1% of either tail. With this many "
            "tests, one can find a fault by chance."
        )
    )
    widgets.download(_("Download the residuals"), partial(check_tables.residual_rows, check), "residuals", district)


def _curves(panel: Panel, district: str, model: str) -> None:
    windows = {0: _("All periods"), checking.RECENT_PERIODS: _("The last 50")}
    last = widgets.choice(st.radio, _("Periods"), "check-window", windows, horizontal=True)
    checks = _with_counterpart(panel, district, model)
    periods = checking.shared_periods(checks, last)
    _require(len(periods))
    curves = checking.curves(checks, periods)
    _lead(check_sentences.curve_verdict(curves))
    widgets.chart(check_charts.cr_chart(curves, district), "cr", district)
    st.caption(
        _(
            "A right model's curve follows the diagonal, and stays inside the shaded area at least 19 times in 20. "
            "Above the diagonal, its forecasts run high; below it, they run low."
        )
    )
    widgets.table(check_tables.curve_rows(curves), "cr", district)
    _settings(checks)


def _histograms(panel: Panel, district: str, model: str) -> None:
    checks = _with_counterpart(panel, district, model)
    _require(len(checking.shared_periods(checks)))
    models = [check.model for check in checks]
    histograms = results.computed(
        ("histograms", district, model),
        _("Working out the chances."),
        lambda _progress: checking.predictive_histograms(checks),
    )
    st.write(_("Each outline shows the counts that a model thought likely. The dot is the count that was reported."))
    widgets.chart(check_charts.predictive_chart(histograms, models, panel[district]), "predictive", district)
    rows = partial(check_tables.histogram_rows, histograms, models, panel.calendar)
    widgets.download(_("Download these chances"), rows, "predictive", district)
    _settings(checks)


def _sampler(panel: Panel, district: str, model: str) -> None:
    check = _check(panel, district, model)
    if not check.draws:
        st.write(_("This fit is not Bayesian, so it has no chains to check. Bayesian GSARIMA has them."))
        return
    parameters = [one for one in check.fit.parameters() if one.name in check.draws]
    _lead(check_sentences.sampler_verdict(parameters))
    name = widgets.choice(st.selectbox, _("Parameter"), "check-parameter", {name: name for name in check.draws})
    left, right = st.columns(2)
    with left:
        widgets.chart(check_charts.trace_chart(check.draws[name], name, district), "trace", district)
    with right:
        widgets.chart(check_charts.density_chart(check.draws[name], name, district), "posterior", district)
    text = _("Settled chains overlap and do not drift. The lines show {shown} of {count} chains.")
    chains = len(check.draws[name])
    st.caption(text.format(shown=min(chains, check_charts.CHAINS_SHOWN), count=chains))
    widgets.table(check_tables.posterior_rows(parameters), "posterior", district)


def _statistics(panel: Panel, district: str, model: str) -> None:
    fit = results.fit(panel, district, model)
    widgets.remarks(
        [
            *check_sentences.deviance(fit.statistics, fit.fitted["observed"].median()),
            *check_sentences.serial_dependence(fit.statistics),
            _("Settings: {settings}").format(settings=fit.settings),
        ]
    )
    widgets.table(result_tables.statistic_rows(fit.statistics), "statistics", district)
