"""The top of the Overview page: the answer, and the key figures."""

import streamlit as st

from malariacast.report.text import standing as standing_text
from malariacast.surveillance.standing import ALERT, NO_REPORT, NO_THRESHOLD, NOT_OPEN
from malariacast.ui import widgets
from malariacast.ui.overview.view import OverviewView, kept


@kept
def _status(view: OverviewView) -> str:
    """Names the colour that the style sheet gives to the answer. The words say the same without it."""
    row = view.standing.table.loc[view.place.id]
    if row["status"] == ALERT:
        return "alert"
    if row["alerts_within"]:
        return "within"
    return "unknown" if row["status"] in (NO_REPORT, NO_THRESHOLD, NOT_OPEN) else "calm"


def answer(view: OverviewView) -> None:
    with st.container(key=f"status-{_status(view)}"):
        _headline_and_cards(view)


@kept
def _headline(view: OverviewView) -> str:
    return standing_text.headline(view.standing, view.place, view.watched)


@kept
def _key_figures(view: OverviewView) -> list[standing_text.KeyFigure]:
    return standing_text.key_figures(view.standing, view.place)


def _headline_and_cards(view: OverviewView) -> None:
    standing, place = view.standing, view.place
    widgets.answer(_headline(view))
    if reason := standing_text.reason(standing, place):
        title = widgets.plain(standing_text.alert_title(standing, place))
        st.markdown(f"**{title}** {widgets.plain(reason)}")
    if figures := _key_figures(view):
        widgets.key_figures(figures)
