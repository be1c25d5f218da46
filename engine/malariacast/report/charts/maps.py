"""Maps drawn as filled lines on plain axes, because Plotly's own maps fetch a base map from the internet."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from malariacast.arrays import Floats
from malariacast.dataset.geography import Map
from malariacast.language import _
from malariacast.report.charts import style
from malariacast.report.text.sentences import number
from malariacast.report.text.surveillance import status_titles
from malariacast.surveillance.situation import ALERT, CALM, NO_REPORT, NO_THRESHOLD

# Each is darker than the one before, for grey print.
_SHADES = ("#fef0d9", "#fdcc8a", "#fc8d59", "#d7301f", "#7f0000")


class Outline(NamedTuple):
    points: Floats
    """A row for each point, and a blank row after each ring."""
    inside: tuple[float, float]


@dataclass(frozen=True)
class Outlines:
    areas: dict[str, Outline]
    stretch: float
    """How much longer a unit of y is drawn than a unit of x."""


class Shade(NamedTuple):
    title: str
    colour: str
    districts: list[str]
    hatch: str = ""


def outlines(areas: Map, without: Collection[str] = ()) -> Outlines:
    import shapely
    from shapely.geometry.polygon import orient

    shapes = {name: shape for name, shape in areas.simplified.items() if name not in without}
    if not shapes:
        return Outlines({}, 1.0)
    _west, south, _east, north = shapely.total_bounds(list(shapes.values()))
    drawn = {}
    for name, simple in shapes.items():
        # A hole stays empty only if it winds against its outer ring.
        parts = [orient(part) for part in shapely.get_parts(simple) if part.geom_type == "Polygon"]
        rings = [np.vstack([shapely.get_coordinates(ring), [np.nan] * 2]) for ring in shapely.get_rings(parts)]
        point = simple.representative_point()
        drawn[name] = Outline(np.vstack(rings), (point.x, point.y))
    in_degrees = max(abs(south), abs(north)) < 90
    return Outlines(drawn, float(1 / np.cos(np.radians((south + north) / 2))) if in_degrees else 1.0)


def status_shades(statuses: Mapping[str, str]) -> list[Shade]:
    looks = {ALERT: (style.RED, ""), CALM: ("#dcebf5", ""), NO_REPORT: ("white", "x"), NO_THRESHOLD: ("white", ".")}
    return [
        Shade(status_titles()[status], colour, [name for name, its in statuses.items() if its == status], hatch)
        for status, (colour, hatch) in looks.items()
    ]


def value_shades(values: Mapping[str, float], edges: Sequence[float] | None = None) -> list[Shade]:
    """Up to five classes. Without `edges`, they hold about as many districts each, and break at round numbers."""
    known = {name: value for name, value in values.items() if not np.isnan(value)}
    shades = []
    if known:
        if edges is None:
            cuts = {float(f"{cut:.2g}") for cut in np.quantile(list(known.values()), [0.2, 0.4, 0.6, 0.8])}
            edges = sorted(cut for cut in cuts if cut > min(known.values()))
        for index, (low, high) in enumerate(pairwise([0, *edges, np.inf])):
            text = _("{low} or more") if high == np.inf else _("{low} to under {high}")
            title = text.format(low=number(low, 6), high=number(min(high, 1e18), 6))
            colour = _SHADES[round(index * 4 / max(len(edges), 1))]
            shades.append(Shade(title, colour, [name for name, value in known.items() if low <= value < high]))
    return [*shades, Shade(_("Not known"), "white", [name for name in values if name not in known], "x")]


def map_chart(
    drawn: Outlines,
    joined: Mapping[str, str],
    shades: Sequence[Shade],
    title: str,
    details: Mapping[str, str],
    labelled: Sequence[str] = (),
) -> go.Figure:
    """`joined` maps districts to areas. A point in each area shows its `details`."""
    figure = style.chart(title, "", "", 560)
    placed = {name: drawn.areas[area] for name, area in joined.items() if area in drawn.areas}
    taken = set(joined.values())
    spare = [outline for area, outline in drawn.areas.items() if area not in taken]
    layers = [(Shade(_("No place matched"), "white", [], "/"), spare)]
    layers += [(shade, [placed[name] for name in shade.districts if name in placed]) for shade in shades]
    for shade, members in layers:
        if members:
            x, y = np.vstack([member.points for member in members]).T
            hatch = {"shape": shade.hatch, "fgcolor": style.GREY, "bgcolor": shade.colour, "size": 6}
            figure.add_scatter(
                x=x,
                y=y,
                name=style.plain(shade.title),
                mode="lines",
                fill="toself",
                fillcolor=shade.colour,
                fillpattern=hatch if shade.hatch else None,
                line={"color": "#555555", "width": 0.7, "simplify": False},
                hoverinfo="skip",
            )
    named = set(labelled)
    figure.add_scatter(
        x=[outline.inside[0] for outline in placed.values()],
        y=[outline.inside[1] for outline in placed.values()],
        text=[style.plain(name) if name in named else "" for name in placed],
        hovertext=[style.plain(f"{name}: {details.get(name, '')}") for name in placed],
        hoverinfo="text",
        hoverlabel={"bgcolor": "white"},
        customdata=[[name] for name in placed],
        mode="markers+text",
        marker={"size": 14, "opacity": 0},
        unselected={"textfont": {"color": style.INK}},
        textfont={"size": 11, "color": style.INK, "shadow": "0 0 2px white, 0 0 2px white, 0 0 3px white"},
        showlegend=False,
    )
    figure.update_xaxes(visible=False)
    figure.update_yaxes(visible=False, rangemode="normal", scaleanchor="x", scaleratio=drawn.stretch)
    legend = {"orientation": "v", "yref": "paper", "y": 1, "yanchor": "top", "itemclick": False}
    return figure.update_layout(hovermode="closest", hoverdistance=60, showlegend=True, legend=legend)
