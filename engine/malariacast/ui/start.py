"""What a page shows before any data are loaded, and the examples."""

from typing import NamedTuple

import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.resources import APP_FOLDER
from malariacast.sources.files.answers import Question, Upload
from malariacast.ui import session, widgets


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


def offer_examples(then: str | None = None) -> None:
    """`then` is the page to go to."""
    for column, example in zip(st.columns(2), _examples(), strict=True):
        with column.container(border=True, height="stretch"):
            clicked = st.button(example.button, type="primary")
            st.caption(example.about)
        if clicked:
            space = session.current()
            space.keep_way_back()
            space.set_files("cases", [Upload(example.file, (APP_FOLDER / "data" / example.file).read_bytes())])
            space.change(files={"cases": space.inputs.files["cases"]})
            if then:
                st.switch_page(page_path(then))
            st.rerun()


def page_path(name: str) -> str:
    return str(APP_FOLDER / "pages" / f"{name}.py")


def go_to(page: str, label: str, primary: bool = False) -> None:
    if st.button(label, type="primary" if primary else "secondary"):
        st.switch_page(page_path(page))


def open_page(question: str, purpose: str) -> Panel:
    """Show the page's title. Without usable data, say what the page is for and stop."""
    st.subheader(question, anchor=False)
    try:
        data = session.current().data()
    except InputError as error:
        st.error(widgets.plain(error.prompt if isinstance(error, Question) else str(error)))
        go_to("data", _("Put this right on the Data page"))
        st.stop()
    if data is None:
        st.write(purpose)
        offer_examples()
        go_to("data", _("Upload my own file"))
        st.stop()
    return data.panel
