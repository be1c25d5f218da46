"""The Impact page's answer, and the choice to put it in the bulletin."""

import streamlit as st

from malariacast.decisions.impact.campaign import Campaign
from malariacast.decisions.impact.estimating import Impact
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project import campaigns
from malariacast.project.reading import Data
from malariacast.project.steps import ReportCampaign
from malariacast.report.charts import impact as impact_charts
from malariacast.report.tables.impact import impact_file
from malariacast.report.text import impact as impact_text
from malariacast.ui import actions, widgets
from malariacast.ui.impact import choosing

_CHART_HEIGHT = 330


def show(impact: Impact) -> None:
    widgets.answer(impact_text.headline(impact))
    st.markdown(widgets.plain(" ".join(impact_text.figures(impact))))
    for text in impact_text.warnings(impact):
        st.warning(widgets.plain(text))
    course = impact_charts.course_chart(impact, _CHART_HEIGHT)
    if placebos := impact_charts.placebo_chart(impact, _CHART_HEIGHT):
        left, right = st.columns([3, 2])
        with left:
            widgets.chart(course, "impact")
        with right:
            widgets.chart(placebos, "placebos")
    else:
        widgets.chart(course, "impact")
    if helps := impact_text.what_would_help(impact):
        st.markdown(widgets.plain(_("What would help:")))
        widgets.remarks(helps)
    st.caption(widgets.plain(" ".join(impact_text.method(impact))))


def keeping(data: Data, impact: Impact | None) -> None:
    """A bulletin holds one campaign."""
    kept = data.inputs.campaign
    shown = campaigns.stored(impact.campaign, impact.calendar) if impact else None
    with st.container(horizontal=True, vertical_alignment="center"):
        if impact and shown != kept:
            label = _("Put this in the bulletin instead") if kept else _("Put this in the bulletin")
            actions.button(label, "report-campaign", ReportCampaign(shown), type="primary")
        if kept:
            if shown == kept:
                st.caption(_("This is in the bulletin."), width="content")
            elif other := _still_usable(data):
                st.button(_("Show the bulletin's campaign"), on_click=choosing.take_up, args=(other, data.dataset))
            actions.button(_("Take the campaign out of the bulletin"), "unreport-campaign", ReportCampaign(None))
        if impact:
            widgets.download(_("Download the figures"), lambda: impact_file(impact), "impact")


def _still_usable(data: Data) -> Campaign | None:
    try:
        return campaigns.restored(data.inputs.campaign, data.dataset) if data.inputs.campaign else None
    except InputError:
        return None
