"""The Forecast page's section on what to order."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.decisions.orders import Supply, plan, plan_together
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast, Forecasts
from malariacast.language import _
from malariacast.models.base import Note
from malariacast.project import stock
from malariacast.report.text import planning as words
from malariacast.ui import results, session, widgets

_PER_CASE = "treatments-per-case"


def _delivery_key(panel: Panel) -> str:
    return f"delivery-{panel.calendar.unit}"


def supply_of(panel: Panel, district: str) -> Supply:
    """As the officer entered it."""
    choices = session.current().choices
    return Supply(
        choices.get(_PER_CASE, 1.0),
        choices.get(_delivery_key(panel), 0),
        stock.amount(choices, district),
        stock.is_outdated(choices, district, panel.calendar.label(panel.end)),
    )


def section(panel: Panel, forecast: Forecast, model: str, rain_factor: float, caution: str = "") -> None:
    box = st.expander(_("How many treatments should I order?"), key="planning", on_change="rerun")
    if not box.open:
        return
    with box:
        answer, steps = st.container(), len(forecast.periods)
        _ask(panel, forecast.district)
        try:
            own = plan(forecast, steps, supply_of(panel, forecast.district))
        except InputError as error:
            answer.warning(widgets.plain(str(error)))
            return
        with answer:
            widgets.answer(words.what_to_order(own) if own else words.no_quantity())
            if own:
                st.markdown(widgets.plain(f"{words.cases_to_plan_for(own)} {words.working(own)}"))
                widgets.warnings([*words.plan_warnings(own), *[Note(caution, warning=True)] * bool(caution)])
                if own.supply.outdated:
                    confirmed = (panel, forecast.district, own.supply.stock)
                    st.button(_("This stock is right"), on_click=_enter_stock, args=confirmed)
        if len(panel) > 1 and widgets.remembered(st.toggle, _("Plan for every district"), "plan-all", False):
            _all_districts(panel, results.all_forecasts(panel, model, steps, rain_factor), steps)


def _enter_stock(panel: Panel, district: str, treatments: int) -> None:
    stock.enter(session.current().choices, district, treatments, panel.calendar.label(panel.end))


def _stock_editor(panel: Panel, rows: pd.DataFrame) -> None:
    heading, state = _("Stock"), st.session_state

    def key() -> str:
        return f"stocks-{panel.end}-{state.get('stock-tables', 0)}-{hash(tuple(rows.iloc[:, 0]))}"

    def typed() -> dict[str, int]:
        edited = state.get(key(), {}).get("edited_rows", {})
        return {rows.iloc[:, 0].iloc[int(row)]: int(changed.get(heading) or 0) for row, changed in edited.items()}

    # The table lays what was typed over its rows, so it starts afresh once a stock is changed elsewhere.
    choices = session.current().choices
    if any(stock.amount(choices, name) != treatments for name, treatments in typed().items()):
        state["stock-tables"] = state.get("stock-tables", 0) + 1

    def store() -> None:
        for name, treatments in typed().items():
            _enter_stock(panel, name, treatments)

    columns = widgets.number_columns(rows) | {
        heading: st.column_config.NumberColumn(min_value=0, max_value=10**9, step=1)
    }
    fixed = [name for name in rows if name != heading]
    st.data_editor(
        rows, hide_index=True, disabled=fixed, column_config=columns, key=key(), on_change=store, placeholder=""
    )
    widgets.download(_("Download this table"), lambda: rows, "plan", "all")


def _ask(panel: Panel, district: str) -> None:
    factor, delivery, held = st.columns(3)
    hint = _("More than 1 allows for waste, and for patients who are treated but not reported.")
    widgets.remembered(
        factor.number_input,
        _("Treatments per case"),
        _PER_CASE,
        1.0,
        min_value=0.01,
        max_value=100.0,
        step=0.1,
        help=hint,
    )
    label = _("Months until delivery") if panel.calendar.unit == "month" else _("Weeks until delivery")
    widgets.remembered(delivery.number_input, label, _delivery_key(panel), 0, min_value=0, max_value=52)
    widgets.remembered(
        held.number_input,
        _("Treatments in stock"),
        stock.amount_key(district),
        0,
        then=partial(_enter_stock, panel, district),
        min_value=0,
        max_value=10**9,
        step=100,
    )
    text = _("Count the stock and the delivery time from the end of {period}. The sidebar sets how far ahead to plan.")
    st.caption(widgets.plain(text.format(period=panel.calendar.name(panel.end))))


def _all_districts(panel: Panel, result: Forecasts, steps: int) -> None:
    forecasts = result.by_district
    plans = {
        name: plan(forecasts[name], steps, supply_of(panel, name)) if name in forecasts else None
        for name in panel.districts
    }
    remarks = {name: " ".join(note.text for note in one.notes if note.warning) for name, one in forecasts.items()}
    remarks |= dict(zip(result.failures["district"], result.failures["reason"], strict=True))
    supplies = [one.supply for one in plans.values() if one]
    shared = replace(supply_of(panel, panel.districts[0]), stock=sum(supply.stock for supply in supplies))
    if total := plan_together(list(forecasts.values()), steps, shared):
        texts = [words.cases_to_plan_for(total), _("If they share their stock:"), words.what_to_order(total)]
    else:
        texts = [_("For a total over districts, use the automatic model: it allows for their moving together.")]
    if missing := sum(one is None for one in plans.values()):
        texts.append(_("Districts left out, for want of a usable forecast: {count}.").format(count=missing))
    if outdated := sum(supply.outdated for supply in supplies):
        texts.append(_("Districts whose stock is not up to date: {count}.").format(count=outdated))
    if supplies:
        st.markdown(widgets.plain(" ".join(texts)))
    st.caption(_("Type each district's stock in the table, or paste a column of them."))
    _stock_editor(panel, words.plan_rows(plans, remarks))
