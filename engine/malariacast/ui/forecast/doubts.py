"""The Forecast page's warning that a forecast starts from a doubtful count."""

import streamlit as st

from malariacast.report.text import standing as standing_text
from malariacast.surveillance.thresholds import Rule
from malariacast.ui import widgets
from malariacast.ui.start import Page


def warn(page: Page) -> None:
    """This page has no choice of rule, so it takes the one that the Overview starts with."""
    analysis = page.analysis
    standing = analysis.standing(Rule(analysis.usual_rule()))
    places = [] if page.series.indicator else standing.in_doubt(page.covered)
    with st.container():
        if places:
            why = standing_text.reason(standing, places[0]) if len(places) == 1 else ""
            st.warning(widgets.plain(f"{standing_text.doubt_in_forecast(places)} {why}"))
