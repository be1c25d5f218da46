"""The Check page's detail. Each section is computed only while it is open."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from malariacast.errors import FitError, MalariacastError
from malariacast.evaluation import checking, plans
from malariacast.evaluation.calibration import BandCheck
from malariacast.evaluation.checking import Check
from malariacast.evaluation.residuals import FEWEST_RESIDUALS
from malariacast.language import _
from malariacast.report.charts import check as check_charts
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import check as check_tables
from malariacast.report.tables import results as result_tables
from malariacast.report.text import check as check_sentences
from malariacast.report.text import sentences
from malariacast.report.text.terms import parameter_title
from malariacast.ui import widgets
from malariacast.ui.start import Page


def show(page: Page, model: str, judged: BandCheck) -> None:
    sections: dict[str, tuple[str, Callable[[Page, str], None]]] = {
        "backtest": (_("The same check on periods that the model had not seen"), partial(_backtest, judged=judged)),
        "residuals": (_("Residual plots and tests"), partial(_residuals, judged=judged)),
        "curves": (_("C-R plot: count model against Gaussian"), _curves),
        "histograms": (_("Predictive histograms of the last 12 periods"), _histograms),
        "sampler": (_("Bayesian fits: traces and posterior densities"), _sampler),
        "statistics": (_("Statistics of the fit"), partial(_statistics, judged=judged)),
    }
    for key, (title, draw) in sections.items():
        section = st.expander(title, key=f"check-{key}", on_change="rerun")
        if section.open:
            with section:
                try:
                    draw(page, model)
                except MalariacastError as error:
                    st.info(widgets.plain(str(error)))


def _lead(text: str) -> None:
    st.markdown(f"**{widgets.plain(text)}**")


def _require(periods: int) -> None:
    if periods < FEWEST_RESIDUALS:
        message = _("This check needs {needed} periods with both a count and a fitted value, and there are {have}.")
        raise FitError(message.format(needed=FEWEST_RESIDUALS, have=periods))


def _with_counterpart(page: Page, model: str) -> list[Check]:
    """The chosen model first, and alone if the other cannot be fitted."""
    own = page.analysis.check(page.place, model)
    other = checking.counterpart(model, own)
    try:
        return [own, page.analysis.check(page.place, other)]
    except MalariacastError as error:
        text = _("{model} is left out. {reason}").format(model=sentences.model_title(other), reason=error)
        st.info(widgets.plain(text))
        return [own]


def _settings(checks: list[Check]) -> None:
    widgets.remarks(_("Settings: {settings}").format(settings=check.model) for check in checks)


def _backtest(page: Page, model: str, judged: BandCheck) -> None:
    calendar = page.series.calendar
    spans = {span: calendar.count(span) for span in ((1, 2, 3) if calendar.unit == "month" else (1, 4, 8))}
    horizon = widgets.choice(st.radio, _("How far ahead"), f"check-ahead-{calendar.unit}", spans, horizontal=True)
    overlap = plans.overlap(calendar, horizon)
    backtest = page.analysis.backtest([page.place], [model], horizon, plans.for_bands(calendar, horizon))
    pit = backtest.pit(horizon)
    verdict, meaning = check_sentences.unseen_verdict(pit.verdict(overlap), judged)
    _lead(verdict)
    text = _("The model was refitted for each of {count} past forecasts, made {span} ahead.")
    said = [meaning, text.format(count=len(pit), span=spans[horizon])] if len(pit) else [meaning]
    if overlap > 1:
        said.append(_("Forecasts this far ahead overlap, so {count} in a row count as one.").format(count=overlap))
    st.markdown(widgets.plain(" ".join(said)))
    if len(pit) >= FEWEST_RESIDUALS:
        where = _("{district}, {span} ahead").format(district=page.place.label, span=spans[horizon])
        widgets.chart(forecast_charts.pit_chart(pit, where), "backtest-pit", page.place.label)
        st.caption(_("This is a harder test than the one at the top, where the fit had seen every count."))
        widgets.table(check_tables.pit_rows(pit), "backtest-pit", page.place.label)
    widgets.failures(backtest.failures, "backtest", page.place.label)


def _residuals(page: Page, model: str, judged: BandCheck) -> None:
    check = page.analysis.check(page.place, model)
    _require(len(check))
    _lead(check_sentences.residual_verdict(check.tests, judged))
    widgets.table(check_tables.finding_rows(check.tests, judged), "residual-tests", page.place.label)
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
            widgets.chart(figure, name, page.place.label)
    st.caption(
        _(
            "Under a right model, residuals are standard normal and show no pattern over time or by fitted value. "
            "They do rise with the change in cases. An outlier lies in the outer 0.1% of either tail. With this many "
            "tests, one can find a fault by chance."
        )
    )
    widgets.download(
        _("Download the residuals"), partial(check_tables.residual_rows, check), "residuals", page.place.label
    )


def _curves(page: Page, model: str) -> None:
    windows = {0: _("All periods"), checking.RECENT_PERIODS: _("The last 50")}
    last = widgets.choice(st.radio, _("Periods"), "check-window", windows, horizontal=True)
    checks = _with_counterpart(page, model)
    periods = checking.shared_periods(checks, last)
    _require(len(periods))
    curves = checking.curves(checks, periods)
    _lead(check_sentences.curve_verdict(curves))
    widgets.chart(check_charts.cr_chart(curves, page.place.label), "cr", page.place.label)
    st.caption(
        _(
            "A right model's curve follows the diagonal, and stays inside the shaded area at least 19 times in 20. "
            "Above the diagonal, its forecasts run high; below it, they run low."
        )
    )
    widgets.table(check_tables.curve_rows(curves), "cr", page.place.label)
    _settings(checks)


def _histograms(page: Page, model: str) -> None:
    checks = _with_counterpart(page, model)
    _require(len(checking.shared_periods(checks)))
    models = [check.model for check in checks]
    asked = [model, checking.counterpart(model, checks[0])][: len(checks)]
    histograms = page.analysis.predictive_histograms(page.place, asked)
    st.write(_("Each outline shows the counts that a model thought likely. The dot is the count that was reported."))
    widgets.chart(check_charts.predictive_chart(histograms, models, page.series), "predictive", page.place.label)
    rows = partial(check_tables.histogram_rows, histograms, models, page.series.calendar)
    widgets.download(_("Download these chances"), rows, "predictive", page.place.label)
    _settings(checks)


def _sampler(page: Page, model: str) -> None:
    check = page.analysis.check(page.place, model)
    if not check.draws:
        st.write(_("This fit is not Bayesian, so it has no chains to check. Bayesian GSARIMA has them."))
        return
    parameters = [one for one in check.fit.parameters() if one.name in check.draws]
    _lead(check_sentences.sampler_verdict(parameters))
    titles = {name: parameter_title(name, page.series.calendar) for name in check.draws}
    name = widgets.choice(st.selectbox, _("Parameter"), "check-parameter", titles)
    shown = (check.draws[name], titles[name], page.place.label)
    left, right = st.columns(2)
    with left:
        widgets.chart(check_charts.trace_chart(*shown), "trace", page.place.label)
    with right:
        widgets.chart(check_charts.density_chart(*shown), "posterior", page.place.label)
    text = _("Settled chains overlap and do not drift. The lines show {shown} of {count} chains.")
    chains = len(check.draws[name])
    st.caption(text.format(shown=min(chains, check_charts.CHAINS_SHOWN), count=chains))
    widgets.table(check_tables.posterior_rows(parameters, page.series.calendar), "posterior", page.place.label)


def _statistics(page: Page, model: str, judged: BandCheck) -> None:
    fit = page.analysis.fit(page.place, model)
    widgets.remarks(
        [
            *check_sentences.deviance(fit.statistics, judged),
            *check_sentences.serial_dependence(fit.statistics),
            _("Settings: {settings}").format(settings=fit.settings),
        ]
    )
    widgets.table(result_tables.statistic_rows(fit.statistics), "statistics", page.place.label)
