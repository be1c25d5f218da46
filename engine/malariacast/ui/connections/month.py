"""The Data page's one button for the month: it fetches, keeps the forecast and writes the documents."""

from dataclasses import dataclass

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.language import _, current_language
from malariacast.project.intake.weather import service_of
from malariacast.project.month import documents
from malariacast.project.month.fetching import NeedsAPerson, Servers, can_fetch
from malariacast.project.month.running import Month, run_month
from malariacast.project.workspace import out_of_date
from malariacast.report.exports import downloads
from malariacast.server import sharing
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.ui import session, start, widgets
from malariacast.ui.connections import sign_in
from malariacast.ui.connections.from_dhis2 import PANEL
from malariacast.ui.connections.waiting import Waiting
from malariacast.ui.data.settings import without_flags

_ASKED = "month-asked"
_OUTCOME = "month-outcome"
_FETCHED = "month-fetched"


@dataclass(frozen=True)
class _Outcome:
    month: Month | None
    error: str
    revision: str
    language: str


def _title() -> str:
    return _("Update and write the bulletin")


def _ask(revision: str) -> None:
    """It is asked for the work that the tab showed, so a project that another tab opens meanwhile is left alone."""
    st.session_state.update({PANEL: "month", _ASKED: revision, _OUTCOME: None, "cancelled": None})


def _close() -> None:
    st.session_state.update({PANEL: None, _ASKED: None, _OUTCOME: None})


def button() -> None:
    project = session.shown()
    if can_fetch(project.inputs):
        about = _("Fetches what is new, keeps the forecast, and writes the bulletin, the order and the message.")
        st.button(_title(), "month", help=about, on_click=_ask, args=(project.revision,))


def panel() -> None:
    if st.session_state.get(PANEL) != "month":
        return
    project = session.shown()
    outcome: _Outcome | None = st.session_state.get(_OUTCOME)
    # Documents of other data, or in another language, must not be taken for those of the page.
    is_stale = outcome and (outcome.revision, outcome.language) != (project.revision, current_language())
    if is_stale or not can_fetch(project.inputs) or session.person().offer:
        _close()
        return
    with st.container(border=True, key="month-panel"):
        with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
            st.markdown(f"**{_title()}**")
            st.button(_("Close"), "month-close", type="tertiary", on_click=_close)
        if outcome and outcome.month:
            _show(outcome.month)
            return
        receipt = project.inputs.receipt
        client = sign_in.client(receipt.query.address) if receipt else None
        if outcome:
            st.error(widgets.plain(outcome.error))
        if receipt and not client:
            st.session_state[_ASKED] = st.session_state.get(_ASKED) or project.revision
            return
        asked_for = st.session_state.pop(_ASKED, None)
        if asked_for == project.revision:
            _run(client, project.revision)
            st.rerun()
        if asked_for:
            st.info(str(out_of_date()))
        elif not outcome:
            st.info(_("It was stopped, and your work is as it was."))
        st.button(_("Try again"), "month-again", on_click=_ask, args=(project.revision,))


def _servers(client: Client | None, waiting: Waiting) -> Servers:
    def progress(host: str, done: int, total: int) -> None:
        fetching = _("Fetching from {host}.").format(host=host)
        waiting.show(done / total, fetching if done < total else _("Working."))

    fetched = st.session_state.setdefault(_FETCHED, Fetched())
    service = service_of(session.shown().inputs)
    address = service.address() if service else ""
    return Servers(client, fetched, service, address, progress, waiting.wait, sharing.require_allowed)


def _run(client: Client | None, seen: str) -> None:
    space = session.current()
    month = None
    reason = ""
    try:
        made = run_month(space, _servers(client, Waiting(_("Working."), "month-cancel")), start.analysis_of)
        space.adopt(made.project, seen)
        month = made
    except NeedsAPerson as error:
        reason = str(error) + " " + _("To look at the update and decide, press Update from DHIS2.")
    except MalariacastError as error:
        reason = str(error)
    st.session_state[_OUTCOME] = _Outcome(month, reason, space.project.revision, current_language())
    if month:
        st.session_state.pop(_FETCHED, None)


def _show(month: Month) -> None:
    assert month.documents
    files = month.documents.files
    widgets.answer(month.documents.headline)
    if month.nothing_new:
        st.info(month.nothing_new)
    if month.without_rain:
        st.warning(widgets.plain(month.without_rain))
    labels = {
        documents.BULLETIN: _("Download the bulletin (Word)"),
        documents.ORDER: _("Download the order (Excel)"),
        documents.MESSAGE: _("Download the message (text)"),
        documents.SLIDES: _("Download the quarter's slides"),
        documents.TABLES: _("Download the tables (Excel)"),
    }
    with st.container(horizontal=True):
        for name, label in labels.items():
            if name in files:
                stem, extension = name.split(".")
                st.download_button(
                    label,
                    files[name],
                    downloads.file_name(stem, month.period, extension=extension),
                    on_click="ignore",
                    type="primary" if name == documents.BULLETIN else "secondary",
                )
    widgets.remarks(month.documents.findings)
    # A line each, since one of them may ask for a check.
    st.caption("  \n".join(map(widgets.plain, without_flags(month.news))))
