"""What a file leaves unsaid: the reader's questions."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.indicators import CASES
from malariacast.errors import InputError
from malariacast.language import _, retranslate
from malariacast.project.intake.offers import Offer
from malariacast.project.reading import Data
from malariacast.project.workspace import Workspace
from malariacast.report.text import sentences
from malariacast.sources.files.answers import REPEATABLE, Question
from malariacast.sources.files.layout.by_hand import FirstPeriodNeeded
from malariacast.sources.files.rainfall import rainfall_table
from malariacast.ui import actions, session, widgets


def ask(question: Question, offer: Offer) -> None:
    key = f"answer-{question.option}"

    def answer(_space: Workspace, _seen: str) -> None:
        if not st.session_state[key]:
            raise InputError(_("Choose an answer first."))
        session.revise_offer(offer, offer.answered(**{question.option: st.session_state[key]}))

    proposed = question.proposed if isinstance(question, FirstPeriodNeeded) else None
    with st.form(f"question-{question.option}", border=False):
        widgets.answer(retranslate(question.prompt))
        picker(_("Your answer"), question.option, retranslate(question.choices), proposed, key)
        st.form_submit_button(_("Read the file"), type="primary", on_click=actions.callback(answer))


def picker(label: str, option: str, choices: Mapping[str, str], current: object, key: str) -> None:
    if not choices:
        st.text_input(label, str(current or ""), key=key)
        return
    if option not in REPEATABLE:
        index = list(choices).index(str(current)) if current in choices else None
        st.selectbox(label, list(choices), index, choices.__getitem__, key=key, placeholder=_("Choose one"))
        return
    chosen = list(current) if isinstance(current, tuple) else []
    options = list(dict.fromkeys([*choices, *chosen]))
    st.multiselect(
        label,
        options,
        chosen,
        key=key,
        filter_mode="contains",
        accept_new_options=option == "value",
        placeholder=_("Choose, or type a word that the headings share")
        if option == "value"
        else _("Choose one or more"),
        # Enter takes every heading that holds the typed word, but one key must not add up the whole file.
        select_all=True if option == "sheet" else max(len(options) - 1, 0),
    )


def reading_again() -> Offer:
    """The loaded cases, offered anew with the answers that they have."""
    project = session.shown()
    source = project.inputs.of("cases")[0]
    return Offer(project.uploads(source), "cases", source.answers, again=True)


def asks_about_blanks(data: Data, analysis: Analysis) -> bool:
    """A blank where a place is not open needs no meaning. An answer that was given stays open to change."""
    if not data.reading.blanks:
        return False
    return bool(data.inputs.of("cases")[0].answers.blanks) or _has_blanks_while_open(data, analysis)


def _has_blanks_while_open(data: Data, analysis: Analysis) -> bool:
    is_blank = np.isnan(data.dataset.figures(CASES)) & analysis.account.lives.is_open
    return bool(is_blank[data.dataset.places.is_lowest].any())


def about_blanks() -> None:
    again = reading_again()
    meanings = {"missing": _("A report that did not come"), "zero": _("No cases")}
    st.session_state["blanks"] = again.answers.blanks or "missing"
    st.radio(
        _("What does a blank count mean here?"),
        list(meanings),
        format_func=meanings.__getitem__,
        key="blanks",
        on_change=actions.offering(lambda: again.answered(blanks=st.session_state["blanks"])),
        horizontal=True,
    )


def about_unread_cases(error: InputError) -> None:
    """Work saved in the first format may have been left at a question."""
    st.error(widgets.plain(error.prompt if isinstance(error, Question) else str(error)))
    if isinstance(error, Question):
        again = reading_again()
        st.button(_("Answer this"), type="primary", on_click=actions.offering(lambda: again))


def about_files_without_cases() -> None:
    project = session.shown()
    if project.inputs.of("cases"):
        return
    with suppress(InputError):
        if rain := [session.current().readings.of(project, "rainfall", one) for one in project.inputs.of("rainfall")]:
            st.markdown(widgets.plain(sentences.what_rain_was_read(rainfall_table(rain))))
            widgets.remarks(note for one in rain for note in one.notes)
    widgets.answer(_("Now add the cases."))
