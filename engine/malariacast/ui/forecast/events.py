"""The Forecast page's section for notes on the charts, such as a net campaign or a stock-out."""

import streamlit as st

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.inputs import ChartNote
from malariacast.project.model_choice import takes_covariates, terms_in
from malariacast.project.steps import AddNote, RemoveNote
from malariacast.project.workspace import Workspace
from malariacast.sources.assembly import EVERYWHERE
from malariacast.ui import actions, session, widgets
from malariacast.ui.start import Page

_LONGEST_TEXT = 60


def section(page: Page, model: str) -> None:
    box = st.expander(_("Notes on the chart: campaigns and stock-outs"), key="events", on_change="rerun")
    if not box.open:
        return
    with box:
        _form(page)
        family = model.split()[0]
        line = page.data.dataset.places.lineage(page.place)
        shown = [note for note in page.data.inputs.notes if not note.place or page.data.place(note.place) in line]
        for position, note in enumerate(sorted(shown, key=lambda note: note.period)):
            _row(position, note, page, family)
        if shown and takes_covariates(family):
            st.caption(_("A step lets the level change for good from that period, in every place that is fitted."))
        elif shown:
            st.caption(_("Notes do not change this forecast. To use one as a step, choose another model, such as GLM."))


def _form(page: Page) -> None:
    series = page.series
    calendar = series.calendar

    def added() -> AddNote:
        given = st.session_state
        text = " ".join(given["event-text"].split())
        if not text:
            raise InputError(_("Write a few words for the note first."))
        everywhere = page.place.parent is None or given.get("event-everywhere")
        return AddNote(ChartNote(EVERYWHERE if everywhere else page.place.id, given["event-period"], text))

    labels = [calendar.label(period) for period in range(series.end + calendar.per_year, series.start - 1, -1)]
    with st.form("event", clear_on_submit=True, border=False):
        when, what = st.columns([1, 3])
        when.selectbox(_("When"), labels, calendar.per_year, key="event-period")
        what.text_input(_("What happened"), max_chars=_LONGEST_TEXT, key="event-text", placeholder=_("Net campaign"))
        if page.place.parent:
            st.checkbox(_("In every place"), key="event-everywhere")
        st.form_submit_button(_("Add the note"), on_click=actions.taking(added))


def _row(position: int, note: ChartNote, page: Page, family: str) -> None:
    key = f"{family}.covariates"
    term = f"step({note.period})"
    terms = terms_in(session.current().choices.get(key, ""))
    others = [one for one in terms if one != term]

    def use(chosen: list[str]) -> None:
        session.current().choices[key] = ",".join(chosen)

    def remove(space: Workspace, seen: str) -> None:
        space.apply(RemoveNote(note), seen)
        if term in terms and all(other.period != note.period for other in space.project.inputs.notes):
            use(others)

    words, step, removal = st.columns([3, 2, 1], vertical_alignment="center")
    is_everywhere = note.place == EVERYWHERE and len(page.data.dataset.places) > 1
    line = _("{period}: {text} (every place)") if is_everywhere else _("{period}: {text}")
    words.markdown(widgets.plain(line.format(period=note.period, text=note.text)))
    # A step can be estimated only with counts on both sides of it.
    if takes_covariates(family) and note.period in page.series.from_first_report().labels[1:]:
        title = _("Stop using as a step") if term in terms else _("Use as a step")
        chosen = others if term in terms else [*others, term]
        step.button(title, key=f"event-step-{position}", on_click=use, args=(chosen,))
    removal.button(_("Remove"), key=actions.key(f"event-remove-{position}"), on_click=actions.callback(remove))
