"""The form in which an officer records who was asked about an alert, and what was found."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import streamlit as st

from malariacast.dataset.places import Place
from malariacast.language import _
from malariacast.project import following_up
from malariacast.project.steps import RecordFollowUp
from malariacast.report.text import follow_up as follow_up_text
from malariacast.report.text.sentences import cases
from malariacast.surveillance.follow_up import FollowUp
from malariacast.typed_numbers import Limits
from malariacast.ui import actions, numbers, widgets
from malariacast.ui.overview.view import OverviewView

_LONGEST_NAME = 100
_LONGEST_NOTE = 300


def form(view: OverviewView, follow_up: FollowUp) -> None:
    """Its boxes start again from the record whenever that changes, as after an undo."""
    name = f"follow-up-{hash(follow_up)}"
    titles = follow_up_text.found_titles()
    # It stands outside the form, since it decides what else is asked.
    found = st.radio(
        _("What was found"),
        list(titles),
        list(titles).index(follow_up.found),
        titles.__getitem__,
        key=f"{name}-found",
        horizontal=True,
    )
    with st.form(name, border=False):
        left, right = st.columns([2, 3])
        left.text_input(_("Who was asked"), follow_up.asked, _LONGEST_NAME, key=f"{name}-asked")
        right.text_input(_("Note"), follow_up.note, _LONGEST_NOTE, key=f"{name}-note")
        with st.container():
            with_error = _about_the_error(view, follow_up, name) if found == "error" else lambda: follow_up
            if found == "outbreak":
                st.caption(_("The count will be taken as reported."))

        def step() -> RecordFollowUp:
            typed = st.session_state
            closed_in = view.standing.dataset.end if follow_up.closed_in is None else follow_up.closed_in
            answers = replace(
                with_error(),
                found=found,
                asked=typed[f"{name}-asked"],
                note=typed[f"{name}-note"],
                closed_in=closed_in if typed[f"{name}-closed"] else None,
            )
            return following_up.recording(view.data, answers)

        with st.container(horizontal=True, vertical_alignment="center"):
            st.form_submit_button(_("Save the follow-up"), type="primary", on_click=actions.taking(step))
            st.checkbox(_("Closed: nothing more to do"), follow_up.closed_in is not None, key=f"{name}-closed")


def _about_the_error(view: OverviewView, follow_up: FollowUp, name: str) -> Callable[[], FollowUp]:
    """The function that it gives reads the boxes, once the form has been sent."""
    dataset = view.data.dataset
    units = {unit.id: unit for unit in following_up.possible_units(dataset, follow_up)}

    def title(place: Place) -> str:
        count = following_up.count_in(dataset, place, follow_up.period)
        return place.label if np.isnan(count) else _("{names}: {text}").format(names=place.label, text=cases(count))

    with st.container(horizontal=True):
        if units:
            titles = {"": _("Not known, or the total")} | {key: title(unit) for key, unit in units.items()}
            first = list(titles).index(follow_up.unit.id) if follow_up.unit and follow_up.unit.id in units else 0
            st.selectbox(_("Whose report has the error"), list(titles), first, titles.__getitem__, key=f"{name}-unit")
        count = numbers.box(_("The right count"), f"{name}-count", follow_up.right_count, Limits(), width=200)
    st.caption(_("If you do not know the right count, leave it empty. An estimate then stands beside the count."))
    if follow_up.merged_from:
        text = _("A new count must be that of all of {name}, since the places have been merged.")
        st.caption(widgets.plain(text.format(name=follow_up.place.label)))
    return lambda: replace(follow_up, unit=units.get(st.session_state.get(f"{name}-unit", "")), right_count=count())
