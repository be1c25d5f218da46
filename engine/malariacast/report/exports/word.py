"""An A4 Word document made of Word's own styles, tables and fields, so that it stays easy to edit."""

import io
import re
from collections.abc import Iterable, Sequence
from copy import deepcopy
from datetime import UTC, datetime
from itertools import cycle
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from malariacast.language import current_language
from malariacast.report.charts import pictures, style
from malariacast.report.exports.word_text import printable
from malariacast.report.text.sentences import number

MIME = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
FIGURES_ACROSS = 5
_WIDTH_IN_CM = 17.0
_CELL_MARGINS_IN_CM = 0.4
_CM_PER_INCH = 2.54
_LETTERS_ACROSS = 104
_LONGEST_UNSPLIT_TABLE = 8
_ROWS_BUILT = _LONGEST_UNSPLIT_TABLE + 2
"""The rest of a table's rows are copied from these, which is ten times faster."""
_LABEL_SHARE = 0.15
_NAVY, _PALE, _PALER, _WHITE, _GREY = "0B4568", "DCEBF5", "F3F6F8", "FFFFFF", "555555"
_INK = style.INK.removeprefix("#")
LANGUAGE_TAGS = {"en": "en-GB", "fr": "fr-FR", "pt": "pt-PT"}
_NUMBER = r"[-+−]?\d[\d,.\s]*%?"
FIGURE = re.compile(rf"–|{_NUMBER}(( \w+ |/){_NUMBER})?")
"""A number, a range or a blank: a column of them is set to the right. Thousands may be parted by any kind of space."""
_LOOKS = {
    "Normal": (9.5, _INK, False, 0, 6),
    "Programme": (10.5, _WHITE, True, 0, 2),
    "Title": (20, _WHITE, True, 0, 2),
    "Subtitle": (11, _WHITE, False, 0, 0),
    "Heading 1": (13, _NAVY, True, 12, 4),
    "Heading 2": (10.5, _NAVY, True, 10, 3),
    "Headline": (11, _INK, True, 8, 6),
    "List Bullet": (9.5, _INK, False, 0, 3),
    "Remark": (8, _GREY, False, 4, 6),
    "Footer": (8, _GREY, False, 0, 0),
    "Figure Label": (8, _GREY, False, 0, 0),
    "Key Figure": (15, _NAVY, True, 1, 1),
    "Action": (9, _WHITE, True, 1, 1),
    "Action Text": (9, _INK, False, 1, 1),
    "Table Text": (8, _INK, False, 1.5, 1.5),
    "Table Number": (8, _INK, False, 1.5, 1.5),
}
"""Each style's size, colour and boldness, and the space before and after it."""


def _element(tag: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def cell_text(value: Any) -> str:
    if pd.isna(value) or value == "":
        return "–"
    return printable(value) if isinstance(value, str) else number(value, 1)


def _shares(rows: list[list[str]]) -> list[float]:
    """Of the page's width. Each column first gets room for its longest word, so that text wraps only between words."""
    columns = list(zip(*rows, strict=True))
    least = np.array([4 + min(20, max(map(len, " ".join(texts).split(" ")))) for texts in columns])
    whole = np.array([4 + min(120, max(len(heading) // 2, *map(len, cells))) for heading, *cells in columns])
    wanted = np.maximum(whole - least, 0)
    needs = least + wanted * np.clip((_LETTERS_ACROSS - least.sum()) / max(wanted.sum(), 1), 0, 1)
    return list(needs / needs.sum())


def _shade(cell: Any, colour: str) -> None:
    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", color="auto", fill=colour))


def _as_card(cell: Any, colour: str, padding_in_points: int) -> None:
    """Shaded, with a white gap between it and its neighbours."""
    borders = _element("tcBorders")
    margins = _element("tcMar")
    for side in ("top", "left", "bottom", "right"):
        borders.append(_element(side, val="single", sz="18", color=_WHITE))
        margins.append(_element(side, w=str(20 * padding_in_points), type="dxa"))
    # Word insists on this order.
    cell._tc.get_or_add_tcPr().append(borders)
    _shade(cell, colour)
    cell._tc.get_or_add_tcPr().append(margins)


def _write(cell: Any, lines: Iterable[tuple[str, str]]) -> None:
    """Texts with their styles, in place of the empty paragraph that a cell starts with."""
    empty = cell.paragraphs[0]._p
    for text, look in lines:
        if text:
            cell.add_paragraph(printable(text), look)
    if len(cell.paragraphs) > 1:
        cell._tc.remove(empty)


def _add_rows(grid: Any, rows: list[list[str]]) -> None:
    """They look like the table's last two, in turn."""
    from docx.oxml.ns import qn

    patterns = [row._tr for row in grid.rows[-2:]]
    for texts, pattern in zip(rows, cycle(patterns)):
        row = deepcopy(pattern)
        for element, text in zip(row.iter(qn("w:t")), texts, strict=True):
            element.text = text
        grid._tbl.append(row)


def _draw(paragraph: Any, picture: bytes, width_in_cm: float, figure: go.Figure) -> None:
    from docx.shared import Cm

    drawn = paragraph.add_run().add_picture(io.BytesIO(picture), width=Cm(width_in_cm))
    drawn._inline.docPr.set("descr", pictures.title_of(figure))
    drawn._inline.attrib.update({"distL": "0", "distR": "0"})


class WordDocument:
    def __init__(self, publisher: str, title: str, subtitle: str, footer: str) -> None:
        import docx
        from docx.shared import Cm

        self._document: Any = docx.Document()
        self._starts_page = False
        section = self._document.sections[0]
        section.page_width, section.page_height = Cm(21), Cm(29.7)
        section.left_margin = section.right_margin = Cm(2)
        section.top_margin = section.bottom_margin = Cm(1.5)
        section.footer_distance = Cm(0.8)
        about = self._document.core_properties
        about.title = printable(title)[:255]
        about.author = printable(publisher)[:255] or "Malariacast"
        about.comments = about.last_modified_by = ""
        about.created = about.modified = datetime.now(UTC)
        self._set_styles()
        self._set_language(LANGUAGE_TAGS[current_language()])
        line = section.footer.paragraphs[0]
        line.text = printable(footer) + "  |  "
        line._p.append(_element("fldSimple", instr="PAGE"))
        line._p[-1].append(line.add_run("1")._r)
        masthead = self._grid(1, [1]).cell(0, 0)
        _as_card(masthead, _NAVY, 8)
        _write(masthead, [(publisher, "Programme"), (title, "Title"), (subtitle, "Subtitle")])

    def _set_styles(self) -> None:
        from docx.enum.style import WD_STYLE_TYPE
        from docx.enum.text import WD_ALIGN_PARAGRAPH
        from docx.shared import Pt, RGBColor

        styles = self._document.styles
        for name, (size, colour, bold, before, after) in _LOOKS.items():
            if name not in styles:
                styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
            font, spacing = styles[name].font, styles[name].paragraph_format
            # The template's font, rule and spacing would win over those given here.
            for own in styles[name].element.xpath(".//w:rFonts | .//w:pBdr | .//w:contextualSpacing"):
                own.getparent().remove(own)
            # LibreOffice has a font of Arial's widths, so the first page ends where it does in Word.
            font.name, font.size, font.bold, font.italic = "Arial", Pt(size), bold, False
            font.color.rgb = RGBColor.from_string(colour)
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
        styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT

    def _set_language(self, tag: str) -> None:
        """For the spelling checker and for screen readers."""
        from docx.oxml.ns import qn

        self._document.core_properties.language = tag
        for language in self._document.styles.element.xpath(".//w:lang"):
            language.set(qn("w:val"), tag)

    def _add(self, text: str, look: str | None = None) -> Any:
        paragraph = self._document.add_paragraph(printable(text), look)
        if self._starts_page:
            paragraph.paragraph_format.page_break_before = True
            self._starts_page = False
        return paragraph

    def _grid(self, rows: int, shares: Sequence[float]) -> Any:
        from docx.enum.table import WD_TABLE_ALIGNMENT
        from docx.shared import Cm

        grid = self._document.add_table(rows, len(shares))
        grid.alignment = WD_TABLE_ALIGNMENT.CENTER
        grid.autofit = False
        widths = [Cm(_WIDTH_IN_CM * share) for share in shares]
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = width
        for row in grid.rows:
            row._tr.get_or_add_trPr().append(_element("cantSplit"))
            for cell, width in zip(row.cells, widths, strict=True):
                cell.width = width
        return grid

    def end_page(self) -> None:
        """The next paragraph starts a page. If none follows, there is no empty page."""
        self._starts_page = True

    def heading(self, text: str, level: int = 1) -> None:
        self._add(text, f"Heading {level}")

    def headline(self, text: str) -> None:
        self._add(text, "Headline")

    def paragraph(self, *sentences: str, leads: bool = False) -> None:
        """One that `leads` stays on the page of what follows it."""
        if any(sentences):
            self._add(" ".join(filter(None, sentences))).paragraph_format.keep_with_next = leads

    def remark(self, *sentences: str) -> None:
        if any(sentences):
            self._add(" ".join(filter(None, sentences)), "Remark")

    def bullets(self, texts: Iterable[str]) -> None:
        for text in texts:
            self._add(text, "List Bullet")

    def key_figures(self, figures: Sequence[tuple[str, str, str]]) -> None:
        """Each is a label, a value and a detail."""
        if not figures:
            return
        rows = ceil(len(figures) / FIGURES_ACROSS)
        across = ceil(len(figures) / rows)
        grid = self._grid(rows, [1 / across] * across)
        # The last figure fills its row.
        grid.cell(*divmod(len(figures) - 1, across)).merge(grid.cell(rows - 1, across - 1))
        for position, (label, value, detail) in enumerate(figures):
            cell = grid.cell(*divmod(position, across))
            _as_card(cell, _PALER, 4)
            _write(cell, [(label, "Figure Label"), (value, "Key Figure"), (detail, "Figure Label")])

    def actions(self, actions: Sequence[tuple[str, str, Sequence[str]]]) -> None:
        """Each is a label, its colour, and its sentences."""
        grid = self._grid(len(actions), [_LABEL_SHARE, 1 - _LABEL_SHARE])
        for row, (label, colour, texts) in zip(grid.rows, actions, strict=True):
            first, second = row.cells
            _as_card(first, colour.removeprefix("#"), 4)
            _write(first, [(label, "Action")])
            _as_card(second, _PALER, 4)
            _write(second, [(text, "Action Text") for text in texts])

    def chart(self, figure: go.Figure, height_in_inches: float = pictures.HEIGHT_IN_INCHES) -> None:
        from docx.shared import Pt

        paragraph = self._add("")
        paragraph.paragraph_format.space_before = Pt(6)
        _draw(paragraph, pictures.png(figure, height_in_inches), _WIDTH_IN_CM, figure)

    def map_beside(self, figure: go.Figure, height: float, note: str, heading: str, bullets: Sequence[str]) -> None:
        """The words are on the left, and the note is under the map. Its height is in inches."""
        from docx.shared import Pt

        # Word joins two tables that have nothing between them.
        gap = self._add("").paragraph_format
        gap.space_after, gap.line_spacing = Pt(0), Pt(4)
        width = pictures.MAP_WIDTH_IN_INCHES * _CM_PER_INCH
        share = (width + _CELL_MARGINS_IN_CM) / _WIDTH_IN_CM
        words, drawing = self._grid(1, [1 - share, share]).rows[0].cells
        _write(words, [(heading, "Heading 1"), *((text, "List Bullet") for text in bullets)])
        _draw(drawing.paragraphs[0], pictures.map_png(figure, height), width, figure)
        if note:
            drawing.add_paragraph(printable(note), "Figure Label")

    def table(self, table: pd.DataFrame) -> None:
        """Its headings repeat on each page, and a short one is not split."""
        rows = [[cell_text(value) for value in row] for row in [table.columns, *table.itertuples(index=False)]]
        grid = self._grid(min(len(rows), _ROWS_BUILT), _shares(rows))
        grid.rows[0]._tr.get_or_add_trPr().append(_element("tblHeader"))
        figures = [all(map(FIGURE.fullmatch, texts[1:])) for texts in zip(*rows, strict=True)]
        looks = ["TableNumber" if numeric and place else "TableText" for place, numeric in enumerate(figures)]
        kept_together = len(rows) - 1 if len(rows) <= _LONGEST_UNSPLIT_TABLE else 3
        for index, (row, texts) in enumerate(zip(grid.rows, rows[:_ROWS_BUILT], strict=True)):
            for cell, text, look in zip(row.cells, texts, looks, strict=True):
                line = cell.paragraphs[0]
                # By id: finding a style by its name for every cell is slow.
                line._p.style = look
                line.add_run(text).bold = None if index else True
                if index < kept_together:
                    line.paragraph_format.keep_with_next = True
                if index % 2 == 0:
                    _shade(cell, _PALER if index else _PALE)
        _add_rows(grid, rows[_ROWS_BUILT:])

    def content(self) -> bytes:
        saved = io.BytesIO()
        self._document.save(saved)
        return saved.getvalue()
