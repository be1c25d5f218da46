"""Which model has done best here?"""

import streamlit as st

from malariacast.language import _
from malariacast.ui import start, widgets
from malariacast.ui.compare import views as comparisons

page = start.open_page(
    _("Which model has done best here?"),
    _("This page goes back in time, forecasts periods that each model had not seen, and measures the error."),
    any_indicator=True,
)
views = {
    "past_errors": (_("Past errors"), comparisons.past_errors),
    "rainfall": (_("Does rainfall help?"), comparisons.rainfall),
    "search": (_("Model search"), comparisons.search),
    "criteria": (_("By AIC and DIC"), comparisons.criteria),
}
titles = {name: title for name, (title, _show) in views.items()}
view = widgets.choice(
    st.segmented_control, _("Question"), "compare-view", titles, required=True, label_visibility="collapsed"
)
views[view][1](page)
