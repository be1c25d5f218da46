"""What a click does to the work. An action carries the revision that its tab showed, and is refused if that is old."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.language import current_language, speaking
from malariacast.project.intake.offers import Offer
from malariacast.project.steps import Step
from malariacast.project.workspace import OutOfDate, Workspace
from malariacast.ui import session

_REFUSAL, _LAST_ACTED_ON = "refusal", "last-acted-on"


def callback(act: Callable[[Workspace, str], object]) -> Callable[[], None]:
    """`act` is given the workspace and the revision. A callback runs before the page has set its language."""
    seen = session.shown().revision
    language = current_language()

    def run() -> None:
        try:
            with speaking(language):
                act(session.current(), seen)
            st.session_state[_LAST_ACTED_ON] = seen
        except MalariacastError as error:
            # The second half of a double click finds its work done, and needs no telling.
            if not (isinstance(error, OutOfDate) and st.session_state.get(_LAST_ACTED_ON) == seen):
                st.session_state[_REFUSAL] = str(error)

    return run


def taking(step: Step | Callable[[], Step | None]) -> Callable[[], None]:
    """A callback that takes a step. Give a function where the step depends on what was typed."""

    def act(space: Workspace, seen: str) -> None:
        if made := step() if callable(step) else step:
            space.apply(made, seen)

    return callback(act)


def offering(make: Callable[[], Offer]) -> Callable[[], None]:
    """A callback that offers the loaded files anew, if they are still the ones that the tab showed."""

    def act(space: Workspace, seen: str) -> None:
        space.require_current(seen)
        session.person().offer = make()

    return callback(act)


def key(name: str) -> str:
    """For a button that would do harm twice. A click on it is lost once the work has changed and it is drawn anew."""
    return f"{name}-{session.shown().revision[:12]}"


def button(label: str, name: str, step: Step | Callable[[], Step | None], **options: Any) -> None:
    st.button(label, key(name), on_click=taking(step), **options)


def refusal() -> str | None:
    """Why the last action was not done. It is said once."""
    reason: str | None = st.session_state.pop(_REFUSAL, None)
    return reason
