"""The Forecast page's switch for late reports, and what it says when counts were not taken as reported."""

import streamlit as st

from malariacast.language import _
from malariacast.project.settings import ALLOW_FOR_LATE
from malariacast.report.text.estimates import allowance
from malariacast.ui import widgets
from malariacast.ui.start import Page


def switch() -> None:
    meaning = _("When this is off, every model on every page takes the counts as they were reported.")
    label = _("Allow for late reports and stopped tests")
    widgets.remembered(st.sidebar.toggle, label, ALLOW_FOR_LATE, True, help=meaning)


def explain(page: Page, model: str) -> None:
    analysis = page.analysis
    causes = analysis.allowance(page.covered if analysis.is_summed(page.place, model) else [page.place])
    with st.container():
        if said := allowance(page.series, causes, analysis.marks(page.place)):
            st.info(widgets.plain(" ".join(said)))
