"""The data's warnings on a page, each with its remedy."""

from collections.abc import Sequence

import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.changes.edits import Edit, period_total
from malariacast.dataset.places import Place
from malariacast.language import _
from malariacast.project.steps import Correct
from malariacast.report.text.warnings import warning_text
from malariacast.surveillance import data_warnings
from malariacast.surveillance.thresholds import Rule
from malariacast.ui import actions, widgets


def show(analysis: Analysis, places: Sequence[Place], rule: Rule | None = None) -> None:
    panel = analysis.panel(places)
    with st.container():
        for position, finding in enumerate(analysis.warnings(places, rule)):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(widgets.plain(warning_text(finding, panel)))
                if remedy := _remedy(finding, analysis, places):
                    actions.button(widgets.plain(remedy[0]), f"remedy-{position}", Correct(remedy[1]))


def _remedy(finding: data_warnings.Finding, analysis: Analysis, places: Sequence[Place]) -> tuple[str, Edit] | None:
    dataset = analysis.dataset
    peer = places[0]

    def named(name: str) -> Place:
        return dataset.places.find(name, [*dataset.places.at(peer.level), *dataset.working_places]) or peer

    if isinstance(finding, data_warnings.Incomplete) and dataset.end > dataset.start:
        edit = Edit("cut", period=dataset.calendar.label(dataset.end), value=period_total(dataset, dataset.end))
        # The period is cut from all the data, which one district's page would not lead anyone to expect.
        shows_all = set(places) >= set(dataset.working_places)
        label = _("Leave {period} out") if shows_all else _("Leave {period} out for all places")
        return label.format(period=dataset.calendar.name(dataset.end)), edit
    if isinstance(finding, data_warnings.PossibleTotals):
        return _("Drop {name}").format(name=finding.names[0]), Edit.of("drop", named(finding.names[0]))
    if isinstance(finding, data_warnings.Respelling):
        return _("Merge these two"), Edit.merge(named(finding.rarer), named(finding.usual))
    return None
