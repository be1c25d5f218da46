"""What is happening, is it real, and where?"""

import streamlit as st

from malariacast.language import _
from malariacast.report.text import surveillance as surveillance_text
from malariacast.surveillance.standing import ALERT
from malariacast.ui import controls, data_warnings, overruling, rules, start, widgets
from malariacast.ui.overview import area_map, figures, sections, track_record
from malariacast.ui.overview.picture import Picture
from malariacast.ui.overview.view import View

page = start.open_page(
    _("What is happening, is it real, and where?"),
    _("This page shows where cases are above or below usual, whether to believe it, and who has not reported."),
)
analysis = rules.at_chosen_period(page.analysis)
rule = rules.chosen_rule(analysis)
page = page._replace(analysis=analysis)
covered = analysis.panel(page.covered)
horizon = controls.horizon(covered)
model = controls.chosen_model(covered)
controls.say_that_rain_is_usual(model, covered)
view = View(analysis, page.data.assembly, analysis.standing(rule), page.place, model, horizon)

figures.way_up(view)
figures.answer(view)
picture = Picture(view)
# Their remedies change the data as they are now, so a past period has none.
is_latest = analysis.dataset.end == page.data.dataset.end
if is_latest:
    data_warnings.show(analysis, page.ever_covered, rule)
with st.container():
    sections.alerts(view)
    sections.what_changed(view)
    if len(view.children) > 1:
        sections.own_evidence(view)
    sections.low_places(view)
    sections.reports(view)
    widgets.remarks(surveillance_text.baseline_notes(view.standing, page.covered))
    if is_latest:
        shown = [page.place, *view.watched]
        overruling.section(analysis, shown, view.standing.with_status(list(dict.fromkeys(shown)), ALERT))
    area_map.notes(view)
wants_test = st.toggle(_("Test the warnings on past periods"))
picture.add_forecasts()
if wants_test:
    track_record.show(view)
