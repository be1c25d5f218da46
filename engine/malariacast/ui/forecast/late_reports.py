"""The Forecast page's switch for late reports, and what it says when they were allowed for."""

import streamlit as st

from malariacast.dataset.estimates import Estimate
from malariacast.language import _
from malariacast.report.text.estimates import allowance
from malariacast.ui import widgets
from malariacast.ui.start import ALLOW_FOR_LATE, Page


def switch(page: Page, model: str) -> Estimate | None:
    """Gives the estimate, for the chart."""
    meaning = _("When this is off, every model on every page takes the counts as they were reported.")
    label = _("Allow for late reports and stopped tests")
    widgets.remembered(st.sidebar.toggle, label, ALLOW_FOR_LATE, True, help=meaning)
    return page.analysis.estimate_used([page.place], model)


def explain(page: Page, estimate: Estimate | None) -> None:
    with st.container():
        if said := allowance(page.series, estimate):
            st.info(widgets.plain(" ".join(said)))
