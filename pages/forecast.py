"""What should I expect?"""

import streamlit as st

from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL, MODELS
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import results as result_tables
from malariacast.report.text import sentences
from malariacast.ui import controls, results, start, widgets
from malariacast.ui.data import corrections, saved_work
from malariacast.ui.forecast import events, planning

panel = start.open_page(
    _("What should I expect?"), _("This page forecasts the coming months, with bands that show how sure it is.")
)
district, horizon, model = controls.district(panel), controls.horizon(panel), controls.model(panel)
uses_rainfall = "rainfall" in model or (model == DEFAULT_MODEL and "rainfall" in panel[district].covariates)
rain_factor = 1.0
if uses_rainfall:
    scenarios = {1.0: _("As usual"), 1.5: _("Wetter: half as much again"), 0.5: _("Drier: half the usual")}
    with st.sidebar:
        rain_factor = widgets.choice(st.radio, _("Rain to come"), "rain-factor", scenarios)

forecast = results.forecast(panel, district, model, horizon, rain_factor)
fit = results.fit(panel, district, model)
with st.container():
    corrections.incomplete_last_period(panel)
    corrections.copied_year(panel, district)
    widgets.warnings(forecast.notes)
widgets.answer(sentences.expectation(forecast))
with st.container():
    if rain_factor != 1:
        usual = results.forecast(panel, district, model, horizon)
        st.markdown(widgets.plain(sentences.beside_usual_rain(forecast, usual)))
trust = st.container()
widgets.chart(
    forecast_charts.forecast_chart(panel[district], forecast, fit.fitted, 4 * panel.calendar.per_year),
    "forecast",
    district,
)
if horizon > 1 and not forecast.absurd:
    st.markdown(widgets.plain(sentences.coming_total(forecast, horizon)))
widgets.table(result_tables.forecast_rows(forecast), "forecast", district)

unused = [
    _("Rainfall was not used. To use it, tick 'Use rainfall' beside the models.")
    if "covariates" in MODELS[model.split()[0]].keys
    else _("This model cannot use rainfall.")
]
widgets.remarks(
    [
        *(note.text for note in forecast.notes if not note.warning),
        *(unused if "rainfall" in panel[district].covariates and not uses_rainfall else []),
        *([_("Settings: {settings}").format(settings=forecast.settings)] if model != DEFAULT_MODEL else []),
    ]
)
ordering = st.container()
events.section(panel, district, model)
saved_work.issued_forecasts(panel[district], forecast, is_scenario=rain_factor != 1)
with st.expander(_("Parameters and fitted values")):
    widgets.table(fit.parameters.dropna(axis="columns", how="all"), "parameters", district)
    if not fit.derived.empty:
        st.caption(
            _("A peak is a month or week of the year: 3.0 is the middle of March. A rate ratio is for one unit more.")
        )
        widgets.table(fit.derived, "derived", district)
    widgets.table(result_tables.fitted_rows(fit.fitted), "fitted", district)

with trust:
    errors, bands = results.track_record(panel, district, model, horizon)
    st.markdown(widgets.plain(f"{errors} {bands.text}"))
with ordering:
    planning.section(panel, forecast, model, rain_factor, bands.text if bands.too_narrow else "")

if len(panel) > 1 and st.toggle(_("Forecast all {count} districts").format(count=len(panel))):
    everywhere = results.all_forecasts(panel, model, horizon, rain_factor)
    st.markdown(widgets.plain(sentences.total_over_districts(everywhere, horizon, panel.calendar)))
    widgets.table(result_tables.all_forecast_rows(everywhere), "forecast", "all")
    widgets.failures(everywhere.failures, "forecast")
