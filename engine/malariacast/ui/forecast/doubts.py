"""The Forecast page's warning that a forecast starts from a doubtful count."""

import streamlit as st

from malariacast.project.settings import saved_rule
from malariacast.report.text import standing as standing_text
from malariacast.ui import session, widgets
from malariacast.ui.start import Page


def warn(page: Page) -> None:
    """By the rule that is chosen on the Overview."""
    analysis = page.analysis
    standing = analysis.standing(saved_rule(session.current().choices, analysis))
    places = [] if page.series.indicator else standing.in_doubt(page.covered)
    with st.container():
        if places:
            why = standing_text.reason(standing, places[0]) if len(places) == 1 else ""
            st.warning(widgets.plain(f"{standing_text.doubt_in_forecast(places)} {why}"))
