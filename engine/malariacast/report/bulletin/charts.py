"""The charts that a bulletin shows."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from malariacast.analysis.bulletin import Findings
from malariacast.dataset.places import UNNAMED, Place
from malariacast.language import _, listed
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.charts import maps, pictures, style
from malariacast.report.charts.surveillance import channel_chart
from malariacast.report.exports import downloads
from malariacast.report.text import scenario
from malariacast.surveillance.standing import ALERT

_MOST_NAMES_ON_A_MAP = 40
_MOST_NAMES_IN_A_NOTE = 3


class StatusMap(NamedTuple):
    figure: go.Figure
    note: str
    """Names the places that the map lacks, since one of them may have an alert."""


def _threshold_chart(findings: Findings, place: Place) -> go.Figure:
    forecast = findings.usable.get(place.id)
    figure = channel_chart(*findings.channels[place], forecast).update_xaxes(title_text="")
    if forecast:
        figure.update_layout(title_text=scenario.named(figure.layout.title.text, forecast.rain_factor))
    return figure


def own_chart(findings: Findings) -> go.Figure:
    """The last year of the place that the bulletin is for."""
    figure = channel_chart(*findings.channels[findings.place])
    if findings.place.name == UNNAMED:
        title = _("Cases against the threshold ({rule})").format(rule=findings.rule.title)
        figure.update_layout(title_text=style.plain(title))
    return figure.update_xaxes(title_text="")


def alert_charts(findings: Findings) -> list[go.Figure]:
    return [_threshold_chart(findings, place) for place in findings.channels if place != findings.place]


def status_map(findings: Findings) -> StatusMap | None:
    """Of the places under it, or else of those beside it. None if the map has fewer than two of them."""
    areas, matches = findings.entries.map, findings.entries.map_matches
    if areas is None or matches is None:
        return None
    tree, place = findings.tree, findings.place
    beside = tree.children(tree[place.parent]) if place.parent else []
    for places in (findings.watched, findings.children, beside):
        drawn = maps.outlines_of(areas, matches, tree, places)
        if len(set(drawn.joined.values())) > 1:
            return _status_map(findings, findings.ranked(places), drawn)
    return None


def _status_map(findings: Findings, places: list[Place], drawn: maps.Outlines) -> StatusMap:
    named = places if len(places) <= _MOST_NAMES_ON_A_MAP else [findings.place, *findings.with_status(places, ALERT)]
    period = findings.panel.calendar.name(findings.panel.end)
    title = _("Alerts in {now} ({rule})").format(now=period, rule=findings.rule.title)
    shades = maps.status_shades(findings.standing, places)
    figure = maps.map_chart(drawn, shades, title, {}, [place.label for place in named])
    lacking = [place.label for place in places if place.label not in drawn.joined]
    note = _("Not on the map: {names}.").format(names=listed(lacking, _MOST_NAMES_IN_A_NOTE))
    return StatusMap(figure, note if lacking else "")


def main_chart(findings: Findings) -> go.Figure:
    """The overall forecast; without one, the counts."""
    panel, forecast = findings.panel, findings.overall
    series, channel = findings.channels[findings.place]
    if forecast is None:
        return forecast_charts.series_chart(series, marks=channel.marks)
    marks = channel.marks if findings.allowance and not findings.unusable else None
    if findings.unusable:
        # The forecast leaves these places out, so the line that it continues must too.
        kept = tuple(one for one in findings.history if one.place not in findings.unusable)
        series = replace(panel, series=kept).total()
    unfitted = pd.DataFrame(columns=["period", "fitted"])
    figure = forecast_charts.forecast_chart(series, forecast, unfitted, 3 * panel.calendar.per_year, marks)
    title = _("{district}: reported and expected cases").format(district=forecast.district)
    if findings.place.name == UNNAMED:
        title = _("Reported and expected cases")
    return figure.update_layout(title_text=style.plain(scenario.named(title, findings.rain_factor)))


def chart_files(findings: Findings) -> dict[str, bytes]:
    """Numbered, since two districts may give one file name."""
    figures = [main_chart(findings), own_chart(findings), *alert_charts(findings)]
    drawn = [(figure, pictures.png(figure)) for figure in figures]
    if area_map := status_map(findings):
        drawn.append((area_map.figure, pictures.map_png(area_map.figure)))
    return {
        downloads.file_name(str(position), pictures.title_of(figure), extension="png"): picture
        for position, (figure, picture) in enumerate(drawn, 1)
    }


def chart_archive(findings: Findings) -> bytes:
    return downloads.archive(chart_files(findings))
