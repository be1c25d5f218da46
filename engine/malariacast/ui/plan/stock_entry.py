"""Typing or pasting the stock. It is held as text until it is saved, and then read in the page's language."""

import hashlib
from collections.abc import Callable

import pandas as pd
import streamlit as st

from malariacast.analysis.planning import Plan
from malariacast.decisions.orders import Line
from malariacast.language import _
from malariacast.project.inputs import Stock
from malariacast.project.steps import SetStock
from malariacast.typed_numbers import Limits, read_number, written
from malariacast.ui import actions, numbers, start, widgets

_Typed = Callable[[], list[tuple[Line, float | None]]]
_BOXES_IN_A_ROW = 5


def _step(plan: Plan, amounts: list[tuple[Line, float | None]]) -> SetStock | None:
    period = plan.calendar.label(plan.dataset.end)
    stocks = tuple(Stock(line.place.id, line.commodity.name, amount, period) for line, amount in amounts)
    return SetStock(stocks) if stocks else None


def confirmation(plan: Plan) -> None:
    if old := [(line, line.stock) for line in plan.lines if line.held and line.held.outdated]:
        actions.button(_("This stock is still right"), "confirm-stock", lambda: _step(plan, old))


def _boxes(plan: Plan) -> _Typed:
    readers = []
    columns = st.columns(_BOXES_IN_A_ROW)
    for position, line in enumerate(plan.lines):
        name = actions.key(f"stock-{line.place.id}-{line.commodity.name}")
        with columns[position % _BOXES_IN_A_ROW]:
            readers.append((line, numbers.box(line.commodity.title, name, line.stock, Limits())))
    return lambda: [(line, amount) for line, read in readers if (amount := read()) != line.stock]


def _table(plan: Plan) -> _Typed:
    places = sorted(plan.places, key=lambda place: place.label.casefold())
    lines = {(line.place, line.commodity): line for line in plan.lines}
    # Columns are known by their positions, since a commodity may have any name.
    commodities = {str(position): commodity for position, commodity in enumerate(plan.commodities)}
    rows = pd.DataFrame(
        {"place": [place.label for place in places]}
        | {column: [written(lines[place, one].stock) for place in places] for column, one in commodities.items()}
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


def section(plan: Plan) -> None:
    with st.expander(_("Enter the stock"), expanded=not plan.has_stock):
        text = _("Count single treatments or tests, not boxes, at the end of {period}. Leave an unknown stock empty.")
        pasting = _("You can paste from a spreadsheet that has the same rows in the same order.")
        st.caption(
            widgets.plain(text.format(period=plan.calendar.name(plan.dataset.end)))
            + " "
            + pasting * bool(plan.places[1:])
        )
        with st.form("stock", border=False):
            typed = _table(plan) if plan.places[1:] else _boxes(plan)
            save = actions.taking(lambda: _step(plan, typed()))
            st.form_submit_button(_("Save the stock"), type="primary", on_click=save)
        if plan.places[1:]:
            start.go_to("data", _("Or upload a file with place, commodity and stock"))
