"""Finds a person's workspace again, by a token from the browser."""

import hashlib
import re
import secrets
import threading
from collections import OrderedDict

import streamlit as st

from malariacast.project.store import Store
from malariacast.project.workspace import Workspace
from malariacast.server import sharing
from malariacast.server.gate import BROWSER_COOKIE

_MOST_WORKSPACES = 50
_TOKEN = "w"
_workspaces: OrderedDict[str, Workspace] = OrderedDict()
_lock = threading.Lock()


def _token() -> str:
    """In a room it comes from the browser's cookie alone, so a link that is passed on opens nobody's work."""
    given, browser = st.query_params.get(_TOKEN, ""), st.context.cookies.get(BROWSER_COOKIE)
    if re.fullmatch(r"[0-9a-f]{32}", given) and not sharing.password():
        return given
    return (
        hashlib.sha256(browser.encode()).hexdigest()[:32]
        if isinstance(browser, str) and browser
        else secrets.token_hex(16)
    )


def current() -> Workspace:
    if "token" not in st.session_state:
        st.session_state["token"] = _token()
    token = st.session_state["token"]
    with _lock:
        if token not in _workspaces:
            _workspaces[token] = Workspace(Store(token))
            _workspaces[token].load()
        _workspaces.move_to_end(token)
        if len(_workspaces) > _MOST_WORKSPACES:
            _workspaces.popitem(last=False)  # It is on disk.
        return _workspaces[token]


def keep_token_in_url() -> None:
    """Changing page clears the query string."""
    if not sharing.password() and st.query_params.get(_TOKEN) != st.session_state["token"]:
        st.query_params[_TOKEN] = st.session_state["token"]
