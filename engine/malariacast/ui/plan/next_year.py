"""The Plan page's quantities for a whole year."""

import streamlit as st

from malariacast.analysis.planning import Plan
from malariacast.analysis.year_planning import plan_year
from malariacast.dataset.periods import month_names
from malariacast.decisions.schedule import Timing
from malariacast.decisions.year_plan import years_to_plan
from malariacast.language import _, capitalised
from malariacast.project.settings import YEAR_START
from malariacast.report.tables.year_plan import year_rows
from malariacast.report.text import scenario, year_plan
from malariacast.ui import widgets
from malariacast.ui.start import Page


def section(page: Page, plan: Plan) -> None:
    """Its forecast is made only when it is opened."""
    box = st.expander(_("Next year's quantities"), key="next-year", on_change="rerun")
    if not box.open:
        return
    names = dict(enumerate(map(capitalised, month_names(plan.calendar)), 1))
    with box, widgets.errors_shown():
        with st.container(horizontal=True):
            month = widgets.choice(st.selectbox, _("The year starts in"), YEAR_START, names, width=200)
            years = years_to_plan(plan.calendar, plan.dataset.end, Timing(), month)
            following = next((one for one in years if one.first_day >= plan.schedule.today), years[-1])
            year = st.selectbox(_("Year"), years, years.index(following), lambda one: one.label, width=200)
        made = plan_year(page.analysis, page.covered, plan.settings, plan.ordering, year, Timing())
        st.markdown(widgets.plain(year_plan.headline(made)))
        if made.lines:
            rain = plan.settings.rain_factor
            widgets.table(scenario.marked(year_rows(made), rain), "year-plan", year.label, scenario.name(rain))
            st.caption(widgets.plain(" ".join(year_plan.remarks(made))))
