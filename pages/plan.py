"""What do I order, and who runs out?"""

import streamlit as st

from malariacast.analysis.planning import plan_orders
from malariacast.analysis.settings import RunSettings
from malariacast.decisions.schedule import Timing
from malariacast.language import _
from malariacast.project.settings import saved_rule
from malariacast.ui import controls, data_warnings, session, start
from malariacast.ui.plan import next_year, results, settings, stock_entry

page = start.open_page(
    _("What do I order, and who runs out?"),
    _("This page sets your stock against the forecast, and gives the order for each treatment pack and for tests."),
)
panel = page.analysis.panel(page.covered)
settings.timing(page.data)
model = controls.model_line(panel)
rule = saved_rule(session.current().choices, page.analysis)
chosen = RunSettings(model, panel.calendar.per_year, rule, controls.rain_factor(model, panel))
plan = plan_orders(page.analysis, page.covered, chosen, page.data.inputs.ordering, page.data.stocks(), Timing())

with st.container():
    results.answer(plan)
with st.container():
    results.cautions(plan)
    trust = st.container()
    data_warnings.show(page.analysis, page.ever_covered)
stock_entry.section(plan)
with st.container():
    results.orders(page, plan)
    results.stores_own(plan)
    results.moves(plan)
next_year.section(page, plan)
settings.section(page, plan)
with trust:
    results.past_bands(page, plan)
