"""The Forecast page's switch for late reports, and what it says when counts were not taken as reported."""

import streamlit as st

from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.project.settings import ALLOW_FOR_LATE
from malariacast.report.text.estimates import allowance
from malariacast.ui import widgets
from malariacast.ui.start import Page


def switch() -> None:
    meaning = _("When this is off, every model on every page takes the counts as they were reported.")
    label = _("Allow for late reports and stopped tests")
    widgets.remembered(st.sidebar.toggle, label, ALLOW_FOR_LATE, True, help=meaning)


def explain(page: Page, forecast: Forecast) -> list[str]:
    """Gives what it said. It does not repeat what the forecast has warned of."""
    analysis = page.analysis
    warned = {note.text for note in forecast.notes if note.warning}
    causes = analysis.allowance(page.covered if analysis.is_summed(page.place, forecast.model) else [page.place])
    with st.container():
        if said := [text for text in allowance(page.series, causes, analysis.marks(page.place)) if text not in warned]:
            st.info(widgets.plain(" ".join(said)))
    return said
