"""The Overview page's table of a place's children, ranked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.dataset.places import Place
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.tables import standing as standing_tables
from malariacast.report.text import standing as standing_text
from malariacast.surveillance.doubts import DOUBTFUL
from malariacast.surveillance.standing import ALERT, LOW
from malariacast.ui import picker, widgets
from malariacast.ui.overview.view import View

_ROW_HEIGHT = 30
_HEADING_HEIGHT = 38
_MARKS = {ALERT: "▲ ", LOW: "▼ "}


def _status(view: View, place: Place) -> str:
    row = view.standing.table.loc[place.id]
    title = standing_text.status_titles(view.standing)[row["status"]]
    if row["status"] != ALERT and row["alerts_within"]:
        return "△ " + view.tree.level_of(view.watched).count(row["alerts_within"])
    if row["verdict"] == DOUBTFUL and row["status"] == ALERT:
        title = _("{status}, doubtful").format(status=title)
    elif row["verdict"] == DOUBTFUL and row["status"] != LOW:
        # Tests have stopped, and "No alert" would be false comfort.
        title = _("Count in doubt")
    elif row["alert_if_complete"]:
        title = _("Alert if complete")
    elif row["just_ended"] and row["status"] != LOW:
        title = _("Alert has ended")
    return _MARKS.get(row["status"], "") + title


def _columns(view: View, ranked: pd.DataFrame, chances: Mapping[str, float]) -> dict[str, tuple[Any, Any]]:
    """By key: the values, and how to show them. The widths add up to what half a laptop's screen holds."""
    places = [view.tree[one] for one in ranked.index]
    dataset = view.analysis.dataset
    config = st.column_config
    cases = widgets.number_columns(pd.DataFrame({"cases": [1]}))["cases"]
    columns: dict[str, tuple[Any, Any]] = {
        "name": ([place.label for place in places], config.TextColumn(view.tree.level_of(places).title, width=150)),
        "status": ([_status(view, place) for place in places], config.TextColumn(_("Status"), width=140)),
        "cases": (ranked["cases"].round().astype("Int64").array, {**cases, "label": _("Cases"), "width": 65}),
    }
    if ranked["like_for_like"].notna().any():
        about = _("Against the same period last year, like for like.")
        change = config.NumberColumn(_("Change"), width=70, format="%+d%%", help=about)
        columns["change"] = ((100 * ranked["like_for_like"]).round().array, change)
    coming = np.array([chances.get(place.label, np.nan) for place in places])
    if not np.isnan(coming).all():
        about = _("The chance of passing the threshold in {period}.").format(
            period=dataset.calendar.name(dataset.end + 1)
        )
        bar = config.ProgressColumn(
            _("Chance"), width=100, help=about, format="%d%%", min_value=0, max_value=100, color=style.RED
        )
        # A simulation cannot show that anything is certain.
        columns["chance"] = ((100 * coming.clip(0.01, 0.99)).round(), bar)
    return columns


def show(view: View, chances: Mapping[str, float], height: int, is_final: bool = True) -> None:
    """A click on any cell opens its place. Until the chances are known, the table is shown without them."""
    ranked = view.standing.ranked(view.children)
    columns = _columns(view, ranked, chances)
    ids = list(ranked.index)
    # A selection is a row number, so it must not outlive the order of the rows.
    key = f"ranked-{hash(tuple(ids))}-{is_final}"

    def open_selected() -> None:
        for row, _column in st.session_state[key]["selection"]["cells"]:
            picker.open_place(ids[row])

    st.dataframe(
        pd.DataFrame({name: values for name, (values, _config) in columns.items()}),
        height=min(height, _HEADING_HEIGHT + _ROW_HEIGHT * len(ids)),
        row_height=_ROW_HEIGHT,
        hide_index=True,
        column_config={name: config for name, (_values, config) in columns.items()},
        placeholder="",
        key=key,
        on_select=open_selected,
        selection_mode="single-cell",
    )


def footnote(view: View) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        has_marks = view.standing.table.loc[[child.id for child in view.children], "alerts_within"].any()
        st.caption(_("Click a place to open it.") + (" " + _("△ counts the alerts inside it.") if has_marks else ""))
        widgets.download(
            _("Download this table"),
            lambda: standing_tables.ranked_rows(view.standing, view.children),
            "overview",
            view.place.label,
        )
