"""Did the campaign work?"""

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.language import _
from malariacast.ui import data_warnings, start, widgets
from malariacast.ui.impact import choosing, result

page = start.open_page(
    _("Did the campaign work?"), _("This page compares the cases after a campaign with those expected without it.")
)
dataset = page.data.dataset
campaign = choosing.campaign(dataset)
impact = None
# One container, so that the map keeps its place on the page whatever stands above it.
with st.container():
    if campaign is None and len(dataset.places.at(None)) == 1:
        st.write(_("Say when the campaign started. With one place, the only comparison is its own past."))
    elif campaign is None:
        st.write(_("Say where the campaign was, and when it started. The other places are the comparison."))
    else:
        try:
            impact = page.analysis.impact(campaign)
        except MalariacastError as error:
            st.error(widgets.plain(str(error)))
    if impact:
        result.show(impact)
        data_warnings.show(page.analysis, impact.treated)
    result.keeping(page.data, impact)
    choosing.from_notes(dataset)
choosing.on_the_map(page)
