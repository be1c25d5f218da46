"""The Overview page's table of a place's children, ranked."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.dataset.places import Place
from malariacast.language import _
from malariacast.report.tables import standing as standing_tables
from malariacast.report.text import standing as standing_text
from malariacast.report.text.sentences import number, percent
from malariacast.surveillance.doubts import DOUBTFUL
from malariacast.surveillance.standing import ALERT, LOW
from malariacast.ui import widgets
from malariacast.ui.overview import place_list
from malariacast.ui.overview.place_list import Column
from malariacast.ui.overview.view import View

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


def _chance(share: float) -> str:
    """A simulation cannot show that anything is certain."""
    return "" if np.isnan(share) else percent(min(max(share, 0.01), 0.99))


def _columns(view: View, ranked: pd.DataFrame, chances: Mapping[str, float]) -> list[Column]:
    places = [view.tree[one] for one in ranked.index]
    dataset = view.analysis.dataset
    counts = ["" if np.isnan(count) else number(count) for count in ranked["cases"]]
    changes = [standing_text.signed_percent(change) for change in ranked["like_for_like"]]
    coming = [_chance(chances.get(place.id, np.nan)) for place in places]
    columns = [
        Column(view.tree.level_of(places).title, [place.label for place in places]),
        Column(_("Status"), [_status(view, place) for place in places]),
        Column(_("Cases"), counts, is_number=True),
    ]
    if any(changes):
        about = _("Against the same period last year, like for like.")
        columns.append(Column(_("Change"), changes, is_number=True, about=about))
    if any(coming):
        about = _("The chance of passing the threshold in {period}.")
        about = about.format(period=dataset.calendar.name(dataset.end + 1))
        columns.append(Column(_("Chance"), coming, is_number=True, about=about))
    return columns


def show(view: View, chances: Mapping[str, float], height: int, is_final: bool) -> None:
    """Until the chances are known, the table is shown without them."""
    ranked = view.standing.ranked(view.children)
    ids = tuple(ranked.index)
    # Another list of places starts at its top, and not where this one was scrolled to.
    key = f"ranked-{hash(ids)}-{is_final}"
    place_list.show(ids, _columns(view, ranked, chances), height, key)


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
