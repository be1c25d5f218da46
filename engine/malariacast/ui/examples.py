"""The buttons that load an example, for someone who has no data yet."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import streamlit as st

from malariacast.language import _
from malariacast.project.intake.examples import load_country, load_file
from malariacast.project.workspace import Workspace
from malariacast.ui import actions

_JUST_LOADED = "example-loaded"


class Example(NamedTuple):
    load: Callable[[Workspace, str], None]
    button: str
    about: str
    page: str = "forecast"
    """Where it is best seen first."""


def _examples() -> list[Example]:
    return [
        Example(
            partial(load_file, "kachin.csv"),
            _("Try Kachin State"),
            _("Real monthly cases, 2011 to 2017, from Myanmar's National Malaria Control Program (Theingi Aye 2019)."),
        ),
        Example(
            partial(load_file, "simulated_districts.csv"),
            _("Try simulated districts"),
            _("Eight simulated districts with rainfall, some with few cases and one with an epidemic."),
        ),
        Example(
            load_country,
            _("Try a simulated country"),
            _("Simulated regions, districts and facilities, with tests, a map and stock. Not every alert is real."),
            "overview",
        ),
    ]


def _load(example: Example, space: Workspace, seen: str) -> None:
    example.load(space, seen)
    st.session_state[_JUST_LOADED] = example.page


def offer() -> None:
    examples = _examples()
    for column, example in zip(st.columns(len(examples)), examples, strict=True):
        with column.container(border=True, height="stretch"):
            st.button(example.button, type="primary", on_click=actions.callback(partial(_load, example)))
            st.caption(example.about)


def page_to_open() -> str | None:
    """That of an example which has just been loaded. It is given once."""
    page: str | None = st.session_state.pop(_JUST_LOADED, None)
    return page
