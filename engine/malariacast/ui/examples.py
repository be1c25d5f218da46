"""The buttons that load an example, for someone who has no data yet."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import streamlit as st

from malariacast.language import _, current_language
from malariacast.project.intake.examples import load_country, load_file
from malariacast.project.workspace import Workspace
from malariacast.ui import actions
from malariacast.ui.frame import ASSETS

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
        Example(
            partial(load_file, "simulated_register.csv"),
            _("Try a simulated register"),
            _("One row for each simulated patient, in four districts near elimination. Only the counts are kept."),
            "overview",
        ),
    ]


def _load(example: Example, space: Workspace, seen: str) -> None:
    example.load(space, seen)
    st.session_state[_JUST_LOADED] = example.page


def _button(example: Example) -> None:
    st.button(example.button, on_click=actions.callback(partial(_load, example)))


def offer() -> None:
    """Shows what comes out of the first example, and its button. The others are one click deeper."""
    first, *others = _examples()
    with st.container(key="preview"):
        st.image(ASSETS / f"preview-{current_language()}.png", width="stretch")
        st.caption(_("What comes out: a forecast with its bands.") + " " + first.about)
        with st.container(horizontal=True, vertical_alignment="center"):
            _button(first)
            with st.popover(_("Other examples"), type="tertiary"):
                for example in others:
                    _button(example)
                    st.caption(example.about)


def page_to_open() -> str | None:
    """That of an example which has just been loaded. It is given once."""
    page: str | None = st.session_state.pop(_JUST_LOADED, None)
    return page
