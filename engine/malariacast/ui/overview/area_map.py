"""The Overview page's map."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from malariacast.dataset.maps.geography import map_notes
from malariacast.language import _, listed
from malariacast.report.charts import maps as map_charts
from malariacast.report.text import sentences
from malariacast.report.text import standing as standing_text
from malariacast.surveillance.standing import ALERT
from malariacast.ui import picker, start, widgets
from malariacast.ui.overview.view import OverviewView, kept

_HEIGHT = 440
"""That of the table beside it, with its footnote."""
_MOST_LABELLED = 35
"""On a more crowded map only this many alerts are named."""
_CHANCE_CLASSES = (10, 25, 50, 75)
_ERROR_CLASSES = (10, 20, 35, 50)


@kept
def outlines(view: OverviewView) -> map_charts.Outlines | None:
    """Of the place's children, if the map has them."""
    areas = view.assembly.map
    if areas is None or not view.children:
        return None
    drawn = map_charts.outlines_of(areas, view.assembly.matches["map"], view.tree, view.children)
    return drawn if drawn.joined else None


def _values(layer: str, view: OverviewView) -> Mapping[str, float]:
    """Gives a figure for each child, by its label."""
    factor = 100 if layer in ("error", "chance1", "positivity") else 1
    if layer == "error":
        by_id = view.analysis.forecast_errors(view.forecast_places, view.model)
    elif layer in ("expected", "chance1"):
        coming = view.outlook()
        by_id = dict(zip(coming.table.index, coming.table[layer], strict=True))
    else:
        by_id = dict(zip(view.standing.table.index, view.standing.table[layer], strict=True))
    return {child.label: factor * by_id.get(child.id, np.nan) for child in view.children}


def _layer(layer: str, view: OverviewView) -> tuple[str, list[map_charts.Shade], dict[str, str]]:
    """Its title, its shades and what each place shows under the pointer."""
    standing = view.standing
    calendar, end = standing.dataset.calendar, standing.dataset.end
    fields = {"now": calendar.name(end), "next": calendar.name(end + 1), "rule": standing.rule.title}
    if layer == "status":
        titles = standing_text.status_titles(standing)
        details = {child.label: titles[standing.table.at[child.id, "status"]] for child in view.children}
        return (
            _("Alerts in {now} ({rule})").format(**fields),
            map_charts.status_shades(standing, view.children),
            details,
        )
    values = _values(layer, view)
    title, edges = {
        "incidence": (_("Cases per 1,000 people, in the 12 months to {now}"), None),
        "cases": (_("Cases reported in {now}"), None),
        "positivity": (_("Test positivity (%) in {now}"), None),
        "expected": (_("Cases expected in {next}"), None),
        "chance1": (_("Chance (%) of an alert in {next}"), _CHANCE_CLASSES),
        "error": (_("Error (%) of past forecasts {ahead} ahead"), _ERROR_CLASSES),
    }[layer]
    decimals = 1 if layer == "incidence" else 0
    details = {
        name: _("Not known") if np.isnan(value) else sentences.number(value, decimals) for name, value in values.items()
    }
    return title.format(ahead=calendar.count(1), **fields), map_charts.value_shades(values, edges), details


@kept
def _layers(view: OverviewView) -> dict[str, str]:
    rows = view.standing.table.loc[[child.id for child in view.children]]
    figures = {"cases": _("Cases"), "incidence": _("Incidence"), "positivity": _("Test positivity")}
    layers = {"status": _("Alerts")} | {key: title for key, title in figures.items() if rows[key].notna().any()}
    if view.forecast_places != [view.place]:
        layers |= {"expected": _("Forecast"), "chance1": _("Chance of passing"), "error": _("Forecast error")}
    return layers


def _map(view: OverviewView, layer: str) -> go.Figure:
    drawn = outlines(view)
    assert drawn
    title, shades, details = _layer(layer, view)
    labelled = [child.label for child in view.children]
    if len(labelled) > _MOST_LABELLED:
        ranked = view.standing.ranked(view.children)
        labelled = [view.tree[one].label for one in ranked.index[ranked["status"] == ALERT][:_MOST_LABELLED]]
    return map_charts.map_chart(drawn, shades, title, details, labelled, _HEIGHT)


@kept
def _map_of_alerts(view: OverviewView) -> go.Figure:
    figure = _map(view, "status")
    if view.watched != view.children:
        map_charts.mark_alerts(figure, view.assembly, view.standing, view.watched)
    return figure


def show(view: OverviewView) -> None:
    """For a place that has `outlines`."""
    picture = st.container()
    layer = widgets.choice(st.selectbox, _("Map of"), "map-layer", _layers(view), width=220)
    figure = _map_of_alerts(view) if layer == "status" else _map(view, layer)
    ids = {child.label: child.id for child in view.children}
    with picture:
        widgets.chart(
            figure,
            "map",
            view.place.label,
            layer,
            on_click=lambda name: picker.open_place(ids.get(name, view.place.id)),
        )


def notes(view: OverviewView) -> None:
    """On what the map lacks."""
    areas = view.assembly.map
    if view.place.level > view.tree.whole.level:
        return
    if areas is None:
        if len(view.children) > 1:
            st.caption(_("To see this on a map, add the places' boundaries on the Data page."))
        return
    matches = view.assembly.matches["map"]
    if not matches.joined:
        st.caption(_("The map has none of these places. Replace it, or match the names, on the Data page."))
        return
    said = map_notes(matches)
    matched = set(matches.joined.values())
    if spare := [name for name in areas.areas if name not in matched]:
        said.append(_("Areas with no place: {names}.").format(names=listed(spare, 20)))
    if len(matches.joined) > len(matched):
        said.append(_("Some places share an area. It takes the colour of the one that most needs attention."))
    widgets.remarks(said)
    if matches.unmatched:
        start.go_to("data", _("Match the names on the Data page"))
