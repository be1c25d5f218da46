"""The Data page's view of what is wrong, and its ways to put it right."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.changes.edits import Action, Edit
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.reading import Data
from malariacast.project.steps import Correct
from malariacast.report.charts import data as data_charts
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import results as result_tables
from malariacast.surveillance.quality import Suspect
from malariacast.typed_numbers import Limits
from malariacast.ui import actions, numbers, overruling, picker, widgets

_PLACES_A_PICTURE = 40
_COUNTS_CHECKED_UNASKED = 30_000
"""Places times periods: a few seconds' work."""
_LONGEST_NAME = 100


def _is_quick(analysis: Analysis) -> bool:
    dataset = analysis.dataset
    return len(dataset.working_places) * (dataset.end - dataset.start + 1) <= _COUNTS_CHECKED_UNASKED


def _suspects_unless_slow(analysis: Analysis) -> list[Suspect]:
    return analysis.suspects(analysis.dataset.working_places) if _is_quick(analysis) else []


def count_of_suspects(analysis: Analysis) -> None:
    if suspects := _suspects_unless_slow(analysis):
        st.info(_("Suspect values: {count}. See 'Gaps and suspect values' below.").format(count=len(suspects)))


def problems(data: Data, analysis: Analysis) -> None:
    places = data.dataset.working_places
    panel = data.dataset.panel()
    wanted = _is_quick(analysis) or st.checkbox(_("Look for suspect values (slow)"))
    suspects = analysis.suspects(places) if wanted else []
    starts = range(0, len(panel), _PLACES_A_PICTURE)
    pages = {start: f"{start + 1} - {min(start + _PLACES_A_PICTURE, len(panel))}" for start in starts}
    start = 0
    if len(pages) > 1:
        start = widgets.choice(st.selectbox, _("Places, those with most gaps first"), "gap-page", pages)
    shown = data_charts.most_gaps_first(panel, suspects)[start : start + _PLACES_A_PICTURE]
    widgets.chart(data_charts.reporting_chart(panel.select(shown), suspects, data.inputs.edits), "reporting")
    if suspects:
        st.markdown("**" + _("Suspect values: {count}").format(count=len(suspects)) + "**")
        st.caption(
            _("A low one is often a lost report. A high one is a typing error or an epidemic: only you can tell.")
        )
        widgets.table(result_tables.suspect_rows(suspects, panel.calendar), "suspect-values")
    if data.reading.invalid:
        st.markdown("**" + _("Negative counts, which are now blank, and fractional ones, which are rounded") + "**")
        widgets.table(result_tables.invalid_rows(data.reading.invalid), "invalid-values")
    if data.reading.repeats:
        st.markdown("**" + _("Duplicates") + "**")
        widgets.table(result_tables.repeat_rows(data.reading.repeats), "duplicates")


def _changeable(data: Data) -> list[Place]:
    """The working level's places, then the others but the top."""
    tree = data.dataset.places
    return list(dict.fromkeys([*data.dataset.working_places, *(place for place in tree if place.parent)]))


def correct_a_value(data: Data, analysis: Analysis) -> None:
    suspects = _suspects_unless_slow(analysis)
    places = _changeable(data)
    first = next((place for place in places if suspects and place == suspects[0].place), places[0])
    left, right = st.columns(2)
    with left:
        place = picker.any_place(_("Place"), "corrected", data.dataset.places, places, first) or first
    (series,) = data.dataset.panel_of([place])
    doubted = [one.period for one in suspects if one.place == place]
    titles = {
        period: series.calendar.label(period) + (" " + _("(suspect)") if period in doubted else "")
        for period in [*doubted, *range(series.end, series.start - 1, -1)]
    }
    # A correction changes the list of suspects, which must not move the form elsewhere.
    key = f"corrected-period-{place.id}"
    st.session_state[key] = st.session_state[key] if st.session_state.get(key) in titles else next(iter(titles))
    period = right.selectbox(_("Period"), list(titles), format_func=titles.__getitem__, key=key)
    widgets.chart(
        forecast_charts.series_chart(series, period, analysis.marks(place)), "cases", place.label, "corrected"
    )

    def setting(action: Action, count: Callable[[], float | None]) -> Callable[[], None]:
        return actions.taking(lambda: Correct(Edit.of(action, place, series.calendar.label(period), count())))

    reported = series.cases[period - series.start]
    with st.form("correct", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        value = None if np.isnan(reported) else int(reported)
        typed = numbers.box(_("The right count"), f"right-count-{place.id}-{period}", value, Limits(), width=200)
        st.form_submit_button(_("Correct it"), on_click=setting("correct", typed))
        st.form_submit_button(_("Make it blank"), on_click=setting("blank", lambda: None))
        estimate = setting("impute", lambda: Analysis(data.dataset).estimate(place, period))
        st.form_submit_button(_("Replace it by an estimate"), on_click=estimate)
    state = analysis.account.state(place, period)
    st.caption(
        _("Taken as: {state}. You can say what it means, and leave the count as it is.").format(state=state.label)
    )
    overruling.buttons(analysis, place, period)


def change_a_place(data: Data, analysis: Analysis) -> None:
    tree = data.dataset.places
    places = _changeable(data)
    # With no first choice, a place that is dropped leaves the box empty, and no other can follow it by mistake.
    place = picker.any_place(_("Place to change"), "changed", tree, places, places[0] if len(places) == 1 else None)
    if place is None:
        return

    def renaming() -> Correct:
        return Correct(Edit.of("rename", place, target=" ".join(st.session_state["new-name"].split())))

    def merging() -> Correct:
        if not st.session_state["merge-into"]:
            raise InputError(_("Choose an answer first."))
        return Correct(data.merging(place, tree[st.session_state["merge-into"]]))

    with st.form("rename", True, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(_("New name"), max_chars=_LONGEST_NAME, key="new-name")
        st.form_submit_button(_("Rename it"), on_click=actions.taking(renaming))
    if others := [other for other in tree.at(place.level) if other != place]:
        with st.form("merge", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
            picker.any_place(_("Add its cases to"), "merge-into", tree, others)
            st.form_submit_button(_("Merge them"), on_click=actions.taking(merging))
        label = widgets.plain(_("Drop {name}").format(name=place.label))
        actions.button(label, f"drop-{place.id}", Correct(Edit.of("drop", place)))
        label, edit = overruling.opening(analysis, place)
        actions.button(widgets.plain(label), f"opening-{place.id}", Correct(edit))
