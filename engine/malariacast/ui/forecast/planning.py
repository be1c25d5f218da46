"""The Forecast page's section on what to order."""

from collections.abc import Mapping
from dataclasses import replace

import msgspec
import pandas as pd
import streamlit as st

from malariacast.dataset.places import Place
from malariacast.decisions.orders import plan
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _
from malariacast.models.base import Note
from malariacast.project.inputs import Stock
from malariacast.project.steps import SetOrdering, SetStock
from malariacast.report.text import planning as words
from malariacast.report.text import scenario
from malariacast.ui import actions, widgets
from malariacast.ui.start import Page

_LARGEST_STOCK = 10**9


def section(page: Page, forecast: Forecast, rain_factor: float, caution: str = "") -> None:
    box = st.expander(_("How many treatments should I order?"), key="planning", on_change="rerun")
    if not box.open:
        return
    with box:
        answer = st.container()
        steps = len(forecast.periods)
        supply = page.data.supplies([page.place])[page.place.label]
        _ask(page, round(supply.stock))
        try:
            own = plan(forecast, steps, supply)
        except InputError as error:
            answer.warning(widgets.plain(str(error)))
            return
        with answer:
            widgets.answer(words.what_to_order(own) if own else words.no_quantity())
            if own:
                st.markdown(widgets.plain(f"{words.cases_to_plan_for(own)} {words.working(own)}"))
                widgets.warnings([*words.plan_warnings(own), *([Note(caution, warning=True)] if caution else [])])
            if own and supply.outdated:
                actions.button(_("This stock is right"), "confirm-stock", _counted(page, {page.place: supply.stock}))
        if len(page.company) > 1 and widgets.remembered(st.toggle, _("Plan for every place"), "plan-all", False):
            _every_place(page, forecast.model, steps, rain_factor)


def _counted(page: Page, amounts: Mapping[Place, float]) -> SetStock:
    period = page.series.calendar.label(page.series.end)
    return SetStock({place.id: Stock(float(amount), period) for place, amount in amounts.items()})


def _ask(page: Page, stock: int) -> None:
    ordering = page.data.inputs.ordering
    state = st.session_state
    is_monthly = page.series.calendar.unit == "month"
    delivery = "months_until_delivery" if is_monthly else "weeks_until_delivery"
    state["treatments_per_case"] = ordering.treatments_per_case
    state[delivery] = getattr(ordering, delivery)
    state["stock"] = stock

    def changed() -> SetOrdering:
        typed = {name: state[name] for name in ("treatments_per_case", delivery)}
        return SetOrdering(msgspec.structs.replace(ordering, **typed))

    left, middle, right = st.columns(3)
    left.number_input(
        _("Treatments per case"),
        min_value=0.01,
        max_value=100.0,
        step=0.1,
        key="treatments_per_case",
        help=_("More than 1 allows for waste, and for patients who are treated but not reported."),
        on_change=actions.taking(changed),
    )
    label = _("Months until delivery") if is_monthly else _("Weeks until delivery")
    middle.number_input(label, 0, 52, key=delivery, on_change=actions.taking(changed))
    entered = actions.taking(lambda: _counted(page, {page.place: state["stock"]}))
    right.number_input(_("Treatments in stock"), 0, _LARGEST_STOCK, step=100, key="stock", on_change=entered)
    text = _("Count the stock and the delivery time from the end of {period}. The sidebar sets how far ahead to plan.")
    st.caption(widgets.plain(text.format(period=page.series.calendar.name(page.series.end))))


def _every_place(page: Page, model: str, steps: int, rain_factor: float) -> None:
    places = page.company
    result = page.analysis.forecasts(places, model, steps, rain_factor)
    forecasts = result.by_district
    entered = page.data.supplies(places)
    plans = {name: plan(forecasts[name], steps, entered[name]) if name in forecasts else None for name in entered}
    remarks = {name: " ".join(note.text for note in one.notes if note.warning) for name, one in forecasts.items()}

    supplies = [one.supply for one in plans.values() if one]
    total = page.analysis.total(places, model, steps, rain_factor)
    if total and (shared := plan(total, steps, replace(supplies[0], stock=sum(one.stock for one in supplies)))):
        texts = [words.cases_to_plan_for(shared), _("If they share their stock:"), words.what_to_order(shared)]
    else:
        texts = [_("For a total over places, use the automatic model: it allows for their moving together.")]
    if missing := len(plans) - len(supplies):
        texts.append(_("Places left out, for want of a usable forecast: {count}.").format(count=missing))
    if outdated := sum(supply.outdated for supply in supplies):
        texts.append(_("Places whose stock is not up to date: {count}.").format(count=outdated))
    if supplies:
        st.markdown(widgets.plain(" ".join(texts)))
    st.caption(_("Type each place's stock in the table, or paste a column of them."))
    rows = words.plan_rows(plans, page.analysis.panel(places).level, remarks | result.reasons)
    _stock_editor(page, places, rows, scenario.name(rain_factor))


def _stock_editor(page: Page, places: list[Place], rows: pd.DataFrame, rain_name: str) -> None:
    heading = _("Stock")
    # The table lays what was typed over its rows, so it starts afresh after every step.
    key = actions.key(f"stocks-{places[0].id}")

    def typed() -> SetStock:
        edited = st.session_state[key]["edited_rows"]
        return _counted(page, {places[int(row)]: cells.get(heading) or 0 for row, cells in edited.items()})

    columns = widgets.number_columns(rows)
    columns[heading] = st.column_config.NumberColumn(min_value=0, max_value=_LARGEST_STOCK, step=1)
    st.data_editor(
        rows,
        hide_index=True,
        disabled=[name for name in rows if name != heading],
        column_config=columns,
        key=key,
        on_change=actions.taking(typed),
        placeholder="",
    )
    widgets.download(_("Download this table"), lambda: rows, "plan", "all", rain_name)
