"""The first slide: where and when, how it went, and the key figures."""

from collections.abc import Sequence
from math import ceil

from malariacast.analysis.presenting import Presentation
from malariacast.language import _, listed
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.charts import style
from malariacast.report.slides import sentences
from malariacast.report.slides.deck import BODY, PAGE, PALE, PALER, WHITE, Slide
from malariacast.report.slides.measure import Box
from malariacast.report.tables.review import key_figures
from malariacast.report.text.review import headline, own_burden
from malariacast.report.text.standing import KeyFigure

_MASTHEAD = PAGE._replace(height=150)
_PROGRAMME = BODY._replace(top=16, height=30)
_TITLE = BODY._replace(top=46, height=50)
_SCOPE = BODY._replace(top=100, height=44)
_UNDER_THE_MASTHEAD = BODY._replace(top=172, height=352)
_HEADLINE_SIZES = (24, 22, 20, 18)
_MOST_ACROSS = 5
_WIDEST_TILE = 290
_TALLEST_TILE = 120
_GAP = 10
_MOST_SOURCES = 3


def _tile(slide: Slide, tile: Box, figure: KeyFigure) -> None:
    slide.panel(tile, PALER)
    line = Box(tile.left + _GAP, tile.top + 0.08 * tile.height, tile.width - 2 * _GAP, 0.24 * tile.height)
    value = line._replace(top=line.bottom, height=0.42 * tile.height)
    slide.text(line, figure.label, (16, 14, 12, 10), style.SLATE)
    slide.text(value, figure.value, (34, 28, 24, 20, 16), style.NAVY, bold=True)
    if figure.detail:
        slide.text(line._replace(top=value.bottom), figure.detail, (12, 10), style.SLATE)


def _key_figures(slide: Slide, figures: Sequence[KeyFigure]) -> None:
    room = slide.room
    rows = ceil(len(figures) / _MOST_ACROSS)
    across = ceil(len(figures) / rows)
    width = min((room.width + _GAP) / across, _WIDEST_TILE)
    height = min(room.height / rows, _TALLEST_TILE)
    top = room.top + (room.height - rows * height) / 3
    for position, figure in enumerate(figures):
        row, column = divmod(position, across)
        _tile(slide, Box(room.left + column * width, top + row * height, width - _GAP, height - _GAP), figure)


def write(slide: Slide, shown: Presentation) -> None:
    entries = shown.findings.entries
    masthead = slide.panel(_MASTHEAD, style.NAVY)
    # It goes behind the title.
    slide.shapes.title.element.addprevious(masthead.element)
    if entries.programme:
        slide.text(_PROGRAMME, entries.programme, (18, 14, 12), PALE, bold=True)
    slide.title(_("Malaria review"), _TITLE, [38], WHITE)
    slide.text(_SCOPE, sentences.scope(shown), (24, 20, 16), WHITE)

    slide.room = _UNDER_THE_MASTHEAD
    slide.lead(headline(shown.review, shown.place, shown.places), sizes=_HEADLINE_SIZES, bold=True)
    slide.lead(*own_burden(shown.review, shown.place), sizes=(16, 14))
    sources = listed(list(dict.fromkeys(entries.sources)), _MOST_SOURCES)
    slide.remark(
        *bulletin_sentences.first_warnings(shown.findings),
        _("{names}: {text}").format(names=_("Source"), text=sources) if sources else "",
    )
    if figures := key_figures(shown.review, shown.place):
        _key_figures(slide, figures)
