"""What the series itself says about the model to try."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from malariacast.errors import FitError
from malariacast.exploration import covariate_screening
from malariacast.exploration.describing import SeriesSummary
from malariacast.exploration.identification import COUNTS
from malariacast.forecasting.runner import failure_table
from malariacast.language import _
from malariacast.report.charts import description as description_charts
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import description as description_tables
from malariacast.report.text import description as description_sentences
from malariacast.ui import controls, widgets
from malariacast.ui.models import folds
from malariacast.ui.start import Page


def _say(text: str) -> None:
    st.markdown(widgets.plain(text))


def _carry_to_forecast(page: Page, label: str, model: str, primary: bool = False) -> None:
    controls.offer(model, page.analysis.panel([page.place]), label, primary)
    st.caption(widgets.plain(_("Settings: {settings}").format(settings=model)))


def show(page: Page) -> None:
    folds.heading(_("Identification"))
    sections: dict[str, tuple[str, Callable[[SeriesSummary], None]]] = {
        "suggestion": (_("Which model does the series suggest?"), partial(_suggestion, page)),
        "season": (_("Is the season real? (ANOVA)"), _season_test),
        "rain": (_("Do cases follow rain? (cross-correlation)"), _rain),
        "vif": (_("Do the covariates repeat each other? (VIF)"), _inflation),
        "scale": (_("Which transform and differences? (Box-Cox, ADF)"), _scale),
        "orders": (_("Which orders? (ACF, PACF, AIC)"), partial(_orders, page)),
    }
    if len(covariate_screening.screened_columns(page.series)) < 2:
        del sections["vif"]
    if "rainfall" not in page.series.covariates:
        del sections["rain"]
    for key, (title, draw) in sections.items():
        folds.fold(key, title, partial(_of_summary, page, draw))


def _of_summary(page: Page, draw: Callable[[SeriesSummary], None]) -> None:
    draw(page.analysis.summary(page.place))


def _suggestion(page: Page, summary: SeriesSummary) -> None:
    model = summary.model
    if model is None:
        _say(summary.why_not["model"])
        return
    _say(description_sentences.suggestion_meaning(model, summary.series.calendar))
    _carry_to_forecast(page, _("Forecast with the suggested model"), model, primary=True)


def _season_test(summary: SeriesSummary) -> None:
    if summary.anova is None:
        _say(summary.why_not["anova"])
        return
    _say(description_sentences.anova_meaning(summary.anova))
    widgets.table(
        description_tables.anova_rows(summary.anova, summary.series.calendar), "anova", summary.series.district
    )
    st.caption(_("The test takes the periods as independent. A trend or a long outbreak can pass for a season."))


def _rain(summary: SeriesSummary) -> None:
    series, rain = summary.series, summary.rain
    widgets.chart(forecast_charts.series_chart(series), "series", series.district)
    if rain is None:
        _say(summary.why_not["rain"])
        return
    _say(description_sentences.rain_meaning(rain, series.calendar))
    widgets.chart(description_charts.rain_chart(series, rain.table), "rainfall-lags", series.district)
    st.caption(_("Many lags are tried, so a bar must pass the grey band by some way before its lag is suggested."))
    widgets.table(description_tables.rain_rows(rain.table), "rainfall-lags", series.district)


def _inflation(summary: SeriesSummary) -> None:
    if summary.vif is None:
        _say(summary.why_not["vif"])
        return
    _say(description_sentences.vif_meaning(summary.vif))
    widgets.table(description_tables.vif_rows(summary.vif), "vif", summary.series.district)


def _over_time(summary: SeriesSummary, form: str, title: str) -> None:
    if transformed := summary.over_time(form):
        figure = description_charts.transformed_chart(summary.series, transformed, title)
        widgets.chart(figure, "over-time", form, summary.series.district)


def _scale(summary: SeriesSummary) -> None:
    power, test = summary.box_cox, summary.adf("adjusted")
    _say(description_sentences.box_cox_meaning(power) if power else summary.why_not["box_cox"])
    _over_time(summary, "boxcox", _("Box-Cox of cases + 1"))
    _say(description_sentences.adf_meaning(test) if test else summary.why_not["adf:adjusted"])
    if not (rows := description_tables.adf_rows(summary)).empty:
        widgets.table(rows, "adf", summary.series.district)
        widgets.remarks(filter(None, [summary.gaps]))


def _orders(page: Page, summary: SeriesSummary) -> None:
    series = summary.series
    titles = {COUNTS: _("Cases as reported")} | description_sentences.form_titles()
    form = widgets.choice(st.selectbox, _("Series to examine"), "explore-form", titles, default=summary.form)
    correlogram = summary.correlogram(form)
    if correlogram is None:
        _say(summary.why_not[f"correlogram:{form}"])
        return
    _say(description_sentences.correlogram_meaning(correlogram))
    _over_time(summary, form, titles[form])
    for column in ("acf", "pacf"):
        figure = description_charts.correlogram_chart(series, correlogram, column, titles[form])
        widgets.chart(figure, column, series.district)
    widgets.table(description_tables.correlogram_rows(correlogram), "correlogram", series.district)
    widgets.remarks(filter(None, [summary.gaps]))
    if form != COUNTS and st.toggle(_("Compare SARIMA orders by AIC")):
        _aic(page, form)


def _aic(page: Page, form: str) -> None:
    try:
        table, failures = page.analysis.aic_table(page.place, form)
    except FitError as error:
        _say(str(error))
        return
    _say(_("The first row fits best for its size. Rows within 2 of its AIC are as good; prefer the simplest."))
    widgets.table(description_tables.aic_rows(table), "aic", page.place.label)
    st.caption(_("AICs can be compared within this table, but not with those of another differencing."))
    widgets.failures(failure_table(failures), "aic")
    _carry_to_forecast(page, _("Forecast with the lowest AIC"), table["model"][0])
