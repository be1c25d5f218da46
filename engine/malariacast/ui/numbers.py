"""Boxes for numbers. Streamlit's own read by the browser's language, so these take text and read it in the page's."""

from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st
from babel.numbers import get_decimal_symbol

from malariacast.language import _, current_language
from malariacast.project.workspace import Workspace
from malariacast.typed_numbers import Limits, read_number, required_number, written
from malariacast.ui import actions, session, widgets


def key(name: str) -> str:
    """What was typed in one language must never be read in another."""
    return f"{name}-{current_language()}"


def box(label: str, name: str, value: float | None, limits: Limits, **options: Any) -> Callable[[], float | None]:
    """For a form. The function that it gives reads the box, in a callback: None if it is empty."""
    own_key = key(f"{name}-{value}")
    st.text_input(widgets.plain(label), written(value), key=own_key, **options)
    return lambda: read_number(st.session_state[own_key], label, limits)


def model_setting(label: str, name: str, example: str) -> None:
    """It may be empty. The workspace holds it as a model string writes it, with a point in every language."""
    stored = session.current().choices.get(name, "")
    own_key = key(name)
    st.session_state[own_key] = str(stored).replace(".", get_decimal_symbol(current_language()))

    def store(space: Workspace, _seen: str) -> None:
        value = read_number(st.session_state[own_key], label, Limits(whole=False))
        space.choices[name] = "" if value is None else np.format_float_positional(value, trim="-")

    placeholder = _("e.g. {example}").format(example=written(float(example)))
    st.text_input(label, key=own_key, on_change=actions.callback(store), placeholder=placeholder)


def remembered(label: str, name: str, default: float, limits: Limits) -> float:
    """The workspace holds its value. After a refusal the box shows the value that is still in force."""
    value = session.current().choices.get(name, default)
    if type(value) not in (int, float) or not limits.least <= value <= limits.most:
        value = default
    own_key = key(name)
    st.session_state[own_key] = written(value)

    def store(space: Workspace, _seen: str) -> None:
        space.choices[name] = required_number(st.session_state[own_key], label, limits)

    st.text_input(label, key=own_key, on_change=actions.callback(store))
    return int(value) if limits.whole else float(value)
