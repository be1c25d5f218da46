"""The commodities and the other settings for orders."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from malariacast.analysis.planning import Plan
from malariacast.dataset.periods import Months, Weeks
from malariacast.decisions.commodities import (
    HIGHEST_PRICE,
    LARGEST_PACK,
    LONGEST_COVER_MONTHS,
    LONGEST_LEAD_MONTHS,
    MOST_MONTHS,
    MOST_UNITS,
    Commodity,
)
from malariacast.decisions.schedule import DAYS_IN_A_MONTH
from malariacast.language import _
from malariacast.project.reading import Data
from malariacast.project.steps import SetOrdering
from malariacast.report.text.sentences import percent
from malariacast.typed_numbers import Limits, read_number, required_number, written
from malariacast.ui import actions, numbers, widgets
from malariacast.ui.start import Page

_SHARES_MAY_MISS_BY = 0.005
_LEAD_MONTHS = (0, 0.23, 0.47, 0.7, 1, 1.4, *range(2, LONGEST_LEAD_MONTHS + 1))
"""The fractions are one, two, three and six weeks."""


def _span(months: float) -> str:
    if months == 0:
        return _("None")
    if months % 1:
        return Weeks().count(max(round(months * DAYS_IN_A_MONTH / 7), 1))
    return Months().count(int(months))


def timing(data: Data) -> None:
    ordering = data.inputs.ordering

    def box(label: str, field: str, usual: Iterable[float], about: str) -> None:
        def changed() -> SetOrdering:
            return SetOrdering(replace(ordering, **{field: st.session_state[field]}))

        st.session_state[field] = getattr(ordering, field)
        options = sorted({*usual, getattr(ordering, field)})
        st.sidebar.selectbox(
            label, options, format_func=_span, key=field, help=about, on_change=actions.taking(changed)
        )

    box(_("Lead time"), "lead_months", _LEAD_MONTHS, _("From today until the order arrives."))
    about = _("From the day that it arrives.")
    box(_("The order must last"), "cover_months", range(1, LONGEST_COVER_MONTHS + 1), about)


def _bases() -> dict[str, str]:
    return {"case": _("Case"), "test": _("Test")}


def _figures() -> dict[str, tuple[str, Limits]]:
    return {
        "units": (_("Units for each"), Limits(0, MOST_UNITS, whole=False)),
        "share": (_("Share (%)"), Limits(0, 100, whole=False)),
        "pack": (_("Units in a pack"), Limits(1, LARGEST_PACK)),
        "least_months": (_("Minimum (months)"), Limits(0, MOST_MONTHS, whole=False)),
        "most_months": (_("Maximum (months)"), Limits(0, MOST_MONTHS, whole=False)),
        "price": (_("Price of a pack"), Limits(0, HIGHEST_PRICE, whole=False)),
    }


def _cells(commodity: Commodity) -> dict[str, str]:
    values = {field: getattr(commodity, field) for field in _figures()} | {"share": 100 * commodity.share}
    texts = {field: written(value) for field, value in values.items()}
    return {"name": commodity.title, "basis": _bases()[commodity.basis], **texts}


def _commodity(cells: dict[str, Any], earlier: Commodity | None) -> Commodity:
    name = " ".join((cells["name"] or "").split())
    values: dict[str, Any] = {
        field: (read_number if field == "price" else required_number)(cells[field], f"{name}, {title}", limits)
        for field, (title, limits) in _figures().items()
    }
    values["share"] = round(values["share"] / 100, 9)
    values["basis"] = "test" if cells["basis"] == _bases()["test"] else "case"
    return Commodity(earlier.name if earlier and name == earlier.title else name, **values)


def edited_commodities(
    commodities: tuple[Commodity, ...], edits: dict[str, Any]
) -> tuple[tuple[Commodity, ...], dict[str, str]]:
    """From what was done to the table. Also gives the new names, by the old."""
    changes = {int(row): cells for row, cells in edits["edited_rows"].items()}
    kept = {
        old.name: _commodity(_cells(old) | changes.get(row, {}), old)
        for row, old in enumerate(commodities)
        if row not in edits["deleted_rows"]
    }
    added = [_commodity(_cells(Commodity("?")) | {"name": ""} | cells, None) for cells in edits["added_rows"]]
    return (*kept.values(), *added), {old: new.name for old, new in kept.items() if old != new.name}


def _commodity_table(commodities: tuple[Commodity, ...], key: str) -> None:
    new = _cells(Commodity("?"))
    config = st.column_config
    columns: dict[str, Any] = {
        field: config.TextColumn(title, default=new[field], alignment="right")
        for field, (title, _limits) in _figures().items()
    }
    columns["name"] = config.TextColumn(_("Commodity"), max_chars=60)
    columns["basis"] = config.SelectboxColumn(_("For each"), options=list(_bases().values()), default=new["basis"])
    rows = pd.DataFrame([_cells(commodity) for commodity in commodities])
    st.data_editor(rows, hide_index=True, num_rows="dynamic", column_config=columns, key=key, placeholder="")


def section(page: Page, plan: Plan) -> None:
    ordering = plan.ordering
    key = numbers.key(actions.key("commodities"))
    with st.expander(_("Commodities, shares and pack sizes")):
        st.caption(_("The first shares and pack sizes are only examples. More units for each case allow for waste."))
        with st.form("commodities", border=False):
            _commodity_table(ordering.commodities, key)
            typed_positivity = None
            if plan.wants_positivity:
                label = _("Positivity (%), to plan tests where the data give none")
                given = ordering.positivity and 100 * ordering.positivity
                limits = Limits(0.01, 100, whole=False)
                typed_positivity = numbers.box(label, actions.key("positivity"), given, limits, width=420)

            def changed() -> SetOrdering | None:
                commodities, renamed = edited_commodities(ordering.commodities, st.session_state[key])
                new = replace(ordering, commodities=commodities)
                if typed_positivity:
                    typed = typed_positivity()
                    new = replace(new, positivity=typed and round(typed / 100, 9))
                return SetOrdering(new, renamed) if new != ordering else None

            st.form_submit_button(_("Save these settings"), on_click=actions.taking(changed))
        _shares(page, plan)


def _shares(page: Page, plan: Plan) -> None:
    ordering = plan.ordering
    total = sum(commodity.share for commodity in ordering.commodities if commodity.basis == "case")
    if total and abs(total - 1) > _SHARES_MAY_MISS_BY:
        text = _("The shares of the cases add up to {total}. If each case takes one commodity, make that 100%.")
        st.warning(widgets.plain(text.format(total=percent(total))))
    if ordering.has_usual_packs and (under_five := page.analysis.usage().under_five_share()):
        text = _("In the last year, {share} of cases were under five. Packs go by weight, which age only approximates.")
        st.caption(widgets.plain(text.format(share=percent(under_five))))
        actions.button(
            _("Set the packs' shares by age"), "age-shares", SetOrdering(ordering.with_age_shares(under_five))
        )
