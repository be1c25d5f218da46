"""Typing or pasting the stock. It is held as text until it is saved, and then read in the page's language."""

import hashlib
from collections.abc import Callable
from datetime import date

import pandas as pd
import streamlit as st

from malariacast.analysis.planning import Plan
from malariacast.decisions.orders import Line
from malariacast.decisions.schedule import DAYS_IN_A_MONTH, MONTHS_UNTIL_STALE, ONE_DAY, Timing
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.inputs import Stock
from malariacast.project.steps import SetStock
from malariacast.report.text import sentences
from malariacast.typed_numbers import Limits, read_number, written
from malariacast.ui import actions, numbers, start, widgets

_Typed = Callable[[], list[tuple[Line, float | None]]]
_BOXES_IN_A_ROW = 5


def _counted_on(line: Line, day: date) -> float | None:
    """A box is filled only with a count of that very day, so that an old figure is never saved as a new one."""
    return line.held.amount if line.held and line.held.day == day else None


def _step(amounts: list[tuple[Line, float | None]], day: date) -> SetStock | None:
    if older := [line for line, amount in amounts if amount is not None and line.held and line.held.day > day]:
        text = _("{name} has a newer count of {commodity}, so this one would not be used. Choose a later day.")
        raise InputError(text.format(name=older[0].place.label, commodity=older[0].commodity.title))
    stocks = tuple(Stock(line.place.id, line.commodity.name, amount, day.isoformat()) for line, amount in amounts)
    return SetStock(stocks) if stocks else None


def _boxes(plan: Plan, day: date) -> _Typed:
    readers = []
    columns = st.columns(_BOXES_IN_A_ROW)
    for position, line in enumerate(plan.lines):
        name = actions.key(f"stock-{line.place.id}-{line.commodity.name}")
        with columns[position % _BOXES_IN_A_ROW]:
            readers.append((line, numbers.box(line.commodity.title, name, _counted_on(line, day), Limits())))
    return lambda: [(line, amount) for line, read in readers if (amount := read()) != _counted_on(line, day)]


def _table(plan: Plan, day: date) -> _Typed:
    places = sorted(plan.places, key=lambda place: place.label.casefold())
    lines = {(line.place, line.commodity): line for line in plan.lines}
    # Columns are known by their positions, since a commodity may have any name.
    commodities = {str(position): commodity for position, commodity in enumerate(plan.commodities)}
    rows = pd.DataFrame(
        {"place": [place.label for place in places]}
        | {
            column: [written(_counted_on(lines[place, one], day)) for place in places]
            for column, one in commodities.items()
        }
    )
    config = {column: st.column_config.TextColumn(one.title, alignment="right") for column, one in commodities.items()}
    # The table lays what was typed over its rows, so it starts afresh with other rows, and after every step.
    shown = repr(([place.id for place in places], plan.commodities)).encode("utf-8", "backslashreplace")
    key = numbers.key(actions.key("stocks-" + hashlib.sha256(shown).hexdigest()[:12]))
    st.data_editor(
        rows,
        hide_index=True,
        disabled=["place"],
        column_config={"place": plan.level.title, **config},
        key=key,
        placeholder="",
    )

    def typed() -> list[tuple[Line, float | None]]:
        amounts = []
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, text in cells.items():
                line = lines[places[int(row)], commodities[column]]
                amounts.append((line, read_number(text, f"{line.place.label}, {line.commodity.title}", Limits())))
        return amounts

    return typed


def _chosen_day(plan: Plan) -> date:
    usual = Timing().counting_day(plan.calendar, plan.dataset.end)
    latest = max([usual, *(line.held.day for line in plan.lines if line.held)])
    days = [latest - back * ONE_DAY for back in range(MONTHS_UNTIL_STALE * DAYS_IN_A_MONTH)]
    # A list of days, since Streamlit's own calendar follows the browser's language.
    return st.selectbox(
        _("Counted on"), days, format_func=sentences.day, key=numbers.key(f"counted-{latest}"), width=260
    )


def section(plan: Plan) -> None:
    with st.expander(_("Enter the stock"), expanded=not plan.has_stock):
        said = [_("Count single treatments or tests, not boxes. An empty cell keeps any earlier count.")]
        if plan.places[1:]:
            said.append(_("You can paste from a spreadsheet that has the same rows in the same order."))
        st.caption(widgets.plain(" ".join(said)))
        day = _chosen_day(plan)
        with st.form("stock", border=False):
            typed = _table(plan, day) if plan.places[1:] else _boxes(plan, day)
            save = actions.taking(lambda: _step(typed(), day))
            st.form_submit_button(_("Save the stock"), type="primary", on_click=save)
        start.go_to("data", _("Or upload a stock card, a requisition or an LMIS download"))
