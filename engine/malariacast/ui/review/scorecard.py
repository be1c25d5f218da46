"""The key figures of the chosen place, and the scorecard of the places under it."""

import html

import numpy as np
import streamlit as st

from malariacast.arrays import Floats
from malariacast.language import _
from malariacast.report.charts.review import BAND_COLOURS
from malariacast.report.tables import review as review_tables
from malariacast.report.text import review as review_text
from malariacast.surveillance.review.standards import BANDED
from malariacast.ui import place_list, widgets
from malariacast.ui.place_list import Line, ListColumn
from malariacast.ui.review import choosing, columns
from malariacast.ui.review.view import ReviewView

_HEIGHT = 440
_BEFORE_THE_LINES = ("cases", "like_for_like", "adjusted_incidence", "incidence")


def key_figures(view: ReviewView) -> None:
    """The cases and their change alone would only repeat the answer."""
    figures = review_tables.key_figures(view.review, view.place)
    if len(figures) > 2:
        widgets.key_figures(figures)


def _lines(heights: Floats) -> list[Line]:
    return [
        [None if height < 0 else height for height in row]
        for row in np.nan_to_num(heights, nan=-1).astype(int).tolist()
    ]


def _trend_lines(before: Floats, now: Floats) -> ListColumn:
    """Each place has its own scale, from zero."""
    highest = np.nan_to_num(np.hstack([before, now])).max(axis=1, keepdims=True).clip(min=1)
    lines = list(zip(_lines(100 * before / highest), _lines(100 * now / highest), strict=True))
    about = _("The cases up to the end of the span, in blue, over those of the year before, in grey.")
    return ListColumn(_("Over the year"), [""] * len(now), about=about, lines=lines)


def _key_to_bands(view: ReviewView) -> None:
    swatches = (
        f'<span style="background: {BAND_COLOURS[band]}">{html.escape(title)}</span>'
        for band, title in review_text.band_titles(view.review.standards).items()
    )
    markup = f'<div class="key-to-colours">{"".join(swatches)}</div>'
    st.markdown(markup, unsafe_allow_html=True, width="content")
    choosing.bands()


def show(view: ReviewView) -> None:
    review = view.review
    rows = review.ranked(view.places)
    places = review.places_of(rows)
    figures = columns.figures(view, rows, list(dict.fromkeys([*_BEFORE_THE_LINES, *review_tables.SCORECARD])))
    shown = [columns.names(view, places), *figures.values()]
    # On a phone, the figures that rank the places must come first.
    shown.insert(1 + len(figures.keys() & _BEFORE_THE_LINES), _trend_lines(*review.recent_cases(places)))
    first = figures.get(review.ranked_by(places))
    place_list.show(list(rows.index), shown, _HEIGHT, view.key("scorecard"), first.title if first else "")
    if figures.keys() & BANDED:
        with st.container(horizontal=True, vertical_alignment="center"):
            _key_to_bands(view)
    notes = [
        review_text.ranking(review, places),
        _("Click a heading to sort, or a place to open it."),
        *review_text.notes_on_incidence(review, places),
    ]
    st.caption(widgets.plain(" ".join(notes)))
