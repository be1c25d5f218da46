"""Finds a person's workspace again, by a token from the browser."""

import hashlib
import re
import secrets
import threading
import weakref
from collections import OrderedDict
from contextvars import ContextVar
from dataclasses import dataclass, field

import streamlit as st

from malariacast.analysis.cache import MEGABYTE, ResultCache
from malariacast.analysis.room import RoomResults
from malariacast.dataset.dataset import Dataset
from malariacast.language import _, listed
from malariacast.project.history import Project
from malariacast.project.intake.offers import Offer
from malariacast.project.reading import Data
from malariacast.project.saving.store import Store
from malariacast.project.workspace import Allowance, Workspace
from malariacast.server import sharing
from malariacast.server.gate import BROWSER_COOKIE

_MOST_PEOPLE = 120
_TOKEN = "w"
_LAST_REVISED = "last-revised-offer"
_room_results = ResultCache(sharing.RESULT_MEGABYTES * MEGABYTE)


@dataclass
class Person:
    space: Workspace
    offer: Offer | None = None
    """Files that wait for an answer or a decision. They outlast a refresh, but are never saved."""
    room_results: RoomResults = field(default_factory=lambda: RoomResults(_room_results))


_people: OrderedDict[str, Person] = OrderedDict()
_lock = threading.Lock()
_shown: ContextVar[Project] = ContextVar("shown")


def _allowance() -> Allowance:
    if not sharing.password():
        return Allowance()
    return Allowance(
        file_bytes=sharing.UPLOAD_MEGABYTES * MEGABYTE,
        values=sharing.PANEL_VALUES,
        disk_bytes=sharing.ROOM_DISK_MEGABYTES * MEGABYTE,
    )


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


def person() -> Person:
    if "token" not in st.session_state:
        st.session_state["token"] = _token()
    token = st.session_state["token"]
    with _lock:
        if token not in _people:
            _people[token] = Person(Workspace(Store(token), _allowance()))
        _people.move_to_end(token)
        if len(_people) > _MOST_PEOPLE:
            _people.popitem(last=False)  # Their work is on disk.
        return _people[token]


def current() -> Workspace:
    return person().space


def results_for(dataset: Dataset) -> ResultCache:
    someone = person()
    if sharing.password():
        return someone.room_results.of(dataset)
    someone.space.results.turn_to(dataset.fingerprint)
    return someone.space.results


def revise_offer(shown: Offer, revised: Offer | None) -> bool:
    """Gives False, changes nothing and says why, if the offer that this tab showed no longer waits."""
    someone = person()
    with _lock:
        is_waiting = someone.offer is shown
        if is_waiting:
            someone.offer = revised
    last = st.session_state.get(_LAST_REVISED)
    if is_waiting:
        st.session_state[_LAST_REVISED] = weakref.ref(shown)
    # The second half of a double click finds its work done, and needs no telling.
    elif not (last and last() is shown):
        text = _(
            "That was not done, because another tab has dealt with {names} or has offered another file. "
            "If you still need it, give it again."
        )
        someone.space.messages.append(text.format(names=listed([upload.name for upload in shown.uploads])))
    return is_waiting


def begin_run() -> Workspace:
    """A page run shows the work as it stands now, whatever another tab does meanwhile."""
    space = current()
    space.load()
    _shown.set(space.project)
    return space


def shown() -> Project:
    return _shown.get()


def data() -> Data | None:
    """Raises InputError if the cases cannot be read."""
    return current().data(shown())


def readable_data() -> Data | None:
    return current().readable_data(shown())


def keep_token_in_url() -> None:
    """Changing page clears the query string."""
    if not sharing.password() and st.query_params.get(_TOKEN) != st.session_state["token"]:
        st.query_params[_TOKEN] = st.session_state["token"]
