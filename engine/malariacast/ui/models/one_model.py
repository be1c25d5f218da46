"""One model in depth."""

from collections.abc import Callable
from functools import partial

import streamlit as st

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
from malariacast.report.text.terms import parameter_title
from malariacast.ui import widgets
from malariacast.ui.models import folds
from malariacast.ui.start import Page


def show(page: Page, titles: dict[str, str], horizon: int) -> None:
    """`titles` names the model strings on offer."""
    folds.heading(_("One model in depth"))
    model = st.selectbox(_("Model"), list(titles), format_func=titles.__getitem__, label_visibility="collapsed")
    sections: dict[str, tuple[str, Callable[[Page, str], None]]] = {
        "bands": (_("The verdict on the bands, and its PIT"), partial(_bands, horizon=horizon)),
        "fit": (_("The whole fit, and its in-sample PIT"), _in_sample),
        "residuals": (_("Residual plots and tests"), _residuals),
        "curves": (_("C-R plot: count model against Gaussian"), _curves),
        "histograms": (_("Predictive histograms of the last 12 periods"), _histograms),
        "sampler": (_("Bayesian fits: traces and posterior densities"), _sampler),
        "statistics": (_("Statistics of the fit"), _statistics),
    }
    for key, (title, draw) in sections.items():
        folds.fold(key, title, partial(draw, page, model))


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


def _bands(page: Page, model: str, horizon: int) -> None:
    bands = page.analysis.bands(page.place, model, horizon)
    verdict, meaning = sentences.pit_verdict(bands.verdict)
    _lead(sentences.band_record(bands) or verdict)
    st.markdown(widgets.plain(meaning))
    if not len(bands.pit):
        return
    span = page.series.calendar.count(horizon)
    where = _("{district}, {model}, up to {span} ahead").format(
        district=page.place.label, model=sentences.model_title(model), span=span
    )
    widgets.chart(forecast_charts.pit_chart(bands.pit, where), "pit", page.place.label)
    text = _(
        "These are {count} forecasts of counts that the model had not seen. Those of the same month count as one. "
        "Even bars mean honest bands. Tall bars at both ends mean too narrow; a hump in the middle means too wide."
    )
    st.caption(text.format(count=len(bands.pit)))
    widgets.table(check_tables.pit_rows(bands.pit), "pit", page.place.label)


def _say_in_sample() -> None:
    st.caption(_("In sample: the model had seen these counts. To judge the bands, go by the verdict on the bands."))


def _in_sample(page: Page, model: str) -> None:
    fit = page.analysis.fit(page.place, model)
    district = page.place.label
    widgets.warnings(fit.notes)
    _say_in_sample()
    widgets.chart(forecast_charts.fitted_chart(page.series, fit.fitted), "bands", district)
    where = _("{district}, {model}, in sample").format(district=district, model=sentences.model_title(model))
    widgets.chart(forecast_charts.pit_chart(fit.pit, where), "in-sample-pit", district)
    widgets.table(result_tables.fitted_rows(fit.fitted), "fitted", district)


def _residuals(page: Page, model: str) -> None:
    check = page.analysis.check(page.place, model)
    _require(len(check))
    _say_in_sample()
    _lead(check_sentences.residual_verdict(check.tests))
    widgets.table(check_tables.finding_rows(check.tests), "residual-tests", page.place.label)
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


def _statistics(page: Page, model: str) -> None:
    fit = page.analysis.fit(page.place, model)
    _say_in_sample()
    widgets.remarks(
        [
            *check_sentences.deviance(fit.statistics, fit.fitted["observed"].median()),
            *check_sentences.serial_dependence(fit.statistics),
            _("Settings: {settings}").format(settings=fit.settings),
        ]
    )
    widgets.table(result_tables.statistic_rows(fit.statistics), "statistics", page.place.label)
