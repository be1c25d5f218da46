"""A section that is worked out only while it is open."""

from collections.abc import Callable

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.ui import widgets


def heading(text: str) -> None:
    st.markdown(f"**{widgets.plain(text)}**")


def fold(key: str, title: str, draw: Callable[[], None]) -> None:
    section = st.expander(title, key=f"models-{key}", on_change="rerun")
    if section.open:
        with section:
            try:
                draw()
            except MalariacastError as error:
                st.info(widgets.plain(str(error)))
