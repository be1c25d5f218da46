"""The elements that hold each commodity's stock, as proposed from their names, for the officer to confirm."""

from collections.abc import Callable, Sequence

import streamlit as st

from malariacast.decisions.commodities import commodity_title
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.dhis2.query import StockItems
from malariacast.ui import widgets

Row = tuple[str, list[str]]
"""A commodity, and the ids that were chosen for it."""


def rows(
    commodities: Sequence[str], proposed: Sequence[StockItems], options: Sequence[str], title: Callable[[str], str]
) -> list[Row]:
    by_commodity = {one.commodity: (one.on_hand, one.consumed, one.days_out) for one in proposed}
    chosen = st.multiselect(
        _("Commodities whose stock is fetched"),
        list(dict.fromkeys([*commodities, *by_commodity])),
        list(by_commodity),
        commodity_title,
        key="dhis2-commodities",
        placeholder=_("None"),
        select_all=False,
    )
    labels = (_("{name}: stock on hand"), _("{name}: consumption"), _("{name}: days out of stock"))
    found = []
    for commodity in chosen:
        usual = by_commodity.get(commodity, ("", "", ""))
        ids = []
        # One under another, since the names are long and differ only at their ends.
        box = st.container(border=True, gap="xsmall")
        for position, label in enumerate(labels):
            item = box.selectbox(
                label.format(name=widgets.plain(commodity_title(commodity))),
                ["", *options],
                ["", *options].index(usual[position]) if usual[position] in options else 0,
                lambda one: title(one) if one else _("None"),
                key=f"dhis2-stock-{position}-{commodity}",
            )
            ids.append(item or "")
        found.append((commodity, ids))
    return found


def stock_of(chosen: Sequence[Row]) -> tuple[StockItems, ...]:
    for commodity, ids in chosen:
        if not ids[0]:
            message = _("Choose what holds the stock on hand of {name}, or remove that commodity.")
            raise InputError(message.format(name=commodity_title(commodity)))
    return tuple(StockItems(commodity, *ids) for commodity, ids in chosen)
