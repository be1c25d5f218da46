"""Which model has done best here?"""

import streamlit as st

from malariacast.language import _
from malariacast.ui import comparisons, controls, start, widgets

panel = start.open_page(
    _("Which model has done best here?"),
    _("This page goes back in time, forecasts periods that each model had not seen, and measures the error."),
)
district = controls.district(panel)
titles = {
    "past_errors": _("Past errors"),
    "rainfall": _("Does rainfall help?"),
    "search": _("Model search"),
    "criteria": _("By AIC and DIC"),
}
view = widgets.choice(
    st.segmented_control, _("Question"), "compare-view", titles, required=True, label_visibility="collapsed"
)
getattr(comparisons, view)(panel, district)
