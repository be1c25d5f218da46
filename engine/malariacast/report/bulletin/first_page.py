"""The bulletin's first page, which stands alone. Its picture takes the room that its words leave."""

from collections.abc import Iterable
from math import ceil

from malariacast.analysis.bulletin import Findings
from malariacast.language import _
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin.actions import actions
from malariacast.report.bulletin.charts import StatusMap
from malariacast.report.exports.word import FIGURES_ACROSS, WordDocument
from malariacast.report.text import standing as standing_text

# Heights in inches, measured on rendered pages.
_BELOW_THE_MASTHEAD = 8.7
"""Less the last heading, and a little to spare."""
_HEADING = 0.4
_LINE = 0.155
_ROW_OF_FIGURES = 0.72
_AROUND_AN_ACTION = 0.17
_LEAST_PICTURE, _TALLEST_CHART, _TALLEST_MAP = 1.7, 3.0, 4.8
_LETTERS_IN_A_LINE = 96
_HEADLINE_ENLARGEMENT = 1.5


def _height_of(paragraphs: Iterable[str]) -> float:
    return _LINE * sum(ceil(len(text) / _LETTERS_IN_A_LINE) + 0.2 for text in paragraphs)


def write(document: WordDocument, findings: Findings, area_map: StatusMap | None) -> None:
    headline = bulletin_sentences.headline(findings)
    warnings = bulletin_sentences.first_warnings(findings)
    figures = standing_text.key_figures(findings.standing, findings.place)
    completeness = standing_text.completeness(findings.standing, findings.place)
    rare_cases = bulletin_sentences.near_elimination(findings)
    changes = bulletin_sentences.what_changed(findings)
    called_for = actions(findings)
    room = _BELOW_THE_MASTHEAD - _HEADLINE_ENLARGEMENT * _height_of([headline])
    room -= _height_of([*warnings, completeness, *filter(None, [rare_cases])]) + _ROW_OF_FIGURES * ceil(
        len(figures) / FIGURES_ACROSS
    )
    room -= sum(_AROUND_AN_ACTION + _height_of(action.sentences) for action in called_for)

    document.headline(headline)
    document.paragraph(*warnings)
    document.key_figures(figures)
    document.remark(completeness)
    if rare_cases:
        document.paragraph(rare_cases)
    if area_map:
        height = min(max(room - _height_of([area_map.note]), _LEAST_PICTURE), _TALLEST_MAP)
        document.map_beside(area_map.figure, height, area_map.note, _("What changed") if changes else "", changes)
    else:
        if changes:
            document.heading(_("What changed"))
            document.bullets(changes)
        height = min(max(room - _HEADING - _height_of(changes), _LEAST_PICTURE), _TALLEST_CHART)
        document.chart(bulletin_charts.own_chart(findings), height)
    if called_for:
        document.heading(_("What to do"))
        document.actions(called_for)
    document.end_page()
