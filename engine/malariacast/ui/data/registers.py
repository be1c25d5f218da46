"""The columns that a register was counted by, open to change."""

from collections.abc import Callable

import streamlit as st

from malariacast.language import _
from malariacast.project.intake.offers import Offer
from malariacast.project.intake.recounting import Recount
from malariacast.sources.files.answers import NO_COLUMN
from malariacast.sources.files.cases import Reading, Register
from malariacast.sources.files.registers.counting import column_titles
from malariacast.ui import actions, session

_IN_A_ROW = 3


def of_loaded() -> None:
    source = next((one for one in reversed(session.shown().inputs.downloads) if one.is_register), None)
    if source is None:
        return
    held = session.current().readings.register_of(source)
    with st.expander(_("Change how the register is counted")):
        if held is None:
            st.markdown(_("The register itself was not kept. To count it by other columns, give the file again."))
            return
        uploads, reading = held
        with st.form("register", border=False):
            again = Recount(uploads, "cases", source.answers, again=True, source=source)
            changed = _boxes(again, reading, actions.key("register"))
            st.form_submit_button(_("Count it again"), on_click=actions.offering(changed))


def of_offer(offer: Offer, reading: Reading) -> None:
    with st.expander(_("Change how this register is counted")), st.form("offered-register", border=False):
        changed = _boxes(offer, reading, f"offered-register-{id(offer)}")

        def revise() -> None:
            session.revise_offer(offer, changed())

        st.form_submit_button(_("Count it again"), on_click=revise)


def _column_boxes(register: Register, name: str) -> dict[str, object]:
    """Gives what each box holds at first."""
    shown: dict[str, object] = {}
    for position, (option, title) in enumerate(column_titles().items()):
        if position % _IN_A_ROW == 0:
            row = st.columns(_IN_A_ROW, vertical_alignment="bottom")
        box = row[position % _IN_A_ROW]
        taken = list(register.taken[option])
        choices = list(dict.fromkeys([*register.headings, *taken]))
        key = f"{name}-{option}"
        if option == "value":
            shown[option] = taken
            box.multiselect(title, choices, taken, key=key, placeholder=_("Every row is a case"), select_all=False)
            continue
        choices += [] if option == "period_column" else [NO_COLUMN]
        shown[option] = first = next(iter(taken), NO_COLUMN)
        box.selectbox(title, choices, choices.index(first), lambda one: _("None") if one == NO_COLUMN else one, key=key)
    return shown


def _boxes(offer: Offer, reading: Reading, name: str) -> Callable[[], Offer]:
    """The function that it returns gives the offer with the answers that were changed, once the form has been sent."""
    assert reading.register
    shown = _column_boxes(reading.register, name)
    calendar = reading.dataset.calendar
    row = st.columns(_IN_A_ROW, vertical_alignment="bottom")
    units = {"month": _("Months"), "week": _("Weeks")}
    shown["per"] = calendar.unit
    row[0].selectbox(_("Count by"), list(units), list(units).index(calendar.unit), units.__getitem__, key=f"{name}-per")
    shown["last_period"] = last = calendar.label(reading.dataset.end)
    row[1].text_input(_("The register is complete up to"), last, key=f"{name}-last_period")
    if reading.date_order:
        orders = {"day-first": _("The day"), "month-first": _("The month")}
        shown["dates"] = reading.date_order
        index = list(orders).index(reading.date_order)
        row[2].selectbox(_("In a date, what comes first"), list(orders), index, orders.__getitem__, key=f"{name}-dates")

    def changed() -> Offer:
        given = {option: st.session_state[f"{name}-{option}"] for option in shown}
        answers = {option: answer for option, answer in given.items() if answer != shown[option]}
        if "value" in answers:
            answers |= {"value": answers["value"] or NO_COLUMN, "positive": None}
        if "per" in answers:
            answers.setdefault("last_period", None)
        return offer.answered(**answers)

    return changed
