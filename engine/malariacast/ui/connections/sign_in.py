"""Signing in to DHIS2. The client is kept in this tab's session alone: never in the workspace, which is saved."""

import streamlit as st

from malariacast.language import _
from malariacast.server import sharing
from malariacast.sources.dhis2.client import Client, Credentials, server_address
from malariacast.sources.network import host_of
from malariacast.ui import widgets

_CLIENT = "dhis2-client"


def client(address: str = "") -> Client | None:
    """Draws the sign-in until it is done. With no `address` it asks for one. Call it once in a page run."""
    if sharing.allowed_dhis2() == ():
        st.info(sharing.connections_are_off())
        return None
    known: Client | None = st.session_state.get(_CLIENT)
    if known and not known.is_rejected and address in ("", known.address):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(widgets.plain(_("Signed in to {address}").format(address=known.address)))
            st.button(_("Sign out"), "dhis2-sign-out", type="tertiary", on_click=sign_out)
        return known
    with widgets.errors_shown():
        if address := address or _asked_address():
            address = server_address(address)
            sharing.require_dhis2(address)
            _ask_credentials(address)
    return None


def sign_out() -> None:
    st.session_state.pop(_CLIENT, None)


def _asked_address() -> str:
    label = _("Address of your DHIS2")
    if allowed := sharing.allowed_dhis2():
        return st.selectbox(label, allowed, key="dhis2-allowed-address")
    with st.form("dhis2-server", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        typed = st.text_input(label, key="dhis2-address", placeholder="https://dhis2.example.org/dhis")
        st.form_submit_button(_("Next"))
    return typed.strip()


def _ask_credentials(address: str) -> None:
    # Every key holds the address, so what was typed for one server is never sent to another.
    with st.form(f"dhis2-sign-in-{address}", clear_on_submit=True, border=False):
        text = _("What you type here is sent to {host} and nowhere else. It is not saved. Go on only if you trust it.")
        st.info(widgets.plain(text.format(host=host_of(address))))
        left, middle, right = st.columns(3)
        credentials = Credentials(
            username=left.text_input(_("User name"), key=f"dhis2-user-{address}"),
            password=middle.text_input(_("Password"), key=f"dhis2-password-{address}", type="password"),
            token=right.text_input(_("Or a personal access token"), key=f"dhis2-token-{address}", type="password"),
        )
        authority = sharing.authority()
        # A visitor must not name a file on the host.
        if not sharing.password():
            with st.expander(_("The server has its own certificate authority")):
                label = _("Path of the authority's PEM file")
                authority = st.text_input(label, authority, key="dhis2-authority").strip(' "')
        is_sent = st.form_submit_button(_("Sign in"), key=f"dhis2-send-{address}", type="primary")
    if is_sent:
        new = Client(address, credentials, authority)
        with st.spinner(_("Signing in.")):
            new.get("/me", {"fields": "id"})
        st.session_state[_CLIENT] = new
        st.rerun()
