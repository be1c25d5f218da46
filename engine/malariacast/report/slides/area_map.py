"""A map made of PowerPoint's own shapes: one for each area, named after its places."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pptx.enum.dml import MSO_PATTERN
from pptx.enum.shapes import MSO_CONNECTOR
from pptx.enum.text import PP_ALIGN
from pptx.util import Pt

from malariacast.arrays import Floats
from malariacast.report.charts import map_labels, maps, style
from malariacast.report.exports.word_text import printable
from malariacast.report.slides.deck import WHITE, Slide, colour, fill
from malariacast.report.slides.measure import LINE_SPACING, Box, short_name, text_height, text_width

_NAME_SIZE = 10
_NAME_HEIGHT = _NAME_SIZE * LINE_SPACING
_LONGEST_NAME = 24
_MOST_NAMED = 20
_NAMED_AMONG_MANY = 10
_LEGEND_WIDTH = 150
_LEGEND_ROW = 34
_LEGEND_SIZES = (12, 11, 10)
_SWATCH = 14
_BORDER = "#555555"


def _paint(shape: Any, shade: maps.Shade) -> None:
    if shade.hatch:
        shape.fill.patterned()
        shape.fill.pattern = MSO_PATTERN.WIDE_UPWARD_DIAGONAL if shade.hatch == "/" else MSO_PATTERN.DOTTED_GRID
        shape.fill.fore_color.rgb = colour("#BBBBBB")
        shape.fill.back_color.rgb = colour(shade.colour)
    else:
        fill(shape, shade.colour)
    shape.line.color.rgb = colour(_BORDER)
    shape.line.width = Pt(0.5)


def _area(slide: Slide, points: Floats) -> Any:
    """`points` are on the slide, with a blank row after each ring."""
    rings = [(ring * Pt(1)).round().astype(int).tolist() for ring in map_labels.rings_of(points)]
    builder = slide.shapes.build_freeform(*rings[0][0])
    for position, ring in enumerate(rings):
        if position:
            builder.move_to(*ring[0])
        builder.add_line_segments(ring[1:])
    return builder.convert_to_shape()


def _names(slide: Slide, box: Box, land: Floats, points: Sequence[tuple[str, Floats]]) -> None:
    """A name has a white ground, so that it can be read on the darkest shade."""
    wanted = [map_labels.Name(tuple(at), text_width(text, _NAME_SIZE) + 4, _NAME_HEIGHT) for text, at in points]
    found = map_labels.placed(wanted, land, [box.left, box.top, box.right, box.bottom], _NAME_HEIGHT)
    for (text, _at), name, label in zip(points, wanted, found, strict=True):
        if label is None:
            continue
        if label.leader_from:
            line = slide.shapes.add_connector(MSO_CONNECTOR.STRAIGHT, *map(Pt, (*label.leader_from, *name.point))).line
            line.color.rgb = colour(style.INK)
            line.width = Pt(0.75)
        own = Box(label.at[0] - name.width / 2, label.at[1] - name.height / 2, name.width, name.height)
        fill(slide.text(own, text, [_NAME_SIZE], align=PP_ALIGN.CENTER), WHITE)


def _legend(slide: Slide, box: Box, title: str, shades: Sequence[maps.Shade]) -> None:
    heading = box._replace(height=text_height(title, box.width, _LEGEND_SIZES[0], bold=True) + _SWATCH / 2)
    slide.text(heading, title, _LEGEND_SIZES, style.NAVY, bold=True)
    for position, shade in enumerate(shades):
        top = heading.bottom + position * _LEGEND_ROW
        _paint(slide.panel(Box(box.left, top, _SWATCH, _SWATCH), WHITE), shade)
        slide.text(
            Box(box.left + 1.5 * _SWATCH, top, box.width - 1.5 * _SWATCH, _LEGEND_ROW), shade.title, _LEGEND_SIZES
        )


def draw(
    slide: Slide, box: Box, drawn: maps.Outlines, shades: Sequence[maps.Shade], title: str, ranked: Sequence[str]
) -> None:
    """`ranked` has the labels of its places. The first of them are named."""
    legend, box = box.split(_LEGEND_WIDTH / box.width, gap=5)
    land = np.vstack([outline.points for outline in drawn.areas.values()])
    lowest, highest = np.nanmin(land, axis=0), np.nanmax(land, axis=0)
    stretch = np.array([1, drawn.stretch])
    scale = min(np.array([box.width, box.height]) / (stretch * (highest - lowest)))
    middle = np.array([box.left + box.width / 2, box.top + box.height / 2])

    def on_slide(points: Any) -> Floats:
        # A slide's y runs downwards.
        return np.asarray(middle + (points - (lowest + highest) / 2) * scale * stretch * (1, -1))

    names = maps.names_in_areas(drawn, shades)
    area_of = {id(outline): area for area, outline in drawn.areas.items()}
    layers = [(shade, outlines) for shade, outlines in maps.shaded_areas(drawn, shades) if outlines]
    for shade, outlines in layers:
        for outline in outlines:
            area = area_of[id(outline)]
            shape = _area(slide, on_slide(outline.points))
            shape.name = printable(", ".join(names.get(area, [area])))
            _paint(shape, shade)
    named = [label for label in ranked if label in drawn.joined]
    if len(named) > _MOST_NAMED:
        named = named[:_NAMED_AMONG_MANY]
    points = [(short_name(one, _LONGEST_NAME), on_slide(drawn.areas[drawn.joined[one]].inside)) for one in named]
    _names(slide, box, on_slide(land), points)
    _legend(slide, legend, title, [shade for shade, _outlines in layers])
