"""The Data page's "From DHIS2" and "Update from DHIS2"."""

import streamlit as st

from malariacast.language import _
from malariacast.project.intake.pulls import earlier_pulls
from malariacast.report.text.pulls import freshness
from malariacast.sources.dhis2 import pulling
from malariacast.sources.dhis2.analytics import Progress
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import plan_of
from malariacast.sources.dhis2.query import Query
from malariacast.ui import session, widgets
from malariacast.ui.connections import choosing, fetching, sign_in

PANEL, _UPDATE_ASKED, JUST_FETCHED = "dhis2-panel", "dhis2-update-asked", "dhis2-just-fetched"
_TO_THE_TOP = '<script>document.querySelector(".stMain").scrollTo({top: 0});</script>'


def _open(panel: str | None, query: Query | None = None) -> None:
    """An update is asked for one query, so a project that another tab opens meanwhile is not fetched."""
    st.session_state[PANEL] = panel
    st.session_state[_UPDATE_ASKED] = query


def buttons() -> None:
    if receipt := session.shown().inputs.receipt:
        st.button(_("Update from DHIS2"), "dhis2-update", on_click=_open, args=("update", receipt.query))
    st.button(_("From DHIS2"), "dhis2-new", on_click=_open, args=("new",))


def panel() -> None:
    receipt = session.shown().inputs.receipt
    if receipt:
        st.caption(widgets.plain(freshness(receipt)))
    opened = st.session_state.get(PANEL)
    if not (opened == "new" or (opened == "update" and receipt)):
        return
    is_done = False
    with st.container(border=True):
        with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
            st.markdown("**" + (_("From DHIS2") if opened == "new" else _("Update from DHIS2")) + "**")
            st.button(_("Close"), "dhis2-close", type="tertiary", on_click=_open, args=(None,))
        with widgets.errors_shown():
            is_done = _update(receipt.query) if receipt and opened == "update" else _new()
    if is_done:
        _open(None)
        st.session_state[JUST_FETCHED] = True
        st.rerun()


def scroll_to_result() -> None:
    """What a pull brought is at the top of the page, and the officer has scrolled down to ask for it."""
    if st.session_state.pop(JUST_FETCHED, False):
        st.html(_TO_THE_TOP, unsafe_allow_javascript=True)


def _new() -> bool:
    client = sign_in.client()
    query = choosing.query(client) if client else None
    if not (client and query):
        return False
    receipt = session.shown().inputs.receipt

    def pull(client: Client, fetched: Fetched, progress: Progress) -> pulling.Pulled:
        plan = plan_of(client, query)
        if receipt and receipt.query.has_cases_of(plan.query):
            return pulling.pull_again(client, plan, fetched, progress)
        return pulling.pull(client, plan, fetched, progress)

    return fetching.offer(client, pull)


def _update(query: Query) -> bool:
    client = sign_in.client(query.address)
    data = session.data()
    if not (client and data):
        return False
    if st.session_state.pop(_UPDATE_ASKED, None) == query and fetching.offer(
        client,
        lambda client, fetched, progress: pulling.update(
            client, plan_of(client, query), earlier_pulls(data), fetched, progress
        ),
    ):
        return True
    st.button(_("Try again"), "dhis2-update-again", on_click=_open, args=("update", query))
    return False
