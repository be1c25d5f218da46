"""How did the quarter or year go?"""

import streamlit as st

from malariacast.language import _
from malariacast.report.text.review import headline
from malariacast.ui import picker, start, widgets
from malariacast.ui.review import burden, choosing, files, scorecard, season, slides

page = start.open_page(
    _("How did the quarter or year go?"),
    _("This page ranks the places over a quarter or a year, and shows their burden, their trend and their season."),
)
picker.way_up(page.data.dataset.places, page.place)
answer = st.container(key="status-review")
with st.container(horizontal=True, vertical_alignment="bottom"):
    view = choosing.chosen_view(page)
with answer:
    widgets.answer(headline(view.review, view.place, view.places))
    scorecard.key_figures(view)

if view.places:
    titles = [_("Scorecard"), _("Burden and trend"), _("Season")]
    scorecard_tab, burden_tab, season_tab = st.tabs(titles, key="review-tab", on_change="rerun")
    if burden_tab.open:
        with burden_tab:
            burden.show(view)
    elif season_tab.open:
        with season_tab:
            season.heat_map(view)
            season.usual_year(view)
    else:
        with scorecard_tab:
            scorecard.show(view)
else:
    burden.of_one_place(view)
    season.usual_year(view)

with st.container(horizontal=True):
    slides.review_buttons(view)
    files.workbook_button(view)
