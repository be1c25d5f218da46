"""Lets go of the widgets that have left the page.

Streamlit keeps every widget's callback until its tab is closed, and has no public way to drop one. A callback may hold
an offered file and its datasets, and many buttons are made anew at each step, so memory would grow all day.
"""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

_ABSENT = "absent-widgets"


def forget() -> None:
    """Call it when a page is complete. A widget is kept for one more page, as a click on it may be on its way."""
    context = get_script_run_ctx()
    if context is None:
        return
    drawn = context.shared.widget_ids_this_run.snapshot()
    absent_before: set[str] = st.session_state.get(_ABSENT, set())
    with context.session_state._lock:
        widgets = context.session_state._state._new_widget_state.widget_metadata
        for widget_id in absent_before - drawn:
            widgets.pop(widget_id, None)
        absent = widgets.keys() - drawn
    st.session_state[_ABSENT] = absent
