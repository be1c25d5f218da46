"""The Overview page's map."""

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.dataset.geography import map_notes
from malariacast.dataset.panel import Panel
from malariacast.evaluation.backtesting import Backtest
from malariacast.language import _, listed
from malariacast.report.charts import maps as map_charts
from malariacast.report.tables.surveillance import status_titles
from malariacast.report.text import sentences
from malariacast.surveillance.thresholds import Rule
from malariacast.surveillance.track_record import forecast_errors
from malariacast.ui import results, session, start, widgets

_MOST_LABELLED = 12


def _layer(
    layer: str, panel: Panel, rule: Rule, model: str, now: pd.DataFrame
) -> tuple[str, list[map_charts.Shade], dict[str, str]]:
    """Its title, its shades and what each district shows under the pointer."""
    rows, calendar = now.set_index("district"), panel.calendar
    fields = {"now": calendar.name(panel.end), "next": calendar.name(panel.end + 1), "rule": rule.title}
    if layer == "status":
        details = {str(name): status_titles()[status] for name, status in rows["status"].items()}
        shades = map_charts.status_shades(dict(zip(now["district"], now["status"], strict=True)))
        return _("Alerts in {now} ({rule})").format(**fields), shades, details
    if layer == "error":
        past = results.backtest(panel, None, [model], 1) if len(panel.series[0]) > 1 else Backtest([], [])
        values = {name: 100 * share for name, share in forecast_errors(panel, past.forecasts).items()}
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


def show(panel: Panel, rule: Rule, model: str, now: pd.DataFrame, district: str) -> None:
    """On a crowded map only the chosen district is named."""
    space = session.current()
    data = space.data()
    if not (data and data.map and data.map_matches):
        if len(panel) > 1:
            st.caption(_("To see this on a map, add the districts' boundaries (GeoJSON) on the Data page."))
        return
    areas, matches = data.map, data.map_matches
    if not matches.joined:
        st.caption(_("The map has none of these districts. Replace it, or match the names, on the Data page."))
        return
    layers = {
        "status": _("Alerts"),
        **({"incidence": _("Incidence")} if now["incidence"].notna().any() else {"cases": _("Cases")}),
        "expected": _("Forecast"),
        **({"chance1": _("Chance of passing")} if "chance1" in now else {}),
        "error": _("Forecast error"),
    }
    layer = widgets.choice(st.radio, _("Map of"), "map-layer", layers, horizontal=True)
    title, shades, details = _layer(layer, panel, rule, model, now)
    drawn = space.cached("outlines", lambda: map_charts.outlines(areas))
    labelled = panel.districts if len(panel) <= _MOST_LABELLED else [district]
    figure = map_charts.map_chart(drawn, matches.joined, shades, title, details, labelled)
    widgets.chart(figure, "map", layer, on_click=lambda name: space.choices.update(district=name))
    notes = map_notes(matches)
    if spare := [name for name in areas.areas if name not in matches.joined.values()]:
        notes.append(_("Areas with no district: {names}.").format(names=listed(spare, 20)))
    if len(matches.joined) > len(set(matches.joined.values())):
        notes.append(_("Some districts share an area, which can show only one of them."))
    widgets.remarks(notes)
    if matches.unmatched:
        start.go_to("data", _("Match the names on the Data page"))
