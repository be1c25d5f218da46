"""The Overview page's lines that open: alerts with their follow-ups, earlier ones still open, and low counts."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import pandas as pd
import streamlit as st

from malariacast.dataset.places import Place
from malariacast.language import _, listed
from malariacast.project import following_up
from malariacast.report.tables import standing as standing_tables
from malariacast.report.tables.follow_up import follow_up_rows
from malariacast.report.text import follow_up as follow_up_text
from malariacast.report.text import standing as standing_text
from malariacast.surveillance.doubts import DOUBTFUL
from malariacast.surveillance.follow_up import FollowUp, during, under
from malariacast.surveillance.standing import ALERT
from malariacast.ui import overruling, picker, widgets
from malariacast.ui.overview import follow_up, sections
from malariacast.ui.overview.view import OverviewView, kept

_Line = TypeVar("_Line")
_MOST_AT_FIRST = 6
_MOST_ON_A_PAGE = 100


def _shown(view: OverviewView, lines: Sequence[_Line], name: str, rows: Callable[[], pd.DataFrame]) -> Iterator[_Line]:
    """Gives the first few to be drawn, and then offers the rest."""
    key = f"all-{name}-{view.place.id}"
    yield from lines[: _MOST_ON_A_PAGE if st.session_state.get(key) else _MOST_AT_FIRST]
    if len(lines) > _MOST_AT_FIRST:
        with st.container(horizontal=True, vertical_alignment="center"):
            more = min(len(lines), _MOST_ON_A_PAGE) - _MOST_AT_FIRST
            st.toggle(_("Show {count} more").format(count=more), key=key)
            widgets.download(_("Download the whole list"), rows, name, view.place.label)


def _line(title: str, text: str, key: str) -> st.delta_generator.DeltaGenerator | None:
    """Gives the line's box, if it has been opened."""
    box = st.expander(f"**{widgets.plain(title)}** {widgets.plain(text)}", key=key, on_change="rerun")
    return box if box.open else None


def _way_in(view: OverviewView, place: Place, key: str) -> None:
    if place != view.place:
        label = widgets.plain(_("Open {place}").format(place=place.label))
        st.button(label, key=f"open-{key}", on_click=picker.open_place, args=[place.id])


def _evidence(view: OverviewView, place: Place) -> None:
    """That of the page's own place is elsewhere on the page."""
    if place != view.place:
        st.markdown(widgets.plain(standing_text.own_standing(view.standing, place)))
        sections.evidence(view, place)
        sections.driving_units(view, place)
    _way_in(view, place, place.id)


@kept
def _title_and_reason(view: OverviewView, place: Place) -> tuple[str, str]:
    return standing_text.alert_title(view.standing, place), standing_text.reason(view.standing, place)


def _alert(view: OverviewView, place: Place, recorded: FollowUp | None) -> None:
    standing = view.standing
    end = standing.dataset.end
    title, reason = _title_and_reason(view, place)
    # The page's own reason is at its top. Another's is worth the room only if it casts doubt.
    text = reason if place != view.place and standing.reasons[place.id].verdict == DOUBTFUL else ""
    if recorded:
        text = follow_up_text.summary(recorded, end)
    if box := _line(title, text, f"alert-{place.id}-{end}"):
        with box:
            if place != view.place and text != reason:
                st.markdown(widgets.plain(reason))
            follow_up.form(view, recorded or following_up.opened(standing, place))
            _evidence(view, place)


def _other_follow_ups(view: OverviewView, follow_ups: list[FollowUp]) -> None:
    dataset = view.standing.dataset
    rows = partial(follow_up_rows, follow_ups, dataset.calendar, dataset.end)
    for one in _shown(view, follow_ups, "follow-up", rows):
        key = "-".join(one.key)
        text = follow_up_text.summary(one, dataset.end)
        if box := _line(follow_up_text.alert(one, dataset.calendar), text, f"followed-{key}"):
            with box:
                follow_up.form(view, one)
                _way_in(view, one.place, key)


@kept
def _with_alerts(view: OverviewView) -> list[Place]:
    below = [place for place in view.watched if place != view.place]
    return [*view.standing.with_status([view.place], ALERT), *view.standing.with_status(below, ALERT)]


@kept
def _near_alerts(view: OverviewView) -> list[str]:
    rows = view.standing.table.loc[[place.id for place in view.watched]]
    remarks = {
        "alert_if_complete": _("Not above the threshold, but would be with the missing reports: {names}."),
        "just_ended": _("No longer above the threshold: {names}."),
    }
    said = []
    for column, text in remarks.items():
        if names := [view.tree[one].label for one in rows.index[rows[column]]]:
            said.append(text.format(names=listed(names, 12)))
    return said


def show(view: OverviewView) -> None:
    """A follow-up stands with its alert. Once the period has passed or the count is put right, it stands alone."""
    standing = view.standing
    end = standing.dataset.end
    places = _with_alerts(view)
    follow_ups = {one.key: one for one in during(under(view.data.follow_ups, view.tree, view.place), end, end)}
    label = standing.dataset.calendar.label(end)
    recorded = {place: follow_ups.pop((place.id, label), None) for place in places}
    if follow_ups:
        sections.heading(_("Follow-up of earlier alerts"))
        _other_follow_ups(view, list(follow_ups.values()))
    if places:
        sections.heading(_("Is it real? Open a line to see why, and to follow it up"))
        for place in _shown(view, places, "alerts", partial(standing_tables.doubt_rows, standing, places)):
            _alert(view, place, recorded[place])
    for remark in _near_alerts(view):
        st.markdown(widgets.plain(remark))


@kept
def _short_of_cases(view: OverviewView) -> list[Place]:
    return view.standing.short_of_cases(view.watched)


def low_places(view: OverviewView) -> None:
    standing = view.standing
    places = _short_of_cases(view)
    if not places:
        return
    sections.heading(_("Fewer cases than there should be"))
    st.caption(_("This is more often late reports or a lack of tests than good news."))
    for place in _shown(view, places, "low", partial(standing_tables.doubt_rows, standing, places)):
        if box := _line(*_title_and_reason(view, place), f"low-{place.id}"):
            with box:
                if view.is_latest:
                    overruling.buttons(view.analysis, place, standing.dataset.end)
                _evidence(view, place)
