"""What a table of stock would change, and the names in it that are still to be matched."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from malariacast.language import _, listed
from malariacast.project.offers import Offer
from malariacast.project.stock_counts import StockCount
from malariacast.report.text import changes
from malariacast.ui import session, widgets


def what_would_change(offer: Offer, count: StockCount) -> None:
    data = session.readable_data()
    assert data
    period = data.dataset.calendar.name(data.dataset.end)
    texts = [
        changes.of_matching(count.matches),
        _("It is taken as the number of treatments at the end of {period}.").format(period=period),
    ]
    if count.commodities:
        texts.append(_("Counted as treatments: {names}.").format(names=listed(count.commodities, 20)))
    if count.unused:
        texts.append(
            _("Names in the file that are not matched to a place: {names}.").format(names=listed(count.unused, 20))
        )
    widgets.remarks(texts)

    before = {data.place(key): stock.treatments for key, stock in data.inputs.stocks.items()}
    stocks = count.step.stocks
    rows = [
        (place.label, before.get(place), stocks[place.id].treatments)
        for place in count.matches.places
        if place.id in stocks
    ]
    if rows:
        headings = [_("Place"), _("Stock now"), _("Stock in the file")]
        table = pd.DataFrame(rows, columns=headings).astype(dict.fromkeys(headings[1:], "Int64"))
        widgets.table(table, "offered-stock")
    if count.unused and count.matches.unmatched:
        _confirm_names(offer, count)


def _confirm_names(offer: Offer, count: StockCount) -> None:
    with st.form("stock-matches"):
        st.markdown(_("Check the proposals, then confirm."))
        chosen = widgets.match_editor(count.matches, count.unused, _("Row of the table"), f"stock-matches-{id(offer)}")

        def confirm() -> None:
            session.revise_offer(offer, replace(offer, matches={**offer.matches, **chosen()}))

        st.form_submit_button(_("Confirm these matches"), on_click=confirm)
