"""The sections of the Explore page."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.exploration import covariate_screening
from malariacast.exploration.describing import Portrait
from malariacast.exploration.identification import COUNTS
from malariacast.forecasting.runner import failure_table
from malariacast.language import _
from malariacast.report.charts import explore as explore_charts
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import explore as explore_tables
from malariacast.report.text import explore as explore_sentences
from malariacast.ui import controls, widgets
from malariacast.ui.start import Page


def _say(text: str) -> None:
    st.markdown(widgets.plain(text))


def _carry_to_forecast(page: Page, label: str, model: str, primary: bool = False) -> None:
    controls.offer(model, page.analysis.panel([page.place]), label, primary)
    st.caption(widgets.plain(_("Settings: {settings}").format(settings=model)))


def usual_year(portrait: Portrait) -> None:
    series = portrait.series
    widgets.answer(explore_sentences.usual_year(portrait))
    widgets.chart(explore_charts.years_chart(portrait), "years", series.district)
    widgets.table(explore_tables.year_rows(portrait), "years", series.district)
    if portrait.index is None:
        _say(portrait.why_not["index"])
    else:
        widgets.chart(explore_charts.index_chart(series, portrait.index), "seasonal-index", series.district)


def whole_series(series: Series, portrait: Portrait) -> None:
    widgets.chart(forecast_charts.series_chart(series), "series", series.district)
    if portrait.rain:
        _say(explore_sentences.rain_meaning(portrait.rain, series.calendar))


def suggestion(page: Page, portrait: Portrait) -> None:
    with st.container(border=True):
        model = portrait.model
        if model is None:
            _say(portrait.why_not["model"])
            return
        _say(explore_sentences.suggestion_meaning(model, portrait.series.calendar))
        _carry_to_forecast(page, _("Forecast with the suggested model"), model, primary=True)


def details(page: Page, portrait: Portrait) -> None:
    """Each is computed only while it is open."""
    sections: dict[str, tuple[str, Callable[[Portrait], None]]] = {
        "season": (_("Is the season real? (ANOVA)"), _season_test),
        "rain": (_("Do cases follow rain? (cross-correlation)"), _rain),
        "vif": (_("Do the covariates repeat each other? (VIF)"), _inflation),
        "scale": (_("Which transform and differences? (Box-Cox, ADF)"), _scale),
        "orders": (_("Which orders? (ACF, PACF, AIC)"), partial(_orders, page)),
    }
    if len(covariate_screening.screened_columns(portrait.series)) < 2:
        del sections["vif"]
    for key, (title, show) in sections.items():
        section = st.expander(title, key=f"explore-{key}", on_change="rerun")
        if section.open:
            with section:
                show(portrait)


def _season_test(portrait: Portrait) -> None:
    if portrait.anova is None:
        _say(portrait.why_not["anova"])
        return
    _say(explore_sentences.anova_meaning(portrait.anova))
    widgets.table(
        explore_tables.anova_rows(portrait.anova, portrait.series.calendar), "anova", portrait.series.district
    )
    st.caption(_("The test takes the periods as independent. A trend or a long outbreak can pass for a season."))


def _rain(portrait: Portrait) -> None:
    series, rain = portrait.series, portrait.rain
    if rain is None:
        _say(portrait.why_not["rain"])
        return
    _say(explore_sentences.rain_meaning(rain, series.calendar))
    widgets.chart(explore_charts.rain_chart(series, rain.table), "rainfall-lags", series.district)
    st.caption(_("Many lags are tried, so a bar must pass the grey band by some way before its lag is suggested."))
    widgets.table(explore_tables.rain_rows(rain.table), "rainfall-lags", series.district)


def _inflation(portrait: Portrait) -> None:
    if portrait.vif is None:
        _say(portrait.why_not["vif"])
        return
    _say(explore_sentences.vif_meaning(portrait.vif))
    widgets.table(explore_tables.vif_rows(portrait.vif), "vif", portrait.series.district)


def _over_time(portrait: Portrait, form: str, title: str) -> None:
    if transformed := portrait.over_time(form):
        figure = explore_charts.transformed_chart(portrait.series, transformed, title)
        widgets.chart(figure, "over-time", form, portrait.series.district)


def _scale(portrait: Portrait) -> None:
    power, test = portrait.box_cox, portrait.adf("adjusted")
    _say(explore_sentences.box_cox_meaning(power) if power else portrait.why_not["box_cox"])
    _over_time(portrait, "boxcox", _("Box-Cox of cases + 1"))
    _say(explore_sentences.adf_meaning(test) if test else portrait.why_not["adf:adjusted"])
    if not (rows := explore_tables.adf_rows(portrait)).empty:
        widgets.table(rows, "adf", portrait.series.district)
        widgets.remarks(filter(None, [portrait.gaps]))


def _orders(page: Page, portrait: Portrait) -> None:
    series = portrait.series
    titles = {COUNTS: _("Cases as reported")} | explore_sentences.form_titles()
    form = widgets.choice(st.selectbox, _("Series to examine"), "explore-form", titles, default=portrait.form)
    correlogram = portrait.correlogram(form)
    if correlogram is None:
        _say(portrait.why_not[f"correlogram:{form}"])
        return
    _say(explore_sentences.correlogram_meaning(correlogram))
    _over_time(portrait, form, titles[form])
    for column in ("acf", "pacf"):
        figure = explore_charts.correlogram_chart(series, correlogram, column, titles[form])
        widgets.chart(figure, column, series.district)
    widgets.table(explore_tables.correlogram_rows(correlogram), "correlogram", series.district)
    widgets.remarks(filter(None, [portrait.gaps]))
    if form != COUNTS and st.toggle(_("Compare SARIMA orders by AIC")):
        _aic(page, form)


def _aic(page: Page, form: str) -> None:
    try:
        table, failures = page.analysis.aic_table(page.place, form)
    except FitError as error:
        _say(str(error))
        return
    _say(_("The first row fits best for its size. Rows within 2 of its AIC are as good; prefer the simplest."))
    widgets.table(explore_tables.aic_rows(table), "aic", page.place.label)
    st.caption(_("AICs can be compared within this table, but not with those of another differencing."))
    widgets.failures(failure_table(failures), "aic")
    _carry_to_forecast(page, _("Forecast with the lowest AIC"), table["model"][0])
