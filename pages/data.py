"""Did it read my file correctly?"""

import streamlit as st

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.intake.typed.sources import is_typed
from malariacast.report.tables import results as result_tables
from malariacast.ui import examples, overruling, picker, session, start, widgets
from malariacast.ui.connections import from_dhis2, month, weather
from malariacast.ui.data import (
    corrections,
    history,
    invitation,
    maps,
    notices,
    questions,
    registers,
    review,
    saved_work,
    settings,
    structure,
    summary,
    uploads,
)
from malariacast.ui.data.typed import panel as typed_panel

if first_page := examples.page_to_open():
    st.switch_page(start.page_path(first_page))
if typed_panel.is_open():
    typed_panel.show()
    st.stop()
loaded = any(session.shown().inputs.sources.values())
is_first_screen = not (loaded or session.person().offer)
if is_first_screen:
    ways_in, example = st.columns(2, gap="large")
    ways_in = ways_in.container(key="welcome")
else:
    ways_in, example = st.container(), st.container()
with ways_in:
    st.subheader(_("Did it read my file correctly?") if loaded else _("Open your file"), anchor=False)
    # The box is drawn first, so that a second file can be given while the first is being read.
    month.panel()
    top = st.container()
    uploads.drop_box()
    with uploads.other_ways():
        from_dhis2.buttons()
        if not session.shown().inputs.downloads:
            start.type_numbers_in(is_on_data_page=True)
    from_dhis2.panel()
uploads.loaded_files()
history.undo_and_redo()

data = None
with top:
    is_deciding = review.show()
    try:
        data = session.data()
    except InputError as error:
        questions.about_unread_cases(error)
    if data:
        analysis = start.analysis_of(data)
    if not (loaded or is_deciding):
        widgets.answer(_("Forecast malaria cases, and see how far to trust the forecast."))
        with example:
            examples.offer()
    if data and not is_deciding:
        summary.answer(data, analysis)
        if not picker.ask_working_level(data):
            with st.container(horizontal=True):
                start.go_to("forecast", _("That matches: show the forecast"), primary=True)
                if len(data.dataset.places) > 1:
                    start.go_to("overview", _("Show which places need attention"))
                month.button()
                start.type_numbers_in(is_on_data_page=True)
            structure.invite_to_name_levels(data)
        summary.picture(data)
    elif loaded and not (data or is_deciding):
        questions.about_files_without_cases()
from_dhis2.scroll_to_result()

if data:
    dataset = data.dataset
    panel = dataset.panel()
    with st.container():
        if not is_deciding:
            weather.show(data)
        notices.show(data, analysis)
        registers.of_loaded()
        first = data.inputs.downloads[0]
        if not (data.inputs.receipt or is_typed(first) or first.is_register):
            settings.of_cases(data)
        settings.of_rainfall()
        history.corrections(data)
    notice = st.container()

    views = {
        "totals": _("Totals"),
        "problems": _("Gaps and suspect values"),
        "value": _("Correct a value"),
        "district": _("Drop, rename or merge"),
        **({"levels": _("Levels")} if structure.has_levels(data) else {}),
        **({"columns": _("Columns")} if structure.has_columns(data) else {}),
        "map": _("Map and neighbours"),
        **({"update": _("Revisions")} if data.assembly.overlays else {}),
        "history": _("History"),
    }
    view = widgets.choice(st.segmented_control, _("Look closer"), "data-view", views, required=True)
    if view == "totals":
        widgets.table(result_tables.district_rows(panel), "districts")
        widgets.download(_("Download the data as read"), panel.to_frame, "data")
    elif view == "problems":
        corrections.problems(data, analysis)
        overruling.section(analysis, dataset.working_places)
    elif view == "value":
        corrections.correct_a_value(data, analysis)
    elif view == "district":
        corrections.change_a_place(data, analysis)
    elif view == "levels":
        structure.levels(data)
    elif view == "columns":
        structure.roles(data)
    elif view == "map":
        maps.map_and_neighbours(data)
    elif view == "update":
        saved_work.revisions(data)
    else:
        history.steps()

saved_work.your_work()
invitation.show()
if data:
    # Last, since it takes a fit for each place.
    with notice:
        corrections.count_of_suspects(analysis)
