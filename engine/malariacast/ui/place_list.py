"""A table of places in which a row opens its place.

Streamlit's own table is a drawing: it cuts long names, scrolls sideways on a phone, and has no rows for Tab to reach.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import streamlit as st

from malariacast.language import _
from malariacast.ui import picker
from malariacast.ui.frame import ASSETS

_FEWEST_TO_SEARCH = 10

Line = Sequence[int | None]
"""Heights from 0 to 100. None leaves a gap."""


class ListColumn(NamedTuple):
    title: str
    cells: Sequence[str]
    is_number: bool = False
    about: str = ""
    """Shown when the pointer rests on the title."""
    colours: Sequence[str] = ()
    """Of the cells' backgrounds."""
    order: Sequence[float | str | None] = ()
    """What a click on the title sorts by. None goes last."""
    lines: Sequence[tuple[Line, Line]] = ()
    """For each cell, a grey line and a blue one over it."""
    is_marked: Sequence[bool] = ()
    """Whether each cell is in bold, and underlined."""


@cache
def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def show(ids: Sequence[str], columns: Sequence[ListColumn], height: int, key: str, ranked_by: str = "") -> None:
    """The first column holds the places' names. Every cell is shown as plain text.

    `ranked_by` is the title of the column by which the rows come, from the highest. They are then numbered.
    """

    def open_clicked() -> None:
        if place_id := st.session_state[key].get("place"):
            picker.open_place(place_id)

    table = st.components.v2.component(
        "place_list",
        html='<input type="search" hidden><div id="box"></div>',
        css=_asset("place_list.css"),
        js=_asset("place_list.js"),
    )
    can_search = bool(columns[0].order) and len(ids) >= _FEWEST_TO_SEARCH
    data = {
        "ids": list(ids),
        "columns": [column._asdict() for column in columns],
        "height": height,
        "ranked_by": ranked_by,
        "search": _("Search by name") if can_search else "",
        "none_found": _("No place has that in its name."),
    }
    table(key=key, data=data, on_place_change=open_clicked)
