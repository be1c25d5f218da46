"""Charts as PNG. Plotly needs a browser to draw, so matplotlib redraws its lines, bands, bars, notes and maps."""

import html
import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np
import plotly.graph_objects as go

from malariacast.arrays import Floats
from malariacast.language import local_number
from malariacast.report.charts import map_labels, style
from malariacast.report.exports.word_text import printable

WIDTH_IN_INCHES = 6.7
HEIGHT_IN_INCHES = 2.6
MAP_WIDTH_IN_INCHES = 3.4
_SLIDE_IN_INCHES = (13.33, 7.5)
_MAP_LETTERING_IN_INCHES = 0.8
_DOTS_PER_INCH = 200
_POINTS_PER_PIXEL_OF_A_MARK = 0.5
_ROOM_FOR_A_MARK = 0.12
_LETTERS_IN_A_LEGEND_ROW = 115
_LETTERS_FOR_A_SYMBOL = 6
_NAME_SIZE = 6.5
_NAME_HEIGHT_IN_DOTS = 1.2 * _NAME_SIZE / 72 * _DOTS_PER_INCH
_NAME_PADDING_IN_DOTS = 8
_DASHES = {"dash": "--", "dot": ":", "dashdot": "-.", "longdash": "--"}
_MARKERS = {"square": "s", "diamond": "D", "triangle-up": "^", "triangle-down": "v", "x": "X", "star": "*"}
_OTHER_SCRIPTS = ("Nirmala UI", "Ebrima", "Myanmar Text", "Leelawadee UI", "Microsoft YaHei", "Arial Unicode MS")


@cache
def fonts() -> list[str]:
    """Matplotlib's own font, then this computer's for the scripts that it lacks."""
    from matplotlib.font_manager import fontManager

    installed = set(fontManager.get_font_names())
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]


def _tick(spec: str, value: float, _position: int | None) -> str:
    return local_number(value, spec)


def _text(marked_up: str | None) -> str:
    return printable(html.unescape(re.sub(r"<[^>]*>", " ", marked_up or ""))).strip()


def title_of(figure: go.Figure) -> str:
    return _text(figure.layout.title.text)


def _lettering(size: float) -> dict[str, Any]:
    """A name between dollar signs is not mathematics."""
    return {"fontsize": size, "fontfamily": fonts(), "parse_math": False}


def _colour(colour: object, otherwise: str = style.INK) -> Any:
    if not isinstance(colour, str):
        return otherwise
    if not colour.startswith("rgb"):
        return colour
    red, green, blue, *alpha = map(float, re.findall(r"[\d.]+", colour))
    return (red / 255, green / 255, blue / 255, *alpha)


def _positions(values: Any, places: dict[str, int]) -> Floats:
    return np.array([places.get(value, np.nan) if isinstance(value, str) else value for value in values], float)


def _draw_trace(axes: Any, trace: Any, x: Floats, y: Floats, below: Floats) -> Any:
    if trace.type == "bar":
        return axes.bar(x, y, trace.width or 0.8, color=_colour(trace.marker.color), alpha=trace.opacity)
    if trace.fill:
        low = below if trace.fill == "tonexty" else 0
        return axes.fill_between(x, low, y, color=_colour(trace.fillcolor, style.SKY), linewidth=0)
    mode, symbol = trace.mode or "lines", str(trace.marker.symbol)
    colour = _colour(trace.line.color or trace.marker.color)
    marker = _MARKERS.get(symbol.removesuffix("-open"), "o") if "markers" in mode else ""
    if isinstance(trace.marker.size, tuple):
        areas = (_POINTS_PER_PIXEL_OF_A_MARK * np.array(trace.marker.size)) ** 2
        axes.scatter(x, y, areas, [colour], marker=marker, zorder=3, clip_on=False, in_layout=False)
        # The largest mark is usually the highest, and must stay clear of the title.
        axes.set_ymargin(_ROOM_FOR_A_MARK)
        # The legend shows a mark of one size, whatever the sizes on the chart.
        return axes.plot([], [], color=colour, marker=marker, linestyle="none")[0]
    return axes.plot(
        x,
        y,
        color=colour,
        linestyle=_DASHES.get(trace.line.dash, "-") if "lines" in mode else "none",
        linewidth=0.7 * (2 if trace.line.width is None else trace.line.width),
        drawstyle={"hv": "steps-post", "hvh": "steps-mid"}.get(trace.line.shape, "default"),
        marker=marker,
        markersize=0.6 * (trace.marker.size or 6),
        markerfacecolor="none" if symbol.endswith("-open") else _colour(trace.marker.color, colour),
    )[0]


def _draw_traces(axes: Any, figure: go.Figure, places: dict[str, int]) -> dict[str, Any]:
    """Gives what the legend lists."""
    from matplotlib.ticker import MaxNLocator

    sides, legend, below = {"y": axes}, {}, np.empty(0)
    for trace in figure.data:
        side = trace.yaxis or "y"
        if side not in sides:
            sides[side] = axes.twinx()
        y = np.array(trace.y, float)
        drawn = _draw_trace(sides[side], trace, _positions(trace.x, places), y, below)
        if trace.showlegend is not False and trace.name and np.isfinite(y).any():
            legend[_text(trace.name)] = drawn
        below = y
    for side, drawn_on in sides.items():
        axis = figure.layout["yaxis" + side[1:]]
        shares = "%" in (axis.tickformat or "")
        drawn_on.set_ylabel(_text(axis.title.text), **_lettering(8))
        drawn_on.yaxis.set_major_formatter(partial(_tick, ".0%" if shares else ",.10g"))
        drawn_on.yaxis.set_major_locator(MaxNLocator(6, integer=not shares, steps=[1, 2, 5, 10]))
        drawn_on.tick_params(labelsize=7.5)
        if axis.range:
            drawn_on.set_ylim(*axis.range)
        elif drawn_on.dataLim.y0 >= 0:
            drawn_on.set_ylim(0, None if shares else max(1, drawn_on.get_ylim()[1]))
    return legend


def _draw_notes(axes: Any, figure: go.Figure, places: dict[str, int]) -> None:
    for shape in figure.layout.shapes:
        if shape.type == "line" and shape.x0 == shape.x1:
            dash = _DASHES.get(shape.line.dash, "-")
            axes.axvline(_positions([shape.x0], places)[0], color=_colour(shape.line.color), ls=dash, linewidth=0.9)
    for note in figure.layout.annotations:
        if note.xref in (None, "x") and note.x is not None:
            where = {"transform": axes.get_xaxis_transform(), "rotation": 90, "ha": "right", "va": "top"}
            axes.text(_positions([note.x], places)[0], 0.99, _text(note.text), clip_on=True, **where, **_lettering(7))


def png(figure: go.Figure, height_in_inches: float = HEIGHT_IN_INCHES) -> bytes:
    """As wide as the text of an A4 page."""
    from matplotlib.figure import Figure

    picture = Figure((WIDTH_IN_INCHES, height_in_inches), dpi=_DOTS_PER_INCH, layout="constrained")
    axes, across = picture.subplots(), figure.layout.xaxis
    named = [value for trace in figure.data for value in trace.x if isinstance(value, str)]
    places = {name: place for place, name in enumerate(dict.fromkeys([*(across.categoryarray or ()), *named]))}
    legend = _draw_traces(axes, figure, places)
    _draw_notes(axes, figure, places)
    if places:
        values = list(across.tickvals or places)
        texts = across.ticktext or [(across.labelalias or {}).get(value, value) for value in values]
        lines = [list(map(_text, str(text).split("<br>"))) for text in texts]
        every = sum(max(map(len, label)) + 2 for label in lines) // 95 + 1
        axes.set_xticks(_positions(values[::every], places), ["\n".join(label) for label in lines[::every]])
        axes.set_xlim(-0.5, len(places) - 0.5)
    axes.set_title(textwrap.fill(title_of(figure), 80), loc="left", color=style.NAVY, **_lettering(9.5))
    axes.set_xlabel(_text(across.title.text), **_lettering(8))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=style.GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    _draw_legend(picture, legend, _legend_columns(list(legend)))
    return _saved(picture)


def slide_png(title: str, columns: Sequence[tuple[str, Sequence[go.Figure]]], footnote: str) -> bytes:
    """Draws columns of small charts, each under its heading, in the shape of a wide slide."""
    from matplotlib.figure import Figure

    picture = Figure(_SLIDE_IN_INCHES, dpi=_DOTS_PER_INCH, layout="constrained")
    grid = picture.subplots(len(columns[0][1]), len(columns), squeeze=False)
    legend: dict[str, Any] = {}
    for column, (heading, figures) in zip(grid.T, columns, strict=True):
        for axes, figure in zip(column, figures, strict=True):
            across = figure.layout.xaxis
            places = {name: place for place, name in enumerate(across.categoryarray or ())}
            legend |= _draw_traces(axes, figure, places)
            axes.set_xticks(_positions(across.tickvals, places), list(map(_text, across.ticktext)))
            axes.set_xlabel(_text(across.title.text), **_lettering(9))
            axes.set_ylim(*figure.layout.yaxis.range)
            axes.set_title(title_of(figure), loc="left", **_lettering(10))
            axes.spines[["top", "right"]].set_visible(False)
        above = {"xycoords": "axes fraction", "xytext": (0, 22), "textcoords": "offset points"}
        column[0].annotate(printable(heading), (0, 1), fontweight="bold", **above, **_lettering(11))
    picture.suptitle(f"{textwrap.fill(printable(title), 125)}\n{printable(footnote)}", **_lettering(12))
    _draw_legend(picture, legend, len(legend))
    return _saved(picture)


def _legend_columns(names: list[str]) -> int:
    """Gives as many as fit across the page, because each further row takes its height from the chart."""
    lengths = np.array([len(name) + _LETTERS_FOR_A_SYMBOL for name in names])
    for columns in range(len(names), 1, -1):
        if sum(column.max() for column in np.array_split(lengths, columns)) <= _LETTERS_IN_A_LEGEND_ROW:
            return columns
    return 1


def _draw_legend(picture: Any, entries: dict[str, Any], columns: int) -> None:
    if not entries:
        return
    font = {"family": fonts(), "size": 7.5}
    look = {"loc": "outside lower center", "frameon": False, "columnspacing": 1.2, "handletextpad": 0.5}
    box = picture.legend(list(entries.values()), list(entries), ncols=columns, prop=font, **look)
    for text in box.get_texts():
        text.set_parse_math(False)


@contextmanager
def without_font_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


def _saved(picture: Any) -> bytes:
    content = io.BytesIO()
    with without_font_warnings():
        picture.savefig(content, format="png")
    return content.getvalue()


def _draw_areas(axes: Any, trace: Any) -> Any:
    """All its rings make one path, so that holes stay empty."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    rings = map_labels.rings_of(np.array([trace.x, trace.y], float).T)
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    hatch = 3 * (trace.fillpattern.shape or "")
    patch = PathPatch(path, facecolor=_colour(trace.fillcolor), edgecolor=style.GREY, linewidth=0.4, hatch=hatch)
    return axes.add_patch(patch)


def _draw_names(axes: Any, figure: go.Figure) -> None:
    """Places the names afresh, because the picture has another scale and another type than the screen."""
    from matplotlib.patheffects import withStroke

    named = [one for trace in figure.data if trace.mode == "text" for one in trace.meta]
    look = {"ha": "center", "va": "center", "path_effects": [withStroke(linewidth=1.6, foreground="white")]}
    picture = axes.figure
    with without_font_warnings():
        picture.draw_without_rendering()
        picture.set_layout_engine("none")
        texts = [
            axes.text(x, y, "\n".join(map(_text, name.split("<br>"))), **look, **_lettering(_NAME_SIZE))
            for x, y, name in named
        ]
        sizes = [text.get_window_extent().size for text in texts]
    in_dots = axes.transData.transform
    on_map = axes.transData.inverted().transform
    names = [
        map_labels.Name(tuple(in_dots(text.get_position())), width + _NAME_PADDING_IN_DOTS, height)
        for text, (width, height) in zip(texts, sizes, strict=True)
    ]
    land = np.vstack([np.array([trace.x, trace.y], float).T for trace in figure.data if trace.fill])
    # A name may stand beside the map, but not on its title or its legend.
    room = axes.get_position(original=True).transformed(picture.transFigure)
    frame = (0, room.y0, picture.bbox.width, room.y1)
    labels = map_labels.placed(names, in_dots(land), frame, _NAME_HEIGHT_IN_DOTS)
    pointer = {"color": style.INK, "linewidth": 0.5, "marker": "o", "markersize": 1.2, "markevery": [0]}
    for text, name, label in zip(texts, names, labels, strict=True):
        if label is None:
            text.remove()
            continue
        text.set_position(on_map(label.at))
        if label.leader_from:
            axes.plot(*on_map([name.point, label.leader_from]).T, scalex=False, scaley=False, clip_on=False, **pointer)


def map_png(figure: go.Figure, height_in_inches: float = 1.5 * MAP_WIDTH_IN_INCHES) -> bytes:
    """Half as wide as the text of an A4 page."""
    from matplotlib.figure import Figure

    picture = Figure((MAP_WIDTH_IN_INCHES, height_in_inches), dpi=_DOTS_PER_INCH, layout="constrained")
    axes: Any = picture.subplots()
    legend = {_text(trace.name): _draw_areas(axes, trace) for trace in figure.data if trace.fill}
    axes.margins(0.01)
    axes.autoscale_view()
    axes.set_aspect(figure.layout.yaxis.scaleratio)
    axes.set_axis_off()
    # A wide country needs less height than there is.
    needed = MAP_WIDTH_IN_INCHES * axes.get_data_ratio() * axes.get_aspect() + _MAP_LETTERING_IN_INCHES
    picture.set_figheight(min(height_in_inches, needed))
    picture.suptitle(textwrap.fill(title_of(figure), 48), **_lettering(8.5))
    _draw_legend(picture, legend, 2)
    _draw_names(axes, figure)
    return _saved(picture)
