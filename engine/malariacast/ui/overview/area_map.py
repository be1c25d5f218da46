"""The Overview page's map."""

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.dataset.geography import map_notes
from malariacast.language import _, listed
from malariacast.report.charts import maps as map_charts
from malariacast.report.text import sentences
from malariacast.report.text.surveillance import status_titles
from malariacast.surveillance.thresholds import Rule
from malariacast.ui import picker, start, widgets
from malariacast.ui.start import Page

_MOST_LABELLED = 12


def _layer(
    layer: str, page: Page, rule: Rule, model: str, now: pd.DataFrame
) -> tuple[str, list[map_charts.Shade], dict[str, str]]:
    """Its title, its shades and what each district shows under the pointer."""
    panel = page.analysis.panel(page.company)
    rows = now.set_index("district")
    calendar = panel.calendar
    fields = {"now": calendar.name(panel.end), "next": calendar.name(panel.end + 1), "rule": rule.title}
    if layer == "status":
        details = {str(name): status_titles()[status] for name, status in rows["status"].items()}
        shades = map_charts.status_shades(dict(zip(now["district"], now["status"], strict=True)))
        return _("Alerts in {now} ({rule})").format(**fields), shades, details
    if layer == "error":
        values = {name: 100 * share for name, share in page.analysis.forecast_errors(page.company, model).items()}
    else:
        values = dict(zip(now["district"], now[layer] * (100 if layer == "chance1" else 1), strict=True))
    title, edges = {
        "incidence": (_("Cases per 1,000 people in {now}"), None),
        "cases": (_("Cases reported in {now}"), None),
        "expected": (_("Cases expected in {next}"), None),
        "chance1": (_("Chance (%) of passing the threshold in {next} ({rule})"), [10, 25, 50, 75]),
        "error": (_("Error of past forecasts {ahead} ahead, as % of the cases reported"), [10, 20, 35, 50]),
    }[layer]
    decimals = 2 if layer == "incidence" else 0
    details = {
        name: _("Not known") if np.isnan(value) else sentences.number(value, decimals) for name, value in values.items()
    }
    return title.format(ahead=calendar.count(1), **fields), map_charts.value_shades(values, edges), details


def show(page: Page, rule: Rule, model: str, now: pd.DataFrame, named: str) -> None:
    """On a crowded map only one place is `named`."""
    areas = page.data.assembly.map
    if areas is None:
        if len(page.company) > 1:
            st.caption(_("To see this on a map, add the places' boundaries on the Data page."))
        return
    matches = page.data.assembly.matches["map"]
    joined = {place.label: matches.joined[place.id] for place in page.company if place.id in matches.joined}
    if not joined:
        st.caption(_("The map has none of these places. Replace it, or match the names, on the Data page."))
        return
    layers = {
        "status": _("Alerts"),
        **({"incidence": _("Incidence")} if now["incidence"].notna().any() else {"cases": _("Cases")}),
        "expected": _("Forecast"),
        **({"chance1": _("Chance of passing")} if "chance1" in now else {}),
        "error": _("Forecast error"),
    }
    layer = widgets.choice(st.radio, _("Map of"), "map-layer", layers, horizontal=True)
    title, shades, details = _layer(layer, page, rule, model, now)
    ids = {place.label: place.id for place in page.company}
    labelled = list(ids) if len(ids) <= _MOST_LABELLED else [named]
    elsewhere = set(matches.joined.values()) - set(joined.values())
    drawn = map_charts.outlines(areas, without=elsewhere)
    figure = map_charts.map_chart(drawn, joined, shades, title, details, labelled)
    widgets.chart(figure, "map", layer, on_click=lambda name: picker.open_place(ids.get(name, page.place.id)))
    notes = map_notes(matches)
    if spare := [name for name in areas.areas if name not in matches.joined.values()]:
        notes.append(_("Areas with no place: {names}.").format(names=listed(spare, 20)))
    if len(matches.joined) > len(set(matches.joined.values())):
        notes.append(_("Some places share an area, which can show only one of them."))
    widgets.remarks(notes)
    if matches.unmatched:
        start.go_to("data", _("Match the names on the Data page"))
