"""Where must I look first?"""

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.forecasting.forecasts import Forecasts
from malariacast.language import _
from malariacast.report.charts.surveillance import channel_chart
from malariacast.report.text import sentences
from malariacast.report.text import surveillance as surveillance_text
from malariacast.ui import controls, data_warnings, rules, start, widgets
from malariacast.ui.overview import area_map, ranking

page = start.open_page(
    _("Where must I look first?"),
    _("This page ranks the places by how far they are above their epidemic threshold."),
)
analysis = page.analysis
places = page.company
panel = analysis.panel(places)
rule = rules.chosen_rule(panel)
horizon = controls.horizon(panel)
model = controls.model_string(controls.family(), panel)

# The alerts need no forecast, so they are shown while it is made.
now = analysis.situation(places, rule)
first = next(place for place in places if place.label == now["district"].iloc[0])
charted = page.place if page.place in places else first
widgets.answer(surveillance_text.headline(now, panel, rule))
data_warnings.show(analysis, places, rule)
with st.container():
    if now["threshold"].isna().all():
        st.markdown(widgets.plain(surveillance_text.why_no_threshold(rule)))
    try:
        everywhere = analysis.forecasts(places, model, horizon)
        now = analysis.outlook(places, rule, model, horizon)
    except MalariacastError as error:
        everywhere = Forecasts([], [])
        st.warning(widgets.plain(_("There is no forecast. {reason}").format(reason=error)))
    if outlook := surveillance_text.outlook(now, panel):
        st.markdown(widgets.plain(outlook))

forecast = everywhere.by_district.get(charted.label)
channel = analysis.channel(charted, rule, horizon)
widgets.chart(channel_chart(analysis.series(charted), channel, forecast), "threshold", charted.label)
with st.container():
    widgets.warnings(forecast.notes if forecast else ())
ranking.ranked_table(page, rule, now)
source = _("The forecasts are by this model, chosen on the Forecast page: {model}.")
widgets.remarks(
    [
        *surveillance_text.baseline_notes(now, rule),
        *([source.format(model=sentences.model_title(model))] if everywhere.by_district else []),
    ]
)
with st.container():
    area_map.show(page, rule, model, now, charted.label)
widgets.failures(everywhere.failures, "overview")
if st.toggle(_("Test the warnings on past periods")):
    ranking.warnings_tested(page, rule, model, horizon)
