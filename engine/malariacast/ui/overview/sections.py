"""The lower part of the Overview page: the alerts with their evidence, what changed, and whom to chase."""

from functools import partial

import streamlit as st

from malariacast.dataset.places import Place
from malariacast.language import _, listed
from malariacast.report.charts.evidence import evidence_chart, has_more_than_cases
from malariacast.report.tables import standing as standing_tables
from malariacast.report.text import standing as standing_text
from malariacast.surveillance.standing import ALERT
from malariacast.ui import picker, widgets
from malariacast.ui.overview.view import View

_MOST_AT_FIRST = 6
_MOST_ON_A_PAGE = 100
_MOST_DRIVERS = 8


def _heading(text: str) -> None:
    st.markdown(f"##### {widgets.plain(text)}", anchors=False)


def has_evidence(view: View) -> bool:
    return has_more_than_cases(view.analysis.indicator_history(view.place))


def evidence(view: View, place: Place, height: int = 0) -> None:
    analysis = view.analysis
    channel = analysis.channel(place, view.standing.rule)
    figure = evidence_chart(analysis.series(place), analysis.indicator_history(place), channel, height)
    widgets.chart(figure, "evidence", place.label, str(place.level))


def _driving_units(view: View, place: Place) -> None:
    units = view.tree.at(None, within=place)
    if text := standing_text.drivers(view.standing, place, units):
        st.markdown(widgets.plain(text))
        rows = standing_tables.driver_rows(view.standing, place, units)
        widgets.table(rows, "drivers", place.label, str(place.level), most_shown=_MOST_DRIVERS)


def _openable(view: View, places: list[Place], name: str) -> None:
    """Each with its reason, and its evidence one click away."""
    standing = view.standing
    key = f"all-{name}-{view.place.id}"
    for place in places[: _MOST_ON_A_PAGE if st.session_state.get(key) else _MOST_AT_FIRST]:
        title = widgets.plain(standing_text.alert_title(standing, place))
        label = f"**{title}** {widgets.plain(standing_text.reason(standing, place))}"
        box = st.expander(label, key=f"evidence-of-{place.id}", on_change="rerun")
        if box.open:
            with box:
                st.markdown(widgets.plain(standing_text.own_standing(standing, place)))
                evidence(view, place)
                _driving_units(view, place)
                label = widgets.plain(_("Open {place}").format(place=place.label))
                st.button(label, key=f"open-{place.id}", on_click=picker.open_place, args=[place.id])
    if len(places) > _MOST_AT_FIRST:
        with st.container(horizontal=True, vertical_alignment="center"):
            more = min(len(places), _MOST_ON_A_PAGE) - _MOST_AT_FIRST
            st.toggle(_("Show {count} more").format(count=more), key=key)
            rows = partial(standing_tables.doubt_rows, standing, places)
            widgets.download(_("Download the whole list"), rows, name, view.place.label)


def alerts(view: View) -> None:
    standing = view.standing
    if places := standing.with_status(view.watched, ALERT):
        _heading(_("Is it real? Open a line to see the evidence"))
        _openable(view, places, "alerts")
    rows = standing.table.loc[[place.id for place in view.watched]]
    remarks = {
        "alert_if_complete": _("Not above the threshold, but would be with the missing reports: {names}."),
        "just_ended": _("No longer above the threshold: {names}."),
    }
    for column, text in remarks.items():
        if names := [view.tree[one].label for one in rows.index[rows[column]]]:
            st.markdown(widgets.plain(text.format(names=listed(names, 12))))


def low_places(view: View) -> None:
    standing = view.standing
    places = standing.short_of_cases(view.watched)
    if not places:
        return
    _heading(_("Fewer cases than there should be"))
    st.caption(_("This is more often late reports or a lack of tests than good news."))
    _openable(view, places, "low")


def what_changed(view: View) -> None:
    standing, place = view.standing, view.place
    if not (said := standing_text.what_changed(standing, place, view.children)):
        return
    _heading(_("What changed"))
    widgets.remarks(said)
    units = view.tree.at(None, within=place)
    if not view.children or units == view.children:
        return
    label = _("The {places} that drive the change").format(places=view.tree.level_of(units).plural)
    box = st.expander(widgets.plain(label), key="driving-units", on_change="rerun")
    if box.open:
        with box:
            _driving_units(view, place)


def own_evidence(view: View) -> None:
    """For a place whose picture at the top is of its children."""
    label = _("{place}: cases, tests and reports over time").format(place=view.place.label)
    box = st.expander(widgets.plain(label), key="own-evidence", on_change="rerun")
    if box.open:
        with box:
            evidence(view, view.place)


def reports(view: View) -> None:
    standing, place = view.standing, view.place
    text = widgets.plain(standing_text.completeness(standing, place))
    if not view.children or standing.to_chase(place).empty:
        st.caption(text)
        return
    _heading(_("Who has not reported"))
    st.markdown(text)
    widgets.table(standing_tables.chase_rows(standing, place), "to-chase", place.label)
