"""The Overview page's table of a place's children, ranked."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.dataset.places import Place
from malariacast.language import _
from malariacast.report.tables import standing as standing_tables
from malariacast.report.text import standing as standing_text
from malariacast.report.text.sentences import number, percent
from malariacast.surveillance.doubts import DOUBTFUL
from malariacast.surveillance.standing import ALERT, LOW, NO_REPORT, NO_THRESHOLD, NOT_OPEN, USUAL
from malariacast.ui import place_list, widgets
from malariacast.ui.overview.view import OverviewView, kept
from malariacast.ui.place_list import ListColumn


class _Look(NamedTuple):
    """Shape and colour each tell the status alone."""

    mark: str
    colour: str


_ALERT = _Look("▲", "#ffd0b5")
_ALERT_INSIDE = _Look("△", "#ffe9dc")
_TO_WATCH = _Look("◆", "#fff3c4")
_LOOKS = {
    LOW: _Look("▼", "#dcebf5"),
    NO_REPORT: _Look("✕", "#e6e6e6"),
    USUAL: _Look("●", ""),
    NO_THRESHOLD: _Look("○", ""),
    NOT_OPEN: _Look("○", ""),
}


def _status(view: OverviewView, place: Place) -> tuple[str, str]:
    """Gives the cell's text and its colour."""
    row = view.standing.table.loc[place.id]
    title = standing_text.status_title(view.standing, place)
    if row["status"] == ALERT:
        look = _ALERT._replace(colour=_ALERT_INSIDE.colour) if row["verdict"] == DOUBTFUL else _ALERT
    elif row["alerts_within"]:
        look = _ALERT_INSIDE
        title = view.tree.level_of(view.watched).count(row["alerts_within"])
    elif row["to_watch"] or row["alert_if_complete"] or (row["verdict"] == DOUBTFUL and row["status"] != LOW):
        look = _TO_WATCH
    else:
        look = _LOOKS[row["status"]]
    return f"{look.mark}\u00a0{title}", look.colour


def _counts(values: pd.Series) -> list[str]:
    """A threshold is rounded down, which changes no alert."""
    return ["" if np.isnan(value) else number(np.floor(value)) for value in values]


def _chance(share: float) -> str:
    """A simulation cannot show that anything is certain."""
    return "" if np.isnan(share) else percent(min(max(share, 0.01), 0.99))


def _columns(view: OverviewView, ranked: pd.DataFrame, chances: Mapping[str, float]) -> list[ListColumn]:
    places = [view.tree[one] for one in ranked.index]
    dataset = view.analysis.dataset
    statuses, colours = zip(*(_status(view, place) for place in places), strict=True)
    coming = [_chance(chances.get(place.id, np.nan)) for place in places]
    columns = [
        ListColumn(view.tree.level_of(places).title, [place.label for place in places]),
        ListColumn(_("Status"), statuses, colours=colours),
        ListColumn(_("Cases"), _counts(ranked["cases"]), is_number=True),
    ]
    if ranked["threshold"].notna().any():
        columns.append(
            ListColumn(_("Threshold"), _counts(ranked["threshold"]), is_number=True, about=view.standing.rule.title)
        )
    if any(coming):
        about = _("The chance of passing the threshold in {period}.")
        about = about.format(period=dataset.calendar.name(dataset.end + 1))
        columns.append(ListColumn(_("Chance"), coming, is_number=True, about=about))
    return columns


@kept
def _table(view: OverviewView, has_chances: bool) -> tuple[tuple[str, ...], list[ListColumn]]:
    """Gives the ids of its rows, and its columns."""
    ranked = view.standing.ranked(view.children)
    coming = view.outlook().table if has_chances else None
    chances = {} if coming is None else dict(zip(coming.index, coming["chance1"], strict=True))
    return tuple(ranked.index), _columns(view, ranked, chances)


def show(view: OverviewView, height: int, is_final: bool) -> None:
    """Until the chances are known, the table is shown without them."""
    ids, columns = _table(view, has_chances=is_final)
    # Another list of places starts at its top, and not where this one was scrolled to.
    key = f"ranked-{hash(ids)}-{is_final}"
    place_list.show(ids, columns, height, key)


@kept
def _has_marks(view: OverviewView) -> bool:
    return bool(view.standing.table.loc[[child.id for child in view.children], "alerts_within"].any())


def footnote(view: OverviewView) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        has_marks = _has_marks(view)
        st.caption(_("Click a place to open it.") + (" " + _("△ counts the alerts inside it.") if has_marks else ""))
        widgets.download(
            _("Download this table"),
            lambda: standing_tables.ranked_rows(view.standing, view.children),
            "overview",
            view.place.label,
        )
