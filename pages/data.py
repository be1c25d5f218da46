"""Did it read my file correctly?"""

import streamlit as st

from malariacast.language import _
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import results as result_tables
from malariacast.report.text import sentences
from malariacast.ui import session, start, widgets
from malariacast.ui.data import corrections, invitation, maps, saved_work, uploads

space = session.current()
loaded = any(space.inputs.files.values())
st.subheader(_("Did it read my file correctly?") if loaded else _("Malariacast"), anchor=False)
top = st.container()

left, right = st.columns(2)
with left:
    uploads.uploader("cases", _("Cases, as you saved them: Excel, CSV or a DHIS2 download; one file or several"))
with right:
    uploads.uploader("rainfall", _("Rainfall, if it is in other files (optional)"))
uploads.other_ways()

with top:
    if not loaded:
        widgets.answer(_("Forecast malaria cases, and see how far to trust the forecast."))
        start.offer_examples(then="forecast")
    with st.container():
        saved_work.ask_about_replacement()
    data = uploads.read_or_ask("cases", space.data)
    reading = space.reading() if data else None
    if data:
        widgets.answer(sentences.what_was_read(data.panel))
        with st.container(horizontal=True):
            start.go_to("forecast", _("That matches: show the forecast"), primary=True)
            if len(data.panel) > 1:
                start.go_to("overview", _("Show which districts need attention"))
    rain = uploads.read_or_ask("rainfall", space.rainfall)
    if rain:
        st.markdown(widgets.plain(sentences.what_rain_was_read(space.cached("rain table", rain.to_frame))))

if rain and not data:
    widgets.remarks(rain.notes)
    widgets.table(space.cached("rain table", rain.to_frame), "rainfall")
if reading and data:
    panel = data.panel
    with st.container():
        corrections.alarms(panel)
        uploads.ask_about_blanks(reading)
        widgets.remarks(panel.notes)
        uploads.reading_settings(reading)
        if rain and data.matches:
            uploads.confirm_matches(data.matches, rain)
        corrections.changes(data.skipped_edits)
    notice = st.container()
    views = {
        "totals": _("Totals"),
        "problems": _("Gaps and suspect values"),
        "value": _("Correct a value"),
        "district": _("Drop, rename or merge"),
        "map": _("Map and neighbours"),
        "update": _("Add next month's download"),
    }
    view = widgets.choice(st.segmented_control, _("Look closer"), "data-view", views, required=True)
    if view == "totals":
        widgets.chart(forecast_charts.series_chart(panel.total() if len(panel) > 1 else panel.series[0]), "cases")
        widgets.table(space.cached("district rows", lambda: result_tables.district_rows(panel)), "districts")
        widgets.download(_("Download the data as read"), panel.to_frame, "data")
    elif view == "problems":
        corrections.problems(panel, reading)
    elif view == "value":
        corrections.correct_a_value(panel)
    elif view == "update":
        saved_work.next_download(data)
    elif view == "map":
        maps.map_and_neighbours(data)
    else:
        corrections.change_a_district(panel)
saved_work.your_work()
invitation.show()
if data:
    # Last, since it takes a fit for each district.
    with notice:
        corrections.count_of_suspects(data.panel)
