"""What is happening, is it real, and where?"""

import streamlit as st

from malariacast.language import _
from malariacast.ui import controls, data_warnings, picker, rules, start
from malariacast.ui.overview import alerts, area_map, elimination, figures, message, sections, track_record
from malariacast.ui.overview.picture import Picture
from malariacast.ui.overview.view import OverviewView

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
view = OverviewView(analysis, page.data, analysis.standing(rule), page.place, model, horizon)

picker.way_up(view.tree, view.place)
figures.answer(view)
picture = Picture(view)
# Their remedies change the data as they are now, so a past period has none.
if view.is_latest:
    data_warnings.show(analysis, page.ever_covered, rule)
to_do, to_send = st.container().columns([2, 1], gap="medium")
with to_do:
    elimination.show(view)
    alerts.show(view)
    alerts.low_places(view)
    sections.reports(view)
    sections.what_changed(view)
    if len(view.children) > 1:
        sections.own_evidence(view)
    sections.limits_of_thresholds(view)
    area_map.notes(view)
with to_send:
    message.show(view)
    start.type_numbers_in()
wants_test = st.toggle(_("Test the warnings on past periods"))
picture.add_forecasts()
if wants_test:
    track_record.show(view)
