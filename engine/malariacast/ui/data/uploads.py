"""Taking files from the browser into the workspace, and asking what they leave unsaid."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import streamlit as st

from malariacast.dataset.matching import Matches
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.report.exports import downloads
from malariacast.report.tables import results as result_tables
from malariacast.sources.files.answers import Question, Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.rainfall import Rainfall
from malariacast.ui import session, widgets

Result = TypeVar("Result")


def receiver(name: str, label: str, take: Callable[[list[Upload]], None]) -> None:
    """The workspace keeps the files, because the widget forgets them on a refresh."""
    space = session.current()
    key = f"upload-{name}-{st.session_state.get('uploads', 0)}"

    def store() -> None:
        if files := st.session_state[key]:
            given = [Upload(file.name, file.getvalue()) for file in files]
            st.session_state[f"refusal-{name}"] = space.receive(take, given)
            # A new key empties the widget, so that the page shows one state: the workspace's.
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=store)
    # Shown here, since the top of the page may be out of sight.
    if refusal := st.session_state.pop(f"refusal-{name}", None):
        st.error(widgets.plain(refusal))


def uploader(kind: str, label: str) -> None:
    space = session.current()
    receiver(kind, label, partial(space.set_files, kind))
    if files := space.inputs.files.get(kind):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(widgets.plain(_("Loaded: {name}").format(name=listed([file.name for file in files]))))
            st.button(_("Remove"), f"remove-{kind}", on_click=space.set_files, args=(kind, ()))


def other_ways() -> None:
    space = session.current()
    with st.container(horizontal=True):
        with st.popover(_("Paste from Excel")), st.form("paste", clear_on_submit=True, border=False):
            text = st.text_area(_("Copy the table with its headings, and paste it here"))
            kinds = {"cases": _("Cases"), "rainfall": _("Rainfall")}
            kind = st.radio(_("It holds"), list(kinds), format_func=kinds.__getitem__, horizontal=True)
            if st.form_submit_button(_("Read the pasted table")) and text.strip():
                pasted = Upload(_("the pasted table"), text.encode("utf-8"))
                if refusal := space.receive(partial(space.set_files, kind), [pasted]):
                    space.messages.append(refusal)
                st.rerun()
        st.download_button(
            _("Download a template"), downloads.csv_bytes(result_tables.template()), "template.csv", on_click="ignore"
        )
        if space.previous:
            st.button(_("Go back to the previous file"), on_click=space.go_back)


def read_or_ask(kind: str, read: Callable[[], Result]) -> Result | None:
    """What was read; or None, after showing the question or the error that stands in the way."""
    space = session.current()
    try:
        with st.spinner(_("Reading the file.")):
            return read()
    except Question as question:
        with st.form(f"question-{kind}-{question.option}"):
            widgets.answer(question.prompt)
            given = _picker(
                _("Your answer"), question.option, question.choices, None, f"answer-{kind}-{question.option}"
            )
            if st.form_submit_button(_("Read the file"), type="primary"):
                if given:
                    space.answer(kind, question.option, given)
                    st.rerun()
                st.warning(_("Choose an answer first."))
    except PatientRecords as error:
        space.discard(kind, str(error))
        st.rerun()
    except InputError as error:
        st.error(widgets.plain(str(error)))
    if kind == "cases":
        take_back_last_download()
    if any(vars(space.answers(kind)).values()):
        st.button(_("Forget my answers"), f"forget-{kind}", on_click=space.forget_answers, args=(kind,))
    return None


def take_back_last_download() -> None:
    space = session.current()
    if later := space.inputs.files.get("updates"):
        files = {**space.inputs.files, "updates": later[:-1]}
        st.button(_("Take the last download back"), on_click=space.change, kwargs={"files": files})


def _picker(label: str, option: str, choices: Mapping[str, str], current: object, key: str) -> object:
    if option in ("value", "sheet"):
        chosen = list(current) if isinstance(current, tuple) else []
        hint = _("Choose, or type a word that the headings share") if option == "value" else _("Choose one or more")
        options = list(dict.fromkeys([*choices, *chosen]))
        return st.multiselect(
            label,
            options,
            chosen,
            key=key,
            filter_mode="contains",
            accept_new_options=option == "value",
            placeholder=hint,
            # Enter takes every heading that holds the typed word, but one key must not add up the whole file.
            select_all=True if option == "sheet" else max(len(options) - 1, 0),
        )
    index = list(choices).index(str(current)) if current in choices else None
    return st.selectbox(label, list(choices), index, choices.__getitem__, key=key, placeholder=_("Choose one"))


def ask_about_blanks(reading: Reading) -> None:
    space = session.current()
    if reading.blanks:
        meanings = {"missing": _("A report that did not come"), "zero": _("No cases")}
        st.session_state["blanks"] = space.answers("cases").blanks or "missing"
        st.radio(
            _("Blank counts: {count}. What does a blank mean here? DHIS2 often does not store zeros.").format(
                count=reading.blanks
            ),
            list(meanings),
            format_func=meanings.__getitem__,
            key="blanks",
            on_change=lambda: space.answer("cases", "blanks", st.session_state["blanks"]),
            horizontal=True,
        )


def reading_settings(reading: Reading) -> None:
    """The answers that were given or were not needed, open to change."""
    space = session.current()
    answers = space.answers("cases")
    settings = {
        "value": (_("Columns that hold the cases"), {name: name for name in reading.measures}),
        "level": (
            _("Column that names the district; smaller units are summed"),
            {name: name for name in reading.levels},
        ),
        "sheet": (_("Sheets"), {name: name for name in reading.sheets}),
        "calendar": (
            _("Calendar"),
            {"gregorian": _("Gregorian"), "ethiopian": _("Ethiopian"), "nepali": _("Nepali (Bikram Sambat)")},
        ),
        "dates": (_("In a date, what comes first"), {"day-first": _("The day"), "month-first": _("The month")}),
    }
    with st.expander(_("Change how the file is read")), st.form("reading", border=False):
        given = {
            option: _picker(label, option, choices, getattr(answers, option), f"setting-{option}-{hash(answers)}")
            for option, (label, choices) in settings.items()
            if len(choices) > 1
        }
        with st.container(horizontal=True):
            if st.form_submit_button(_("Read it again")):
                for option, value in given.items():
                    space.answer("cases", option, value)
                st.rerun()
            st.form_submit_button(_("Forget my answers"), on_click=space.forget_answers, args=("cases",))


def confirm_matches(matches: Matches, rain: Rainfall) -> None:
    """Nothing is joined on a guess: each proposal waits for a click."""
    space = session.current()
    confirmed = dict(space.inputs.matches)
    if matches.unmatched:
        with st.form("matches"):
            text = _("Districts with no rainfall under the same name: {count}. Check the proposals, then confirm.")
            st.markdown(text.format(count=len(matches.unmatched)))
            chosen = widgets.match_editor(matches, rain.places, _("Rainfall from"))
            rest = st.selectbox(
                _("For any district still without, use"), rain.places, None, placeholder=_("No rainfall")
            )
            if st.form_submit_button(_("Confirm these matches")):
                space.change(matches=confirmed | chosen | ({"*": rest} if rest else {}))
                st.rerun()
    if confirmed:
        pairs = listed([f"{district} = {place}" for district, place in confirmed.items()], 30)
        st.markdown(widgets.plain(_("Rainfall matches that you confirmed: {pairs}.").format(pairs=pairs)))
        st.button(_("Undo the matches"), on_click=space.change, kwargs={"matches": {}})
