"""Undo and redo, the list of steps, and the corrections in force."""

from collections.abc import Callable

import streamlit as st

from malariacast.language import _, retranslate
from malariacast.project.reading import Data
from malariacast.project.steps import RunMonth, TakeBack
from malariacast.ui import actions, session, widgets

_STEPS_LISTED = 30
_ROWS_IN_VIEW, _HEIGHT = 4, 240


def _going_to(position: int) -> Callable[[], None]:
    return actions.callback(lambda space, seen: space.go_to(position, seen))


def undo_and_redo() -> None:
    project = session.shown()
    if not project.steps:
        return
    position = project.position
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(_("Undo"), actions.key("undo"), on_click=_going_to(project.undone), disabled=not position)
        can_redo = position < len(project.steps)
        st.button(_("Redo"), actions.key("redo"), on_click=_going_to(project.redone), disabled=not can_redo)
        if position:
            st.caption(widgets.plain(_("Last step: {step}").format(step=str(project.steps[project.undone]))))


def steps() -> None:
    """The latest first."""
    project = session.shown()
    numbered = list(enumerate(project.steps, 1))[: project.position + _STEPS_LISTED // 2]
    for number, step in reversed(numbered[-_STEPS_LISTED:]):
        with st.container(horizontal=True, vertical_alignment="center"):
            is_now = number == project.position
            label = _("Now") if is_now else _("Go to this step")
            goal = number + step.brought if isinstance(step, RunMonth) else number
            st.button(label, actions.key(f"step-{number}"), on_click=_going_to(goal), disabled=is_now, width=170)
            line = widgets.plain(f"{number}. {step}")
            st.markdown(line if number <= project.position else f"~~{line}~~")


def corrections(data: Data) -> None:
    edits = data.inputs.edits
    if not edits:
        return
    st.markdown("**" + _("Your changes. The uploaded file is not altered.") + "**")
    with st.container(height=_HEIGHT if len(edits) > _ROWS_IN_VIEW else "content", border=True):
        for position, edit in reversed(list(enumerate(edits))):
            texts = [f"{edit}."]
            if reason := data.assembly.skipped_edits.get(position):
                texts.append(_("Not applied: {reason}").format(reason=retranslate(reason)))
            if any(later.rests_on(edit) for later in edits[position + 1 :]):
                texts.append(_("Taking it back also takes back your corrections of the merged counts."))
            with st.container(horizontal=True, vertical_alignment="center"):
                actions.button(_("Take back"), f"take-back-{position}", TakeBack(position, edit))
                st.markdown(widgets.plain(" ".join(texts)))
