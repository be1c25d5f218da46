"""What do I order, and who runs out?"""

import streamlit as st

from malariacast.analysis.planning import plan_orders
from malariacast.analysis.settings import RunSettings
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.ui import controls, data_warnings, rules, start, widgets
from malariacast.ui.plan import results, settings, stock_entry

page = start.open_page(
    _("What do I order, and who runs out?"),
    _("This page sets your stock against the forecast, and gives the order for each treatment pack and for tests."),
)
panel = page.analysis.panel(page.covered)
horizon = controls.horizon(panel)
settings.delivery(page.data)
model = controls.model(panel)
chosen = RunSettings(
    model, horizon, rain_factor=controls.rain_factor(model, panel), rule=rules.chosen_rule(page.analysis)
)
try:
    plan = plan_orders(page.analysis, page.covered, chosen, page.data.inputs.ordering, page.data.stocks())
except InputError as error:
    st.warning(widgets.plain(str(error)))
    st.stop()

with st.container():
    results.answer(plan)
with st.container():
    results.cautions(plan)
    stock_entry.confirmation(plan)
    trust = st.container()
    data_warnings.show(page.analysis, page.ever_covered)
stock_entry.section(plan)
with st.container():
    results.orders(page, plan)
    results.moves(plan)
settings.section(page, plan)
with trust:
    results.past_bands(page, plan)
