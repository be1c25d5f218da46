"""How every page starts: its data, its place and its analysis, or else the examples."""

from functools import partial
from typing import NamedTuple

import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.panel import Series
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.reading import Data, read_files, source_of
from malariacast.project.steps import Load
from malariacast.project.workspace import Workspace
from malariacast.resources import APP_FOLDER
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.ui import actions, picker, session, widgets
from malariacast.ui.progress import ProgressPanel


class Example(NamedTuple):
    file: str
    button: str
    about: str


def _examples() -> list[Example]:
    return [
        Example(
            "kachin.csv",
            _("Try Kachin State"),
            _("Real monthly cases, 2011 to 2017, from Myanmar's National Malaria Control Program (Theingi Aye 2019)."),
        ),
        Example(
            "simulated_districts.csv",
            _("Try simulated districts"),
            _("Eight simulated districts with rainfall, some with few cases and one with an epidemic."),
        ),
    ]


def _load_example(file: str, space: Workspace, seen: str) -> None:
    uploads = [Upload(file, (APP_FOLDER / "data" / file).read_bytes())]
    source, contents = source_of(uploads, Answers(), read_files("cases", uploads, Answers()))
    space.apply(Load("cases", source, alone=True), seen, contents)
    st.session_state["example-loaded"] = True


def offer_examples() -> None:
    for column, example in zip(st.columns(2), _examples(), strict=True):
        with column.container(border=True, height="stretch"):
            st.button(example.button, type="primary", on_click=actions.callback(partial(_load_example, example.file)))
            st.caption(example.about)


def example_was_just_loaded() -> bool:
    return bool(st.session_state.pop("example-loaded", False))


def page_path(name: str) -> str:
    return str(APP_FOLDER / "pages" / f"{name}.py")


def go_to(page: str, label: str, primary: bool = False) -> None:
    if st.button(label, type="primary" if primary else "secondary"):
        st.switch_page(page_path(page))


def analysis_of(data: Data, indicator: str = CASES) -> Analysis:
    """A page run takes one, and keeps it."""
    return Analysis(data.dataset, indicator=indicator, cache=session.current().results, watcher=ProgressPanel().watch)


class Page(NamedTuple):
    data: Data
    analysis: Analysis
    place: Place

    @property
    def series(self) -> Series:
        return self.analysis.series(self.place)

    @property
    def covered(self) -> list[Place]:
        return self.data.dataset.covered(self.place)

    @property
    def company(self) -> list[Place]:
        """The places that make the chosen one up, or else those beside it."""
        tree = self.data.dataset.places
        if self.covered != [self.place] or self.place.parent is None:
            return self.covered
        peers = set(self.data.dataset.covered(tree[self.place.parent]))
        siblings = [place for place in tree.children(tree[self.place.parent]) if place.level == self.place.level]
        return [place for place in tree if place in peers] if self.place in peers else siblings


def _indicator(dataset: Dataset) -> str:
    titles = {one.key: one.title for one in dataset.indicators if one.is_counted}
    if len(titles) == 1:
        return CASES
    return widgets.choice(st.sidebar.selectbox, _("What to forecast"), "indicator", titles, default=CASES)


def open_page(question: str, purpose: str, any_indicator: bool = False) -> Page:
    """Show the page's title and the place picker. Without usable data, say what the page is for and stop."""
    example_was_just_loaded()
    title = st.empty()
    title.subheader(question, anchor=False)
    try:
        data = session.data()
    except InputError as error:
        st.error(widgets.plain(error.prompt if isinstance(error, Question) else str(error)))
        go_to("data", _("Put this right on the Data page"))
        st.stop()
    if data is None:
        st.write(purpose)
        offer_examples()
        go_to("data", _("Upload my own file"))
        st.stop()
    if picker.ask_working_level(data):
        st.stop()
    place = picker.chosen_place(data)
    if len(data.dataset.places) > 1:
        title.subheader(widgets.plain(f"{question} · {data.dataset.places.path_text(place)}"), anchor=False)
    return Page(data, analysis_of(data, _indicator(data.dataset) if any_indicator else CASES), place)
