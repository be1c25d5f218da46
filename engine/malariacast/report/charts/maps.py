"""Maps drawn as filled lines on plain axes, because Plotly's own maps fetch a base map from the internet."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from malariacast.arrays import Floats
from malariacast.dataset.joining.matching import Matches
from malariacast.dataset.maps.geography import Map
from malariacast.dataset.places import Place, Tree
from malariacast.language import _
from malariacast.report.charts import map_labels, style
from malariacast.report.text.sentences import number
from malariacast.report.text.standing import status_titles
from malariacast.sources.assembly import Assembly
from malariacast.surveillance.doubts import DOUBTFUL
from malariacast.surveillance.standing import ALERT, LOW, NO_REPORT, NO_THRESHOLD, USUAL, Standing

# Each is darker than the one before, for grey print.
_SHADES = ("#fef0d9", "#fdcc8a", "#fc8d59", "#d7301f", "#7f0000")
_RED, _PALE_RED, _PALE_BLUE, _PALE_YELLOW = "#ee7f3d", "#fbdcc6", "#dcebf5", "#f7f0a8"
_WIDTH_FOR_HEIGHT = 1.0
_TITLE_AND_LEGEND = 110
"""In pixels. With the width, it gives the scale at which names are kept apart."""
_LONGEST_LINE = 18
"""In letters. A longer name would lie across its neighbours."""
_LETTER_WIDTH = 6.2
_LINE_HEIGHT = 13.0
"""In pixels, at the map's size of type."""


class Outline(NamedTuple):
    points: Floats
    """A row for each point, and a blank row after each ring."""
    inside: tuple[float, float]


@dataclass(frozen=True)
class Outlines:
    areas: dict[str, Outline]
    stretch: float
    """How much longer a unit of y is drawn than a unit of x."""
    joined: dict[str, str] = field(default_factory=dict)
    """By its label, the area of each place. Several may share one."""


class Shade(NamedTuple):
    title: str
    colour: str
    districts: list[str]
    hatch: str = ""
    weight: int = 0
    """An area that places share takes their heaviest shade."""


def outlines(shapes: Mapping[str, Any], joined: Mapping[str, str] | None = None) -> Outlines:
    import shapely
    from shapely.geometry.polygon import orient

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
    stretch = float(1 / np.cos(np.radians((south + north) / 2))) if in_degrees else 1.0
    return Outlines(drawn, stretch, dict(joined or {}))


def outlines_of(areas: Map, matches: Matches, tree: Tree, places: Sequence[Place]) -> Outlines:
    """Of places at the map's level or above it: a region is drawn as its districts together.

    Where these are all the matched places, the areas that have no place are drawn too. `joined` is empty if the map
    has none of them.
    """
    shapes = {}
    joined = {}
    used: set[str] = set()
    for place in places:
        own = {matches.joined[one.id] for one in tree.family(place) if one.id in matches.joined}
        used |= own
        if names := tuple(sorted(own & areas.simplified.keys())):
            joined[place.label] = "\n".join(names)
            shapes[joined[place.label]] = areas.together(names)
    if used >= set(matches.joined.values()):
        shapes |= {name: shape for name, shape in areas.simplified.items() if name not in used}
    return outlines(shapes, joined)


def status_shades(standing: Standing, places: Sequence[Place]) -> list[Shade]:
    titles = status_titles(standing)
    rows = standing.table.loc[[place.id for place in places]]
    kinds = rows["status"].mask((rows["status"] == ALERT) & (rows["verdict"] == DOUBTFUL), DOUBTFUL)
    looks = {
        ALERT: (titles[ALERT], _RED, ""),
        DOUBTFUL: (_("{status}, doubtful").format(status=titles[ALERT]), _PALE_RED, "|"),
        LOW: (titles[LOW], _PALE_YELLOW, "-"),
        NO_REPORT: (titles[NO_REPORT], "white", "x"),
        USUAL: (titles[USUAL], _PALE_BLUE, ""),
        NO_THRESHOLD: (titles[NO_THRESHOLD], "white", "."),
    }
    shades = []
    for position, (kind, (title, colour, hatch)) in enumerate(looks.items()):
        names = [place.label for place, its in zip(places, kinds, strict=True) if its == kind]
        shades.append(Shade(title, colour, names, hatch, weight=-position))
    return shades


def class_colours(count: int) -> list[str]:
    """Gives a colour for each of so many classes, from the lowest."""
    if count > len(_SHADES):
        return ["#ffffff", *_SHADES]
    return [_SHADES[round(index * 4 / max(count - 1, 1))] for index in range(count)]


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
            colour = class_colours(len(edges) + 1)[index]
            names = [name for name, value in known.items() if low <= value < high]
            shades.append(Shade(title, colour, names, weight=index + 1))
    return [*shades, Shade(_("Not known"), "white", [name for name in values if name not in known], "x")]


def shaded_areas(drawn: Outlines, shades: Sequence[Shade]) -> list[tuple[Shade, list[Outline]]]:
    """Each area once, so that none is drawn over."""
    shade_of: dict[str, Shade] = {}
    for shade in sorted(shades, key=lambda shade: shade.weight):
        shade_of |= {drawn.joined[name]: shade for name in shade.districts if name in drawn.joined}
    spare = [outline for area, outline in drawn.areas.items() if area not in shade_of]
    layers = [(shade, [drawn.areas[area] for area, its in shade_of.items() if its is shade]) for shade in shades]
    return [*layers, (Shade(_("No place matched"), "white", [], "/"), spare)]


def names_in_areas(drawn: Outlines, shades: Sequence[Shade]) -> dict[str, list[str]]:
    """By area, its places. The one that gives it its shade is first."""
    names: dict[str, list[str]] = {}
    for shade in sorted(shades, key=lambda shade: -shade.weight):
        for name in shade.districts:
            if name in drawn.joined:
                names.setdefault(drawn.joined[name], []).append(name)
    return names


def _add_names(figure: go.Figure, drawn: Outlines, names: Mapping[str, list[str]], height: int) -> None:
    if not names:
        return
    points = np.vstack([outline.points for outline in drawn.areas.values()])
    lowest = np.nanmin(points, axis=0)
    across, up = np.nanmax(points, axis=0) - lowest
    room = np.array([_WIDTH_FOR_HEIGHT * height, height - _TITLE_AND_LEGEND])
    scale = min(room / (across, up * drawn.stretch)) * np.array([1, drawn.stretch])
    middle = scale * (lowest + np.array([across, up]) / 2)
    insides = [drawn.areas[area].inside for area in names]
    wrapped = [
        [line for name in own for line in wrap(name, _LONGEST_LINE, break_long_words=False)] for own in names.values()
    ]
    texts = ["<br>".join(map(style.plain, lines)) for lines in wrapped]
    wanted = [
        map_labels.Name(tuple(scale * inside), _LETTER_WIDTH * max(map(len, lines)) + 2, _LINE_HEIGHT * len(lines))
        for inside, lines in zip(insides, wrapped, strict=True)
    ]
    found = map_labels.placed(wanted, scale * points, [*(middle - room / 2), *(middle + room / 2)], _LINE_HEIGHT)
    labels = {position: label for position, label in enumerate(found) if label}
    ends = [
        (insides[position], label.leader_from / scale, (np.nan, np.nan))
        for position, label in labels.items()
        if label.leader_from
    ]
    unseen: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip"}
    if ends:
        x, y = np.vstack(ends).T
        dots = {"color": style.INK, "size": [3, 0, 0] * len(ends), "opacity": 1, "line": {"width": 0}}
        line = {"color": style.INK, "width": 0.7}
        figure.add_scatter(x=x, y=y, mode="lines+markers", line=line, marker=dots, **unseen)
    figure.add_scatter(
        x=[label.at[0] / scale[0] for label in labels.values()],
        y=[label.at[1] / scale[1] for label in labels.values()],
        text=[texts[position] for position in labels],
        # A printed map has another size, and places the names again from these.
        meta=[[*inside, text] for inside, text in zip(insides, texts, strict=True)],
        mode="text",
        cliponaxis=False,
        unselected={"textfont": {"color": style.INK}},
        textfont={"size": 11, "color": style.INK, "shadow": "0 0 2px white, 0 0 2px white, 0 0 3px white"},
        **unseen,
    )


def map_chart(
    drawn: Outlines,
    shades: Sequence[Shade],
    title: str,
    details: Mapping[str, str],
    labelled: Collection[str] = (),
    height: int = 560,
) -> go.Figure:
    """A point in each area shows its places' `details`."""
    figure = style.chart(title, "", "", height)
    layers = shaded_areas(drawn, shades)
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
    names = names_in_areas(drawn, shades)
    figure.add_scatter(
        x=[drawn.areas[area].inside[0] for area in names],
        y=[drawn.areas[area].inside[1] for area in names],
        hovertext=[
            "<br>".join(style.plain(f"{name}: {details.get(name, '')}") for name in own) for own in names.values()
        ],
        hoverinfo="text",
        hoverlabel={"bgcolor": "white"},
        customdata=[own[:1] for own in names.values()],
        mode="markers",
        marker={"size": 14, "opacity": 0},
        showlegend=False,
    )
    shown = {area: [name for name in own if name in labelled] for area, own in names.items()}
    _add_names(figure, drawn, {area: own for area, own in shown.items() if own}, height)
    figure.update_xaxes(visible=False)
    figure.update_yaxes(visible=False, rangemode="normal", scaleanchor="x", scaleratio=drawn.stretch)
    legend = {"itemclick": False, "font": {"size": 11}}
    return figure.update_layout(hovermode="closest", hoverdistance=60, showlegend=True, legend=legend)


def mark_alerts(figure: go.Figure, assembly: Assembly, standing: Standing, places: Sequence[Place]) -> None:
    """On a map of regions, a mark for each of their districts that has an alert."""
    rows = standing.table.loc[[place.id for place in places]]
    alerts = [place for place, status in zip(places, rows["status"], strict=True) if status == ALERT]
    if assembly.map is None or not alerts:
        return
    tree = standing.dataset.places
    drawn = outlines_of(assembly.map, assembly.matches["map"], tree, alerts)
    name = _("{status}: {place}").format(status=status_titles(standing)[ALERT], place=tree.level_of(places).name)
    for is_doubtful, title in ((False, name), (True, _("{status}, doubtful").format(status=name))):
        marked = [one for one in alerts if (rows.at[one.id, "verdict"] == DOUBTFUL) == is_doubtful]
        if points := [drawn.areas[drawn.joined[one.label]].inside for one in marked if one.label in drawn.joined]:
            x, y = zip(*points, strict=True)
            marker = {"symbol": "triangle-up", "size": 11, "color": "white" if is_doubtful else style.INK}
            marker["line"] = {"color": style.INK, "width": 1}
            figure.add_scatter(x=x, y=y, name=style.plain(title), mode="markers", marker=marker, hoverinfo="skip")
