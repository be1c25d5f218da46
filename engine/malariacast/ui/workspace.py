"""One person's work. It lives on the server under a random token in the URL, so a refresh finds it again."""

import re
import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from malariacast.series import reading
from malariacast.series.panel import Panel
from malariacast.series.reading import Upload

Result = TypeVar("Result")
_MOST_WORKSPACES, _MOST_RESULTS = 100, 64
_TOKEN = "w"


@dataclass
class Workspace:
    uploads: dict[str, Upload] = field(default_factory=dict)
    """Under `cases` and `rainfall`."""
    choices: dict[str, Any] = field(default_factory=dict)
    """The value of every widget."""
    _results: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)

    def set_upload(self, kind: str, upload: Upload | None) -> None:
        if upload is None:
            self.uploads.pop(kind, None)
        else:
            self.uploads[kind] = upload
        self.forget_results()

    def forget_results(self) -> None:
        # A new table, so that work still running on the old data stores its result in the old one.
        self._results = OrderedDict()

    def has_result(self, key: Hashable) -> bool:
        return key in self._results

    def cached(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        results = self._results
        result: Result = results.pop(key) if key in results else compute()
        results[key] = result
        while len(results) > _MOST_RESULTS:
            results.popitem(last=False)
        return result

    def panel(self) -> Panel | None:
        """None until counts are loaded. Raises InputError if they cannot be read."""
        if "cases" not in self.uploads:
            return None
        blanks = self.choices.get("blanks", "missing")
        return self.cached(
            "panel", lambda: reading.read(self.uploads["cases"], rainfall=self.uploads.get("rainfall"), blanks=blanks)
        )


_workspaces: OrderedDict[str, Workspace] = OrderedDict()
_lock = threading.Lock()


def current() -> Workspace:
    if "token" not in st.session_state:
        given = st.query_params.get(_TOKEN, "")
        st.session_state["token"] = given if re.fullmatch(r"[0-9a-f]{32}", given) else secrets.token_hex(16)
    token = st.session_state["token"]
    with _lock:
        workspace = _workspaces.setdefault(token, Workspace())
        _workspaces.move_to_end(token)
        if len(_workspaces) > _MOST_WORKSPACES:
            empty = (key for key, other in _workspaces.items() if not other.uploads and key != token)
            del _workspaces[next(empty, next(iter(_workspaces)))]
    return workspace


def keep_token_in_url() -> None:
    """Changing page clears the query string."""
    current()
    if st.query_params.get(_TOKEN) != st.session_state["token"]:
        st.query_params[_TOKEN] = st.session_state["token"]
