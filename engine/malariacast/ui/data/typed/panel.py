"""The grid with its period, its places and its buttons. It takes the whole page, so that each cell is checked fast."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import partial

import streamlit as st

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _, current_language, listed
from malariacast.project.history import digest_of
from malariacast.project.inputs import encode
from malariacast.project.intake.typed import saving
from malariacast.project.intake.typed import sheet as sheets
from malariacast.project.intake.typed.checks import TypedRow, checked
from malariacast.project.intake.typed.draft import Draft, changing, draft_in
from malariacast.project.intake.typed.sheet import Sheet
from malariacast.project.intake.typed.sources import is_typed
from malariacast.project.intake.typed.starting import Start, empty_dataset
from malariacast.project.reading import Data
from malariacast.project.workspace import Workspace
from malariacast.ui import actions, picker, session, start, widgets
from malariacast.ui.data import history
from malariacast.ui.data.typed import first_questions, grid
from malariacast.ui.data.typed.first_questions import IS_ASKING, period_title

_PERIOD = "typed-period"
_NEW_NAME = "typed-new-name"
_NEW_PARENT = "typed-new-parent"
_REFUSAL = "typed-refusal"
_SAVED = "typed-saved"
_MOST_ROWS = 100


def is_open() -> bool:
    """After a refresh it opens by itself if numbers wait to be saved."""
    if start.IS_TYPING not in st.session_state:
        draft = draft_in(session.current().choices)
        st.session_state[start.IS_TYPING] = bool(draft.cells or draft.start)
    return bool(st.session_state[start.IS_TYPING])


def _close() -> None:
    st.session_state[start.IS_TYPING] = False


def show() -> None:
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.subheader(_("Type the numbers in"), anchor=False)
        st.button(_("Close the grid"), on_click=_close, type="tertiary")
    draft = draft_in(session.current().choices)
    if data := session.data():
        _go_on(data, draft)
        return
    dataset = None
    if draft.start and not st.session_state.get(IS_ASKING):
        with suppress(InputError):
            dataset = empty_dataset(draft.start)
    if dataset is None:
        first_questions.ask(draft.start or Start())
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{widgets.plain(period_title(dataset.calendar, dataset.end))}**")
        st.button(_("Change the places or columns"), on_click=partial(st.session_state.update, {IS_ASKING: True}))
    _grid(sheets.sheet_of(dataset, dataset.end, dataset.places.at(None), None), draft)


def _go_on(data: Data, draft: Draft) -> None:
    dataset = data.dataset
    within = picker.chosen_place(data)
    account = start.analysis_of(data).account
    due = [*sheets.places_due(data, account, within), *draft.added_under(within, dataset.places)]
    places = list({place.id: place for place in due}.values())
    with st.container(horizontal=True, vertical_alignment="center"):
        period = _chosen_period(dataset, places, draft)
        shown = _chosen_part(places)
        _add_a_place(dataset, within)
        _mention_last_period(data, places, period)
    sheet = sheets.sheet_of(dataset, period, shown, account)
    _grid(sheet, draft)


def _turn_to(label: str) -> None:
    st.session_state[start.TYPED_PERIOD] = label


def _chosen_period(dataset: Dataset, places: Sequence[Place], draft: Draft) -> int:
    calendar = dataset.calendar
    periods = {calendar.label(period): period for period in sheets.periods_on_offer(dataset, date.today())}
    for label in draft.cells:
        # What waits to be saved stays within reach, however far a download has moved the data on.
        with suppress(InputError):
            periods[label] = calendar.parse(label)
    wanted = (st.session_state.get(start.TYPED_PERIOD), *reversed(draft.cells))
    chosen = next((one for one in wanted if one in periods), calendar.label(sheets.next_period(dataset, places)))

    def title(label: str) -> str:
        text = _("{period}: {count:,} of {total:,} have reported")
        count = sheets.reported(dataset, places, periods[label])
        return text.format(period=period_title(calendar, periods[label]), count=count, total=len(places))

    st.session_state[_PERIOD] = chosen
    st.selectbox(
        _("Period"),
        sorted(periods),
        format_func=title,
        key=_PERIOD,
        on_change=lambda: _turn_to(st.session_state[_PERIOD]),
        label_visibility="collapsed",
        width=480,
    )
    return periods[chosen]


def _mention_last_period(data: Data, places: Sequence[Place], period: int) -> None:
    """Clinics phone on different days, so today's numbers may belong to the period that was begun yesterday."""
    dataset = data.dataset
    missing = len(places) - sheets.reported(dataset, places, dataset.end)
    if period > dataset.end and missing and is_typed(data.inputs.downloads[-1]):
        text = _("Go back to {period}: {count:,} missing").format(
            period=dataset.calendar.name(dataset.end), count=missing
        )
        st.button(text, on_click=_turn_to, args=(dataset.calendar.label(dataset.end),))
    if dataset.calendar.first_day(period) > date.today():
        st.markdown("▲ " + _("This period has not begun yet."))


def _chosen_part(places: Sequence[Place]) -> Sequence[Place]:
    if len(places) <= _MOST_ROWS:
        return places

    def title(first: int) -> str:
        last = min(first + _MOST_ROWS, len(places))
        return _("Rows {first:,} to {last:,}").format(first=first + 1, last=last)

    firsts = range(0, len(places), _MOST_ROWS)
    key = f"typed-part-{len(firsts)}-{places[0].id}"
    first = st.selectbox(_("Rows"), firsts, 0, title, key=key, label_visibility="collapsed", width=200)
    st.caption(_("For a shorter list, choose a place at the side."), width="content")
    return places[first : first + _MOST_ROWS]


def _add_a_place(dataset: Dataset, within: Place) -> None:
    tree = dataset.places
    parents = list(dict.fromkeys(tree[place.parent] for place in tree.at(None, within) if place.parent))
    if not parents or not tree.children(within):
        return

    def add(space: Workspace, _seen: str) -> None:
        name = sheets.checked_name(st.session_state[_NEW_NAME])
        parent = st.session_state[_NEW_PARENT] if parents[1:] else parents[0].id
        if parent is None:
            raise InputError(_("Choose an answer first."))
        with changing(space.choices) as draft:
            if all((name_key(other), above) != (name_key(name), parent) for other, above in draft.added):
                draft.added.append((name, parent))
        st.session_state[_NEW_NAME] = ""

    with st.popover(_("Add a place")), st.form("typed-new-place", border=False):
        st.text_input(_("Name of a new place, or of one that has opened again"), key=_NEW_NAME)
        if parents[1:]:
            picker.any_place(_("It lies in"), _NEW_PARENT, tree, parents)
        st.form_submit_button(_("Add its row"), on_click=actions.callback(add))


def _receive(sheet: Sheet, grid_key: str, space: Workspace, seen: str) -> None:
    message = grid.new_message(grid_key)
    if message is None:
        return
    with changing(space.choices) as draft:
        for row, key, text in message.cells:
            draft.enter(sheet, row, key, text)
    st.session_state[start.TYPED_PERIOD] = sheet.label
    st.session_state.pop(_REFUSAL, None)
    if not message.wants_saving:
        return
    try:
        saved = saving.save(space, seen, sheet, draft.texts(sheet))
    except InputError as refusal:
        st.session_state[_REFUSAL] = str(refusal)
        return
    tree = sheet.dataset.places
    with changing(space.choices) as draft:
        draft.forget(sheet, sheet.places)
        draft.start = None
        draft.added = [
            (name, parent)
            for name, parent in draft.added
            if parent in tree and sheets.place_called(name, tree[parent], tree) not in sheet.places
        ]
    text = _("Saved for {period}: {names}.")
    said = text.format(period=sheet.dataset.calendar.name(sheet.period), names=listed([one.label for one in saved]))
    st.session_state[_SAVED] = (space.project.revision, said)


def _status(rows: Sequence[TypedRow]) -> str:
    if count := sum(bool(row.is_changed.any() or row.faults) for row in rows):
        return _("Rows not yet saved: {count:,}.").format(count=count)
    revision, said = st.session_state.get(_SAVED, ("", ""))
    if revision == session.shown().revision:
        return f"✔ {said}"
    return _("Leave a row blank if no report has come. Enter goes down, Tab goes across, and you can paste from Excel.")


def _discard() -> None:
    st.session_state.pop(_REFUSAL, None)
    with changing(session.current().choices) as draft:
        draft.cells.clear()
        draft.added.clear()


def _grid(sheet: Sheet, draft: Draft) -> None:
    texts = draft.texts(sheet)
    rows = checked(sheet, texts)
    shape = (sheet.label, [place.id for place in sheet.places], [one.key for one in sheet.indicators])
    key = actions.key("typed-grid-" + digest_of(encode((shape, current_language())))[:12])
    on_message = actions.callback(partial(_receive, sheet, key))
    refusal = st.session_state.pop(_REFUSAL, "")
    grid.show(sheet, texts, rows, refusal or _status(rows), bool(refusal), key, on_message)

    shown = {place.id for place in sheet.places}
    elsewhere = [label for label, own in draft.cells.items() if label != sheet.label or own.keys() - shown]
    if elsewhere:
        text = _("Numbers for other places or periods are not yet saved: {periods}.")
        st.markdown(widgets.plain("▲ " + text.format(periods=listed(elsewhere))))
    with st.container(horizontal=True, vertical_alignment="center"):
        if session.shown().inputs.downloads:
            start.go_to("overview", _("Show which places need attention"))
        if draft.cells or draft.added:
            with st.popover(_("Discard what is not saved"), type="tertiary"):
                st.button(_("Yes, discard it"), on_click=_discard)
        history.undo_and_redo()
