"""What do I send?"""

import streamlit as st

from malariacast.analysis.settings import RunSettings
from malariacast.language import _
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.text import scenario
from malariacast.ui import controls, rules, start, widgets
from malariacast.ui.report import sections

page = start.open_page(
    _("What do I send?"), _("This page writes a Word bulletin and Excel tables, and exports the forecasts.")
)
page = page._replace(analysis=rules.at_chosen_period(page.analysis))
panel = page.analysis.panel(page.covered)
rule = rules.chosen_rule(page.analysis)
horizon = controls.horizon(panel)
model = controls.model_line(panel)
rain_factor = controls.rain_factor(model, panel)
rain_name = scenario.name(rain_factor)
findings = sections.findings_for(page, RunSettings(model, horizon, rule, rain_factor))
widgets.answer(bulletin_sentences.headline(findings))
sections.programme_name(page)
sections.documents(page, findings)
sections.first_page(findings)
if findings.usable and not findings.overall:
    st.info(_("For a total over places, use the automatic model: it allows for their moving together."))
widgets.chart(bulletin_charts.main_chart(findings), "bulletin", page.place.label, rain_name)
if len(findings.panel) > 1:
    st.caption(widgets.plain(bulletin_sentences.sum_against_whole(findings)))
    widgets.table(scenario.marked(bulletin_tables.summary_rows(findings), rain_factor), "bulletin", "all", rain_name)
elif findings.overall:
    widgets.table(bulletin_tables.coming_rows(findings.overall), "bulletin", findings.overall.district, rain_name)
sections.other_systems(page, findings)
