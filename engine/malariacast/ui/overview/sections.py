"""The lower part of the Overview page: a place's evidence, what changed, and whom to chase."""

import pandas as pd
import streamlit as st

from malariacast.dataset.places import Place
from malariacast.language import _
from malariacast.report.charts.evidence import evidence_chart, has_more_than_cases
from malariacast.report.tables import standing as standing_tables
from malariacast.report.text import standing as standing_text
from malariacast.report.text import surveillance as surveillance_text
from malariacast.ui import widgets
from malariacast.ui.overview.view import OverviewView, kept

_MOST_DRIVERS = 8


def heading(text: str) -> None:
    st.markdown(f"##### {widgets.plain(text)}", anchors=False)


def has_evidence(view: OverviewView) -> bool:
    return has_more_than_cases(view.analysis.indicator_history(view.place))


def evidence(view: OverviewView, place: Place, height: int = 0) -> None:
    analysis = view.analysis
    channel = analysis.channel(place, view.standing.rule)
    figure = evidence_chart(analysis.series(place), analysis.indicator_history(place), channel, height)
    widgets.chart(figure, "evidence", place.label, str(place.level))


def driving_units(view: OverviewView, place: Place) -> None:
    units = view.tree.at(None, within=place)
    if text := standing_text.drivers(view.standing, place, units):
        st.markdown(widgets.plain(text))
        rows = standing_tables.driver_rows(view.standing, place, units)
        widgets.table(rows, "drivers", place.label, str(place.level), most_shown=_MOST_DRIVERS)


@kept
def _changes(view: OverviewView) -> list[str]:
    return standing_text.what_changed(view.standing, view.place, view.children)


def what_changed(view: OverviewView) -> None:
    place = view.place
    if not (said := _changes(view)):
        return
    heading(_("What changed"))
    widgets.remarks(said)
    units = view.tree.at(None, within=place)
    if not view.children or units == view.children:
        return
    label = _("The {places} that drive the change").format(places=view.tree.level_of(units).plural)
    box = st.expander(widgets.plain(label), key="driving-units", on_change="rerun")
    if box.open:
        with box:
            driving_units(view, place)


def own_evidence(view: OverviewView) -> None:
    """For a place whose picture at the top is of its children."""
    label = _("{place}: cases, tests and reports over time").format(place=view.place.label)
    box = st.expander(widgets.plain(label), key="own-evidence", on_change="rerun")
    if box.open:
        with box:
            evidence(view, view.place)


@kept
def years_left_out(view: OverviewView) -> str:
    return surveillance_text.years_left_out(view.standing, view.judged)


@kept
def _baseline_notes(view: OverviewView) -> list[str]:
    return surveillance_text.baseline_notes(view.standing, view.judged)


def limits_of_thresholds(view: OverviewView) -> None:
    """The years that were left out are said under the picture."""
    for note in _baseline_notes(view):
        if note != years_left_out(view):
            st.caption(widgets.plain(note))


@kept
def _completeness(view: OverviewView) -> str:
    return standing_text.completeness(view.standing, view.place)


@kept
def _to_chase(view: OverviewView) -> pd.DataFrame | None:
    if not view.children or view.standing.to_chase(view.place).empty:
        return None
    return standing_tables.chase_rows(view.standing, view.place)


def reports(view: OverviewView) -> None:
    text = widgets.plain(_completeness(view))
    rows = _to_chase(view)
    if rows is None:
        st.caption(text)
        return
    heading(_("Who has not reported"))
    st.markdown(text)
    widgets.table(rows, "to-chase", view.place.label)
