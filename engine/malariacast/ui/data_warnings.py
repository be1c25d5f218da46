"""The data's warnings on a page, each with its remedy."""

from collections.abc import Sequence

import streamlit as st

from malariacast.account.successions import Succession
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.changes.edits import Edit, period_total
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.language import _
from malariacast.project.steps import Correct
from malariacast.report.text.warnings import warning_text
from malariacast.surveillance import data_warnings
from malariacast.surveillance.rule import Rule
from malariacast.ui import actions, overruling, widgets

_OfPlaces = Succession | data_warnings.Closed


def show(analysis: Analysis, places: Sequence[Place], rule: Rule | None = None) -> None:
    _show(analysis, places, analysis.warnings(places, rule), "remedy")


def of_counts(analysis: Analysis, places: Sequence[Place]) -> None:
    """For above an answer. `of_places` gives the rest, which the answer already allows for."""
    _show(analysis, places, [one for one in analysis.warnings(places) if not isinstance(one, _OfPlaces)], "remedy")


def of_places(analysis: Analysis, places: Sequence[Place]) -> None:
    _show(analysis, places, [one for one in analysis.warnings(places) if isinstance(one, _OfPlaces)], "change")


def _show(analysis: Analysis, places: Sequence[Place], findings: Sequence[data_warnings.Finding], name: str) -> None:
    panel = analysis.panel(places)
    with st.container():
        for position, finding in enumerate(findings):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(widgets.plain(warning_text(finding, panel)))
                if remedies := _remedies(finding, analysis, places):
                    # The answers to one question stay side by side.
                    answers = st.container(horizontal=True, width="content")
                    for number, (label, edit) in enumerate(remedies):
                        with answers:
                            actions.button(widgets.plain(label), f"{name}-{position}-{number}", Correct(edit))


def _remedies(finding: data_warnings.Finding, analysis: Analysis, places: Sequence[Place]) -> list[tuple[str, Edit]]:
    dataset = analysis.dataset
    if isinstance(finding, data_warnings.Incomplete) and dataset.end > dataset.start:
        edit = Edit("cut", period=dataset.calendar.label(dataset.end), value=period_total(dataset, dataset.end))
        # The period is cut from all the data, which one district's page would not lead anyone to expect.
        shows_all = set(places) >= set(dataset.working_places)
        label = _("Leave {period} out") if shows_all else _("Leave {period} out for all places")
        remedies = [(label.format(period=dataset.calendar.name(dataset.end)), edit)]
        if isinstance(finding, data_warnings.SuddenFall):
            fallen = dataset.places.top if analysis.account.lateness.fall else places[0]
            remedies.append((_("The fall is real"), Edit.overrule(dataset, fallen, dataset.end, State.REPORTED)))
        return remedies
    if isinstance(finding, data_warnings.PossibleTotals):
        return [(_("Drop {name}").format(name=finding.places[0].label), Edit.of("drop", finding.places[0]))]
    if isinstance(finding, data_warnings.Respelling):
        return [(_("Merge these two"), Edit.merge(finding.rarer, finding.usual))]
    if isinstance(finding, Succession):
        about = dataset.calendar.label(finding.period), finding.predecessors, finding.successors
        return [
            (_("That is right"), Edit.on_succession(True, *about)),
            (_("Keep them apart"), Edit.on_succession(False, *about)),
        ]
    if isinstance(finding, data_warnings.Closed):
        place = finding.places[0]
        closed = Edit.overrule(dataset, place, dataset.end, State.NOT_OPEN)
        return [(_("{name} has closed").format(name=place.label), closed), overruling.opening(analysis, place)]
    return []
