"""How every page starts: its data, its place and its analysis, or else the examples."""

from typing import NamedTuple

import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.panel import Series
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.model_choice import follow_data
from malariacast.project.reading import Data
from malariacast.project.settings import allows_for_late
from malariacast.resources import APP_FOLDER
from malariacast.sources.files.answers import Question
from malariacast.ui import examples, picker, session, widgets
from malariacast.ui.progress import ProgressPanel

IS_TYPING = "is-typing"
TYPED_PERIOD = "typed-period-label"
"""In a tab's session: whether the Data page shows its grid, and for which period."""


def page_path(name: str) -> str:
    return str(APP_FOLDER / "pages" / f"{name}.py")


def go_to(page: str, label: str, primary: bool = False) -> None:
    if st.button(label, type="primary" if primary else "secondary"):
        st.switch_page(page_path(page))


def type_numbers_in(is_on_data_page: bool = False) -> None:
    """Draws the button that opens the Data page's grid on the next period. Any page may have it."""

    def open_grid() -> None:
        st.session_state[IS_TYPING] = True
        st.session_state.pop(TYPED_PERIOD, None)

    if st.button(_("Type the numbers in"), on_click=open_grid) and not is_on_data_page:
        st.switch_page(page_path("data"))


def analysis_of(data: Data, indicator: str = CASES) -> Analysis:
    """A page run takes one, and keeps it."""
    space = session.current()
    allow = allows_for_late(space.choices)
    return Analysis(
        data.dataset,
        indicator=indicator,
        cache=session.results_for(data.dataset),
        watcher=ProgressPanel().watch,
        allow_for_late=allow,
    )


class Page(NamedTuple):
    data: Data
    analysis: Analysis
    place: Place

    @property
    def series(self) -> Series:
        return self.analysis.series(self.place)

    @property
    def covered(self) -> list[Place]:
        """The open places that make it up."""
        return self.analysis.covered(self.place)

    @property
    def ever_covered(self) -> list[Place]:
        """With those that have closed."""
        return self.data.dataset.covered(self.place)

    @property
    def peers(self) -> list[Place]:
        """The places that make the chosen one up, or else those beside it."""
        tree = self.data.dataset.places
        if self.covered != [self.place] or self.place.parent is None:
            return self.covered
        peers = set(self.analysis.covered(tree[self.place.parent]))
        siblings = [
            place for place in self.analysis.children(tree[self.place.parent]) if place.level == self.place.level
        ]
        return [place for place in tree if place in peers] if self.place in peers else siblings or [self.place]


def _indicator(dataset: Dataset) -> str:
    titles = {one.key: one.title for one in dataset.indicators if one.is_counted}
    if len(titles) == 1:
        return CASES
    return widgets.choice(st.sidebar.selectbox, _("What to forecast"), "indicator", titles, default=CASES)


def open_page(question: str, purpose: str, any_indicator: bool = False) -> Page:
    """Show the page's title and the place picker. Without usable data, say what the page is for and stop."""
    examples.page_to_open()
    title = st.empty()
    title.subheader(question, anchor=False)
    try:
        data = session.data()
    except InputError as error:
        st.error(widgets.plain(error.prompt if isinstance(error, Question) else str(error)))
        go_to("data", _("Put this right on the Data page"))
        st.stop()
    if data is None:
        own_data, example = st.columns(2, gap="large")
        with own_data:
            widgets.answer(purpose)
            with st.container(horizontal=True):
                go_to("data", _("Open your file"), primary=True)
                type_numbers_in()
        with example:
            examples.offer()
        st.stop()
    if picker.ask_working_level(data):
        st.stop()
    follow_data(session.current().choices, data)
    place = picker.chosen_place(data)
    if len(data.dataset.places) > 1:
        title.subheader(widgets.plain(f"{question} · {data.dataset.places.path_text(place)}"), anchor=False)
    return Page(data, analysis_of(data, _indicator(data.dataset) if any_indicator else CASES), place)
