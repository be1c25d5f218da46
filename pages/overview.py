"""Where must I look first?"""

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.forecasting.forecasts import Forecasts
from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.report.charts import surveillance as surveillance_charts
from malariacast.report.tables import surveillance as surveillance_tables
from malariacast.report.text import sentences
from malariacast.ui import controls, results, rules, session, start, widgets
from malariacast.ui.data import corrections
from malariacast.ui.overview import area_map, ranking

panel = start.open_page(
    _("Where must I look first?"),
    _("This page ranks the districts by how far they are above their epidemic threshold."),
)
choices, picker = session.current().choices, st.sidebar.container()
rule, horizon = rules.chosen_rule(panel), controls.horizon(panel)
model = controls.model_string(choices.get("family", DEFAULT_MODEL), panel)

# The alerts need no forecast, so they are shown while it is made.
now = ranking.standing(panel, rule, {})
with picker:
    first = now["district"].iloc[0]
    if choices.get("district") not in panel.districts:
        choices["district"] = first
    district = widgets.remembered(st.selectbox, _("District"), "district", first, options=panel.districts)
widgets.answer(surveillance_tables.headline(now, panel, rule))
with st.container():
    corrections.incomplete_last_period(panel, _("It may hide an alert."))
    ranking.doubts(panel, rule, now)
    try:
        everywhere = results.all_forecasts(panel, model, horizon)
    except MalariacastError as error:
        everywhere = Forecasts([], [])
        st.warning(widgets.plain(_("There is no forecast. {reason}").format(reason=error)))
    forecasts = everywhere.by_district
    now = ranking.standing(panel, rule, forecasts, model)
    if outlook := surveillance_tables.outlook(now, panel):
        st.markdown(widgets.plain(outlook))

widgets.chart(surveillance_charts.channel_chart(panel[district], rule, forecasts.get(district)), "threshold", district)
with st.container():
    widgets.warnings(forecasts[district].notes if district in forecasts else ())
ranking.ranked_table(panel, rule, now)
source = _("The forecasts are by this model, chosen on the Forecast page: {model}.")
widgets.remarks(
    [
        *surveillance_tables.baseline_notes(now, rule),
        *([source.format(model=sentences.model_title(model))] if forecasts else []),
    ]
)
with st.container():
    area_map.show(panel, rule, model, now, district)
widgets.failures(everywhere.failures, "overview")
if st.toggle(_("Test the warnings on past periods")):
    ranking.warnings_tested(panel, rule, model, horizon)
