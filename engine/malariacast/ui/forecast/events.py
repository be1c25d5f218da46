"""The Forecast page's section for notes on the charts, such as a net campaign or a stock-out."""

import re

import streamlit as st

from malariacast.dataset.panel import Panel, Series
from malariacast.language import _
from malariacast.models.catalogue import MODELS
from malariacast.project.work import EVERY_DISTRICT
from malariacast.ui import session, widgets

_LONGEST_TEXT = 60


def section(panel: Panel, district: str, model: str) -> None:
    box = st.expander(_("Notes on the chart: campaigns and stock-outs"), key="events", on_change="rerun")
    if not box.open:
        return
    with box:
        _form(panel, district)
        family = model.split()[0]
        shown = [note for note in session.current().inputs.events if note[0] in (district, EVERY_DISTRICT)]
        for position, note in enumerate(sorted(shown, key=lambda note: note[1])):
            _row(position, note, panel[district], family)
        if shown and "covariates" in MODELS[family].keys:
            st.caption(_("A step lets the level change for good from that period, in every district that is fitted."))
        elif shown:
            st.caption(_("Notes do not change this forecast. To use one as a step, choose another model, such as GLM."))


def _form(panel: Panel, district: str) -> None:
    space, calendar = session.current(), panel.calendar

    empty = _("Write a few words for the note first.")  # A callback runs before the language is set.

    def add() -> None:
        given = st.session_state
        if text := " ".join(given["event-text"].split()):
            where = EVERY_DISTRICT if given.get("event-everywhere") else district
            space.set_events([*space.inputs.events, (where, given["event-period"], text)])
        else:
            st.toast(empty)

    labels = [calendar.label(period) for period in range(panel.end + calendar.per_year, panel.start - 1, -1)]
    with st.form("event", clear_on_submit=True, border=False):
        when, what = st.columns([1, 3])
        when.selectbox(_("When"), labels, calendar.per_year, key="event-period")
        what.text_input(_("What happened"), max_chars=_LONGEST_TEXT, key="event-text", placeholder=_("Net campaign"))
        if len(panel) > 1:
            st.checkbox(_("In every district"), key="event-everywhere")
        st.form_submit_button(_("Add the note"), on_click=add)


def _row(position: int, note: tuple[str, str, str], series: Series, family: str) -> None:
    space, (where, label, text) = session.current(), note
    key, term = f"{family}.covariates", f"step({label})"
    terms = re.findall(r"[^\s,;]+", space.choices.get(key, ""))
    others = [one for one in terms if one != term]

    def use(chosen: list[str]) -> None:
        space.choices[key] = ",".join(chosen)

    def remove() -> None:
        space.set_events([other for other in space.inputs.events if other != note])
        if term in terms and all(other[1] != label for other in space.inputs.events):
            use(others)

    words, step, removal = st.columns([3, 2, 1], vertical_alignment="center")
    line = _("{period}: {text} (every district)") if where == EVERY_DISTRICT else _("{period}: {text}")
    words.markdown(widgets.plain(line.format(period=label, text=text)))
    # A step can be estimated only with counts on both sides of it.
    if "covariates" in MODELS[family].keys and label in series.from_first_report().labels[1:]:
        title = _("Stop using as a step") if term in terms else _("Use as a step")
        step.button(
            title, key=f"event-step-{position}", on_click=use, args=(others if term in terms else [*others, term],)
        )
    removal.button(_("Remove"), key=f"event-remove-{position}", on_click=remove)
