"""A wide PowerPoint file in the bulletin's colours, and the text on its slides."""

import io
import re
from collections.abc import Sequence
from copy import deepcopy
from datetime import UTC, datetime
from math import ceil
from typing import Any

import pptx
from pptx.dml.color import RGBColor
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import MSO_SHAPE, PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml.ns import qn
from pptx.text.text import Font
from pptx.util import Pt

from malariacast.language import current_language
from malariacast.report.charts import style
from malariacast.report.exports.word import LANGUAGE_TAGS
from malariacast.report.exports.word_text import printable
from malariacast.report.slides.measure import Box, fitted, shortened, text_height

WHITE, PALE, PALER = "#FFFFFF", "#DCEBF5", "#F3F6F8"
PAGE = Box(0, 0, 960, 540)
BODY = Box(40, 76, 880, 428)
_TITLE = Box(40, 22, 880, 46)
_FOOTER = Box(40, 512, 820, 16)
_SLIDE_NUMBER = Box(870, 512, 50, 16)
_TITLE_SIZES = (26, 22, 18, 16)
_LEAD_SIZES = (18, 16, 14)
_REMARK_SIZES = (12, 11, 10)
_FOOTER_SIZE = 10
_USUAL_LEAD = 60
_USUAL_REMARK = 42
_MOST_TIMES_THE_USUAL = 2.2
_GAP = 10
_TITLE_ONLY = 5
"""The position of that layout in python-pptx's template."""
_LONGEST_PROPERTY = 255


def colour(code: str) -> RGBColor:
    return RGBColor.from_string(WHITE[1:] if code == "white" else code.removeprefix("#").upper())


def frame_of(box: Box) -> list[Any]:
    return [Pt(length) for length in box]


def fill(target: Any, code: str) -> None:
    target.fill.solid()
    target.fill.fore_color.rgb = colour(code)


def write(frame: Any, text: str, size: float, ink: str = style.INK, bold: bool = False, align: Any = None) -> Any:
    """Puts a paragraph in an empty text frame, and gives its run."""
    paragraph = frame.paragraphs[0]
    paragraph.alignment = align
    run = paragraph.add_run()
    run.text = printable(text)
    run.font.size = Pt(size)
    run.font.bold = bold
    run.font.color.rgb = colour(ink)
    # Otherwise the spelling check underlines every French word.
    run.font._element.set("lang", LANGUAGE_TAGS[current_language()])
    return run


def _without_margins(frame: Any, anchor: Any) -> Any:
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    frame.word_wrap = True
    frame.auto_size = MSO_AUTO_SIZE.NONE
    frame.vertical_anchor = anchor
    return frame


def _move(shape: Any, box: Box) -> None:
    shape.left, shape.top, shape.width, shape.height = frame_of(box)


class Slide:
    """`room` is what its lead and its remark have left free."""

    def __init__(self, slide: Any) -> None:
        self.shapes = slide.shapes
        self.room = BODY

    def title(self, text: str, box: Box = _TITLE, sizes: Sequence[float] = _TITLE_SIZES, ink: str = style.NAVY) -> None:
        shape = self.shapes.title
        _move(shape, box)
        frame = _without_margins(shape.text_frame, MSO_ANCHOR.MIDDLE)
        write(frame, *fitted(text, box, sizes, bold=True), ink, bold=True)

    def text(
        self, box: Box, text: str, sizes: Sequence[float], ink: str = style.INK, bold: bool = False, align: Any = None
    ) -> Any:
        shape = self.shapes.add_textbox(*frame_of(box))
        write(_without_margins(shape.text_frame, MSO_ANCHOR.TOP), *fitted(text, box, sizes, bold), ink, bold, align)
        return shape

    def panel(self, box: Box, code: str) -> Any:
        """Draws a coloured rectangle."""
        shape = self.shapes.add_shape(MSO_SHAPE.RECTANGLE, *frame_of(box))
        fill(shape, code)
        shape.line.fill.background()
        shape.shadow.inherit = False
        return shape

    def lead(self, *sentences: str, sizes: Sequence[float] = _LEAD_SIZES, bold: bool = False) -> None:
        """Writes what the slide shows, under its title."""
        if text := " ".join(filter(None, sentences)):
            size, height = self._fit(text, sizes, _USUAL_LEAD, bold)
            self.text(self.room._replace(height=height), text, [size], bold=bold)
            self.room = self.room.below(height + _GAP)

    def remark(self, *sentences: str) -> None:
        """Writes small print at the foot."""
        if text := " ".join(filter(None, sentences)):
            size, height = self._fit(text, _REMARK_SIZES, _USUAL_REMARK)
            self.text(self.room.below(self.room.height - height), text, [size], style.SLATE)
            self.room = self.room.above(height + _GAP / 2)

    def _fit(self, text: str, sizes: Sequence[float], usual_height: float, bold: bool = False) -> tuple[float, float]:
        """Gives a size and a height. Long text takes more than the usual room, since it may end with a warning."""
        size = fitted(text, self.room._replace(height=usual_height), sizes, bold)[1]
        return size, min(ceil(text_height(text, self.room.width, size, bold)) + 1, _MOST_TIMES_THE_USUAL * usual_height)


class Deck:
    def __init__(self, title: str, author: str) -> None:
        self._file = pptx.Presentation()
        self._file.slide_width, self._file.slide_height = Pt(PAGE.width), Pt(PAGE.height)
        self._layout: Any = self._file.slide_layouts[_TITLE_ONLY]
        self._set_theme()
        self._set_master()
        properties = self._file.core_properties
        properties.title = shortened(printable(title), _LONGEST_PROPERTY)
        properties.author = properties.last_modified_by = shortened(printable(author), _LONGEST_PROPERTY)
        properties.comments = ""
        properties.created = properties.modified = datetime.now(UTC)

    def _set_theme(self) -> None:
        """What a person adds then has the same type and colours."""
        theme = self._file.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
        xml = theme.blob.decode("utf-8").replace('typeface="Calibri"', 'typeface="Arial"')
        colours = {"dk2": style.NAVY} | {f"accent{number}": code for number, code in enumerate(style.COLOURS, 1)}
        for name, code in colours.items():
            xml = re.sub(rf'(<a:{name}>\s*<a:srgbClr val=")\w+', rf"\g<1>{code[1:]}", xml)
        # The template gives every shape a shadow.
        theme.blob = re.sub(r"<a:effectLst>.*?</a:effectLst>", "<a:effectLst/>", xml, flags=re.DOTALL).encode("utf-8")

    def _set_master(self) -> None:
        """The template's other layouts are for a narrow screen."""
        layouts = self._file.slide_layouts
        for layout in [one for one in layouts if one != self._layout]:
            layouts.remove(layout)
        master = self._file.slide_master
        boxes = {
            PP_PLACEHOLDER.TITLE: _TITLE,
            PP_PLACEHOLDER.BODY: BODY,
            PP_PLACEHOLDER.FOOTER: _FOOTER,
            PP_PLACEHOLDER.SLIDE_NUMBER: _SLIDE_NUMBER,
        }
        for shape in [*master.placeholders, *self._layout.placeholders]:
            if shape.placeholder_format.type in boxes:
                _move(shape, boxes[shape.placeholder_format.type])
            else:
                shape.element.getparent().remove(shape.element)
        (title_style,) = master.element.xpath("//p:titleStyle/a:lvl1pPr")
        title_style.set("algn", "l")
        font = Font(title_style.find(qn("a:defRPr")))
        font.size = Pt(_TITLE_SIZES[0])
        font.bold = True
        font.color.theme_color = MSO_THEME_COLOR.TEXT_2

    def blank_slide(self) -> Slide:
        return Slide(self._file.slides.add_slide(self._layout))

    def slide(self, title: str, footer: str) -> Slide:
        slide = self.blank_slide()
        slide.title(title)
        slide.panel(PAGE._replace(height=8), style.NAVY)
        frame = _without_margins(self._placeholder(slide, PP_PLACEHOLDER.FOOTER).text_frame, MSO_ANCHOR.TOP)
        write(frame, *fitted(footer, _FOOTER, [_FOOTER_SIZE]), style.SLATE, align=PP_ALIGN.LEFT)
        _without_margins(self._placeholder(slide, PP_PLACEHOLDER.SLIDE_NUMBER).text_frame, MSO_ANCHOR.TOP)
        return slide

    def _placeholder(self, slide: Slide, kind: Any) -> Any:
        """python-pptx gives a new slide neither the layout's footer nor its number."""
        source = next(one for one in self._layout.placeholders if one.placeholder_format.type == kind)
        element = deepcopy(source.element)
        element.xpath(".//p:cNvPr")[0].set("id", str(1 + max(shape.shape_id for shape in slide.shapes)))
        slide.shapes.element.append(element)
        return slide.shapes[-1]

    def content(self) -> bytes:
        content = io.BytesIO()
        self._file.save(content)
        return content.getvalue()
