"""What should I expect?"""

import streamlit as st

from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.project.model_choice import takes_covariates
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import results as result_tables
from malariacast.report.text import scenario, sentences
from malariacast.ui import controls, data_warnings, overruling, start, widgets
from malariacast.ui.forecast import doubts, events, kept, late_reports

page = start.open_page(
    _("What should I expect?"),
    _("This page forecasts the coming months, with bands that show how sure it is."),
    any_indicator=True,
)
analysis, place, series = page.analysis, page.place, page.series
panel = analysis.panel([place])
district = place.label
horizon = controls.horizon(panel)
model = controls.model(panel)
rain_factor = controls.rain_factor(model, panel)
rain_name = scenario.name(rain_factor)

late_reports.switch()
forecast = analysis.forecast(place, model, horizon, rain_factor)
fit = analysis.fit(place, model)

data_warnings.of_counts(analysis, page.ever_covered)
doubts.warn(page)
with st.container():
    widgets.warnings(forecast.notes)
widgets.answer(sentences.expectation(forecast, analysis.quiet_run(place)))
with st.container():
    if rain_factor != 1:
        usual = analysis.forecast(place, model, horizon)
        st.markdown(widgets.plain(f"{scenario.sentence(rain_factor)} {sentences.beside_usual_rain(forecast, usual)}"))
trust = st.container()
marks = analysis.marks(place) if analysis.allows_for_late else None
widgets.chart(
    forecast_charts.forecast_chart(series, forecast, fit.fitted, 4 * panel.calendar.per_year, marks),
    "forecast",
    district,
    rain_name,
)
explained = late_reports.explain(page, forecast)
data_warnings.of_places(analysis, page.ever_covered)
if horizon > 1 and not forecast.too_wide:
    st.markdown(widgets.plain(sentences.coming_total(forecast, horizon)))
widgets.table(result_tables.forecast_rows(forecast), "forecast", district, rain_name)

unused = [
    _("Rainfall was not used. To use it, tick 'Use rainfall' beside the models.")
    if takes_covariates(model.split()[0])
    else _("This model cannot use rainfall.")
]
widgets.remarks(
    [
        *(note.text for note in forecast.notes if not (note.warning or note.text in explained)),
        *(unused if "rainfall" in series.covariates and not controls.uses_rainfall(model, panel) else []),
        *([_("Settings: {settings}").format(settings=forecast.settings)] if model != DEFAULT_MODEL else []),
    ]
)
if not series.indicator:
    start.go_to("plan", _("What do I order? Open Plan"))
overruling.section(analysis, [place, *page.covered])
events.section(page, model)
if not series.indicator:
    kept.section(page, forecast)
with st.expander(_("Parameters and fitted values")):
    if not fit.parameters.empty:
        widgets.table(result_tables.parameter_rows(fit.parameters, series.calendar), "parameters", district)
    if not fit.derived.empty:
        st.caption(
            _("A peak is a month or week of the year: 3.0 is the middle of March. A rate ratio is for one unit more.")
        )
        widgets.table(result_tables.parameter_rows(fit.derived, series.calendar), "derived", district)
    widgets.table(result_tables.fitted_rows(fit.fitted), "fitted", district)

with trust:
    record = analysis.track_record([place], model, horizon)
    bands = sentences.band_record(record.bands)
    st.markdown(widgets.plain(f"{sentences.past_errors(record.errors, series.calendar, series.indicator)} {bands}"))

peers = analysis.panel(page.peers)
label = _("Forecast all {count:,} {places}").format(count=len(peers), places=peers.level.plural)
if len(peers) > 1 and st.toggle(widgets.plain(label)):
    everywhere = analysis.forecasts(page.peers, model, horizon, rain_factor)
    rows = result_tables.all_forecast_rows(everywhere, peers.level)
    widgets.table(rows, "forecast", "all", rain_name, notes=_("Warning"))
    widgets.failures(everywhere.failures, "forecast")
