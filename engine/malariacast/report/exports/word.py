"""An A4 Word document made of Word's own styles, tables and fields, so that it stays easy to edit."""

import io
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from malariacast.report.charts import pictures, style
from malariacast.report.exports.word_text import printable
from malariacast.report.text.sentences import number

MIME = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
_WIDTH_IN_CM, _LETTERS_ACROSS, _NAVY = 17.0, 88, "0B4568"
_FIGURE = re.compile(r"–|[\d,.]+( \w+ [\d,.]+)?")
"""A number, a range or a blank: a column of them is set to the right."""


def _element(tag: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _shown(value: Any) -> str:
    if pd.isna(value) or value == "":
        return "–"
    return printable(value) if isinstance(value, str) else number(value, 1)


def _shares(rows: list[list[str]]) -> list[float]:
    """Of the page's width. Each column first gets room for its longest word, so that text wraps only between words."""
    columns = list(zip(*rows, strict=True))
    least = np.array([3 + min(20, max(map(len, " ".join(texts).split()))) for texts in columns])
    whole = np.array([3 + min(60, max(len(heading) // 2, *map(len, cells))) for heading, *cells in columns])
    wanted = np.maximum(whole - least, 0)
    needs = least + wanted * np.clip((_LETTERS_ACROSS - least.sum()) / max(wanted.sum(), 1), 0, 1)
    return list(needs / needs.sum())


class WordDocument:
    def __init__(self, title: str, subtitle: str, footer: str) -> None:
        import docx
        from docx.shared import Cm

        self._document: Any = docx.Document()
        section, about = self._document.sections[0], self._document.core_properties
        section.page_width, section.page_height = Cm(21), Cm(29.7)
        section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Cm(2)
        about.title, about.author, about.comments = printable(title)[:255], "Malariacast", ""
        about.last_modified_by, about.created = "", datetime.now(UTC)
        about.modified = about.created
        self._set_styles()
        line = section.footer.paragraphs[0]
        line.text = printable(footer) + "  |  "
        line._p.append(_element("fldSimple", instr="PAGE"))
        line._p[-1].append(line.add_run("1")._r)
        self._add(title, "Title")
        self._add(subtitle, "Subtitle")

    def _set_styles(self) -> None:
        from docx.enum.style import WD_STYLE_TYPE
        from docx.enum.text import WD_ALIGN_PARAGRAPH
        from docx.shared import Pt, RGBColor

        styles, ink, grey = self._document.styles, style.INK[1:], "555555"
        # Size, colour, bold, and the space before and after.
        looks = {
            "Normal": (10.5, ink, False, 0, 6),
            "Title": (22, _NAVY, True, 0, 4),
            "Subtitle": (11, grey, False, 0, 10),
            "Heading 1": (14, _NAVY, True, 14, 4),
            "Heading 2": (11.5, _NAVY, True, 10, 3),
            "Headline": (13, ink, True, 0, 6),
            "Remark": (9, grey, False, 4, 6),
            "Footer": (8, grey, False, 0, 0),
            "Table Text": (9, ink, False, 1.5, 1.5),
            "Table Number": (9, ink, False, 1.5, 1.5),
        }
        for name, (size, colour, bold, before, after) in looks.items():
            if name not in styles:
                styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
            font, spacing = styles[name].font, styles[name].paragraph_format
            # The theme's font would win over the one named here.
            styles[name].element.get_or_add_rPr()._remove_rFonts()
            font.name, font.size, font.bold, font.italic = "Calibri", Pt(size), bold, False
            font.color.rgb = RGBColor.from_string(colour)
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
        styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT

    def _add(self, text: str, look: str | None = None) -> Any:
        return self._document.add_paragraph(printable(text), look)

    def heading(self, text: str, level: int = 1) -> None:
        self._add(text, f"Heading {level}")

    def headline(self, text: str) -> None:
        self._add(text, "Headline")

    def paragraph(self, *sentences: str, leads: bool = False) -> None:
        """One that `leads` stays on the page of what follows it."""
        self._add(" ".join(filter(None, sentences))).paragraph_format.keep_with_next = leads

    def remark(self, *sentences: str) -> None:
        self._add(" ".join(filter(None, sentences)), "Remark")

    def bullets(self, texts: Iterable[str]) -> None:
        for text in texts:
            self._add(text, "List Bullet")

    def chart(self, figure: go.Figure) -> None:
        from docx.shared import Cm

        picture = self._document.add_picture(io.BytesIO(pictures.png(figure)), width=Cm(_WIDTH_IN_CM))
        picture._inline.docPr.set("descr", pictures.title_of(figure))
        picture._inline.attrib.update({"distL": "0", "distR": "0"})

    def table(self, table: pd.DataFrame) -> None:
        """Its headings repeat on each page, and a short one is not split."""
        from docx.shared import Cm

        rows = [[_shown(value) for value in row] for row in [table.columns, *table.itertuples(index=False)]]
        grid = self._document.add_table(len(rows), table.shape[1])
        grid.autofit = False
        widths = [Cm(_WIDTH_IN_CM * share) for share in _shares(rows)]
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = width
        figures = [all(map(_FIGURE.fullmatch, texts[1:])) for texts in zip(*rows, strict=True)]
        looks = ["TableNumber" if numeric and place else "TableText" for place, numeric in enumerate(figures)]
        for index, (row, texts) in enumerate(zip(grid.rows, rows, strict=True)):
            row._tr.get_or_add_trPr().extend(map(_element, ["cantSplit"] if index else ["cantSplit", "tblHeader"]))
            for cell, text, width, look in zip(row.cells, texts, widths, looks, strict=True):
                cell.width, line = width, cell.paragraphs[0]
                # By id: finding a style by its name for every cell is slow.
                line._p.style = look
                line.add_run(text).bold = None if index else True
                if index < (len(rows) - 1 if len(rows) <= 16 else 3):
                    line.paragraph_format.keep_with_next = True
                if index % 2 == 0:
                    fill = "F3F6F8" if index else "DCEBF5"
                    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", color="auto", fill=fill))

    def content(self) -> bytes:
        saved = io.BytesIO()
        self._document.save(saved)
        return saved.getvalue()
