"""What a table of stock would change, and the names in it that are still to be matched."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from malariacast.decisions.commodities import TREATMENTS, Ordering, commodity_title
from malariacast.language import _
from malariacast.project.intake.offers import Offer
from malariacast.project.stock_counts import StockCount, stock_remarks
from malariacast.report.text import changes
from malariacast.ui import session, widgets


def what_would_change(offer: Offer, count: StockCount) -> None:
    data = session.readable_data()
    assert data
    texts = [changes.of_matching(count.matches), *stock_remarks(count, data.dataset, data.inputs.ordering)]
    widgets.remarks(texts)

    before = {key: held.amount for key, held in data.stocks().items()}
    tree = data.dataset.places
    rows = [
        (tree[one.place].label, commodity_title(one.commodity), before.get((one.place, one.commodity)), one.amount)
        for one in count.newest
    ]
    if rows:
        headings = [_("Place"), _("Commodity"), _("Last count"), _("Stock in the file")]
        table = pd.DataFrame(rows, columns=headings).astype(dict.fromkeys(headings[2:], "Int64"))
        widgets.table(table, "offered-stock")
    _name_commodities(offer, count, data.inputs.ordering)
    if count.unused and count.matches.unmatched:
        _confirm_names(offer, count)


def _name_commodities(offer: Offer, count: StockCount, ordering: Ordering) -> None:
    titles = {"": _("Leave it out")} | {commodity.name: commodity.title for commodity in ordering.commodities}
    titles.setdefault(TREATMENTS, _("Treatments, with all packs as one"))
    keys = {name: f"stock-commodity-{id(offer)}-{position}" for position, name in enumerate(count.commodities)}

    def confirm() -> None:
        named = {name: st.session_state[key] for name, key in keys.items()}
        session.revise_offer(offer, replace(offer, commodities=named))

    with st.expander(_("Which commodity is which?"), expanded=bool(count.left_out)), st.form("stock-commodities"):
        st.caption(_("Those that you give the same commodity are added up. You can add commodities on the Plan page."))
        for name, key in keys.items():
            chosen = list(titles).index(count.commodities[name]) if count.commodities[name] in titles else 0
            st.selectbox(widgets.plain(name), list(titles), chosen, titles.__getitem__, key=key)
        st.form_submit_button(_("Confirm these commodities"), on_click=confirm)


def _confirm_names(offer: Offer, count: StockCount) -> None:
    with st.form("stock-matches"):
        st.markdown(_("Check the proposals, then confirm."))
        chosen = widgets.match_editor(count.matches, count.unused, _("Row of the table"), f"stock-matches-{id(offer)}")

        def confirm() -> None:
            session.revise_offer(offer, replace(offer, matches={**offer.matches, **chosen()}))

        st.form_submit_button(_("Confirm these matches"), on_click=confirm)
