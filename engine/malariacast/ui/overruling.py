"""The counts that are not taken as reported, and the officer's way to overrule that."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.language import _
from malariacast.project.steps import Correct
from malariacast.report.tables import standing as standing_tables
from malariacast.ui import actions, widgets

_MOST_OFFERED = 200
_MOST_SHOWN = 8


def section(analysis: Analysis, places: Sequence[Place]) -> None:
    """Shows nothing while every count is taken as reported."""
    marks = {place: analysis.account.marks(place) for place in dict.fromkeys(places)}
    cells = [(period, place) for place, own in marks.items() for period in own.periods.tolist()]
    if not cells:
        return
    box = st.expander(_("Say what a count means"), key="overruling", on_change="rerun")
    if not box.open:
        return
    dataset = analysis.dataset
    cells.sort(key=lambda cell: -cell[0])
    offered = {f"{place.id} {period}": (place, period) for period, place in cells[:_MOST_OFFERED]}
    titles = {key: f"{place.label}, {dataset.calendar.name(period)}" for key, (place, period) in offered.items()}
    with box:
        st.caption(
            _(
                "An orange ring on a chart is the estimate of a count that is not taken as reported. "
                "If you know better, say so here."
            )
        )
        if not (rows := standing_tables.mark_rows(marks, dataset.calendar)).empty:
            widgets.table(rows, "estimates", most_shown=_MOST_SHOWN)
        chosen = st.selectbox(_("Count"), list(offered), format_func=titles.__getitem__, key=actions.key("overruled"))
        buttons(analysis, *offered[chosen])


def buttons(analysis: Analysis, place: Place, period: int) -> None:
    """One for each other state that this count could have."""
    dataset = analysis.dataset
    row = dataset.places.rows[place.id]
    is_blank = np.isnan(dataset.counts(CASES)[row, period - dataset.start])
    present = analysis.account.state(place, period)
    offers = {State.ZERO: _("There were no cases")} if is_blank else {State.REPORTED: _("It is right as reported")}
    # A ruling on a parent holds for all its units, and a typing error or a stock-out is seldom in all of them.
    if dataset.places.is_lowest[row]:
        offers |= {State.NO_REPORT: _("The report is missing"), State.TESTS_STOPPED: _("There were no tests")}
        offers |= {} if is_blank else {State.SUSPECT: _("It is a typing error")}
    with st.container(horizontal=True):
        for state, label in offers.items():
            if state != present:
                edit = Edit.overrule(dataset, place, period, state)
                actions.button(label, f"overrule-{place.id}-{period}-{state.word}", Correct(edit))


def opening(analysis: Analysis, place: Place) -> tuple[str, Edit]:
    """Gives the label and the edit that close an open place, or keep open one that is taken as closed."""
    dataset = analysis.dataset
    if not analysis.account.still_open([place]):
        return _("{name} is still open").format(name=place.label), Edit.overrule(
            dataset, place, dataset.end, State.NO_REPORT
        )
    has_count = analysis.account.states[dataset.places.rows[place.id]] != State.NO_REPORT
    after_last_report = dataset.end + 1 - int(has_count[::-1].argmax())
    return _("{name} has closed").format(name=place.label), Edit.overrule(
        dataset, place, after_last_report, State.NOT_OPEN
    )
