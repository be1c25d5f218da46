"""Widgets whose values live in the workspace, and ways to show text, charts and tables safely."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from malariacast.dataset.joining.matching import Matches
from malariacast.errors import MalariacastError
from malariacast.language import _, current_language, in_this_language, local_number, retranslate
from malariacast.models.base import Note
from malariacast.report.exports import downloads
from malariacast.report.tables.results import failure_rows
from malariacast.report.text.standing import KeyFigure
from malariacast.ui import session

Value = TypeVar("Value")
_MOST_NOTES_IN_VIEW = 8
_NOTES_HEIGHT = 240
_MOST_DECIMALS = 4
_MOST_CELLS_WRITTEN_OUT = 30_000
"""Streamlit is slow to take cells as text, and refuses a very large table of them."""
_TABLES_KEPT = 20
_LETTERS_PINNED_ON_A_PHONE, _PIXELS_PINNED_ON_A_PHONE = 22, 160


def plain(text: str) -> str:
    """Text that Markdown will show as it is. A word joiner after a colon keeps `:name:` from becoming an icon."""
    # The no-break spaces stay, so that a French 7 546 is not split between two lines.
    one_line = re.sub(r"[^\S\u00a0\u202f]+", " ", text.strip())
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", one_line)
    return re.sub(r":(?=\S)", ":\u2060", escaped)


def remembered(widget: Callable[..., Any], label: str, key: str, default: Value, **options: Any) -> Value:
    """Any Streamlit input. The workspace, not the browser tab, holds its value."""
    choices = session.current().choices
    value = choices.get(key, default)
    if not _is_allowed(value, default, options):
        value = default
    if isinstance(value, list):
        value = [item for item in value if item in options["options"]]
    st.session_state[key] = value

    def store() -> None:
        session.current().choices[key] = st.session_state[key]

    widget(label, key=key, on_change=store, **options)
    result: Value = value
    return result


def choose(key: str, value: object) -> None:
    """Sets a remembered widget."""
    session.current().choices[key] = value


def _is_allowed(value: Any, default: Any, options: Mapping[str, Any]) -> bool:
    """A saved value may be meant for other data, or may have been edited in the project file."""
    if "options" in options and not isinstance(default, list):
        return value in options["options"]
    if type(value) is not type(default):
        return False
    return "min_value" not in options or options["min_value"] <= value <= options.get("max_value", value)


def choice(widget: Callable[..., Any], label: str, key: str, titles: Mapping[Value, str], **options: Any) -> Value:
    """One of the keys of `titles`; the first, unless a `default` is given."""
    default = options.pop("default", next(iter(titles)))
    result: Value = remembered(widget, label, key, default, options=list(titles), format_func=titles.get, **options)
    return result


def answer(text: str) -> None:
    """The sentence at the top of a page."""
    st.markdown(f"#### {plain(text)}", anchors=False)


def key_figures(figures: Iterable[KeyFigure]) -> None:
    with st.container(key="key-figures", horizontal=True, gap="small"):
        for figure in figures:
            with st.container(gap=None):
                st.metric(plain(figure.label), plain(figure.value), width="content")
                st.caption(plain(figure.detail))


@contextmanager
def errors_shown() -> Iterator[None]:
    """An error is said where it arose, and the rest of the page is still drawn."""
    try:
        yield
    except MalariacastError as error:
        st.error(plain(str(error)))


def warnings(notes: Iterable[Note]) -> None:
    for note in notes:
        if note.warning:
            st.warning(plain(note.text))


def remarks(texts: Iterable[str]) -> None:
    if lines := [f"- {plain(retranslate(text))}" for text in texts]:
        st.markdown("\n".join(lines))


def chart(figure: go.Figure, *name: str, on_click: Callable[[Any], None] | None = None) -> None:
    """`on_click` is given the first `customdata` of the point that was clicked."""
    picture = {
        "format": "png",
        "scale": 2,
        "filename": downloads.file_name(*name, extension="png").removesuffix(".png"),
    }
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "zoom2d", "resetScale2d"]],
        "toImageButtonOptions": picture,
    }
    key = "chart-" + "-".join(filter(None, name))
    if on_click is None:
        st.plotly_chart(figure, theme=None, config=config, key=key)
        return

    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"]:
            if "customdata" in point:
                on_click(point["customdata"][0])

    st.plotly_chart(figure, theme=None, config=config, key=key, on_select=clicked, selection_mode="points")


def download(label: str, rows: Callable[[], pd.DataFrame], *name: str) -> None:
    """The file is made only on a click."""
    file_name = downloads.file_name(*name, extension="csv")
    make = in_this_language(lambda: downloads.csv_bytes(rows()))
    key = "get-" + "-".join(filter(None, name))
    st.download_button(label, make, file_name, "text/csv", key, on_click="ignore")


def number_columns(rows: pd.DataFrame) -> dict[str, Any]:
    """For numbers that the browser writes. In another language than the page's, its separators would mislead."""
    is_same_language = current_language() == (st.context.locale or "")[:2]
    column = st.column_config.NumberColumn(format="localized" if is_same_language else "plain")
    return {str(name): column for name in rows.select_dtypes("number")}


def _number_spec(values: pd.Series) -> str:
    """A column has the fewest decimals that show all its numbers, so that they line up."""
    known = values.dropna().to_numpy(float)
    enough = (count for count in range(_MOST_DECIMALS) if np.allclose(known.round(count), known, rtol=0, atol=1e-9))
    return f"z,.{next(enough, _MOST_DECIMALS)}f"


def grid(rows: pd.DataFrame) -> None:
    """Its numbers are written in the page's language, and sort as numbers. Its first column stays in view."""
    is_phone = "Mobi" in st.context.headers.get("User-Agent", "")
    if rows.size > _MOST_CELLS_WRITTEN_OUT:
        _draw_grid(rows, rows, number_columns(rows), is_phone)
    else:
        contents = ascii((list(rows.columns), list(rows.dtypes), rows.to_numpy(object).tolist()))
        _written_out(rows, contents, current_language(), is_phone)


@st.cache_resource(max_entries=_TABLES_KEPT, show_spinner=False)
def _written_out(_rows: pd.DataFrame, contents: str, language: str, is_phone: bool) -> None:
    """Streamlit draws the same table again from its cache. The key is every argument but `_rows`."""
    writers: dict[Any, Any] = dict.fromkeys(_rows, str)
    for name, values in _rows.select_dtypes("number").items():
        writers[name] = partial(local_number, spec=_number_spec(values))
    _draw_grid(_rows, _rows.reset_index(drop=True).style.format(writers, na_rep=""), {}, is_phone)


def _draw_grid(rows: pd.DataFrame, shown: Any, columns: dict[Any, Any], is_phone: bool) -> None:
    for first in rows.columns[:1]:
        # One long name would otherwise leave a phone no room for the other columns.
        is_long = any(len(str(cell)) > _LETTERS_PINNED_ON_A_PHONE for cell in rows[first])
        width = _PIXELS_PINNED_ON_A_PHONE if is_long and is_phone else None
        columns[first] = st.column_config.Column(pinned=True, width=width)
    # The usual height would cut a year off after October.
    height: Literal["content", "auto"] = "content" if len(rows) <= 12 else "auto"
    st.dataframe(shown, height=height, hide_index=True, column_config=columns, placeholder="")


def _numbered(texts: Iterable[str]) -> dict[str, str]:
    """A number for each different text."""
    different = dict.fromkeys(filter(None, texts))
    return {text: str(position) for position, text in enumerate(different, 1)}


def table(rows: pd.DataFrame, *name: str, most_shown: int | None = None, notes: str = "") -> None:
    """With its download, which has every row; `name` is the file's.

    A cell cannot wrap, so the sentences in the column `notes` are numbered, and written out under the table.
    """
    shown = rows[:most_shown]
    numbered = {}
    if notes and notes in shown:
        numbered = _numbered(shown[notes])
        references = shown[notes].map(numbered).fillna("")
        shown = shown.drop(columns=notes)
        if numbered:
            shown[_("Note")] = references
    grid(shown)
    if numbered:
        with st.container(height=_NOTES_HEIGHT if len(numbered) > _MOST_NOTES_IN_VIEW else "content"):
            st.markdown("\n".join(f"{number}. {plain(text)}" for text, number in numbered.items()))
    download(_("Download this table"), lambda: rows, *name)


def failures(rows: pd.DataFrame, *name: str) -> None:
    if not rows.empty:
        with st.expander(_("Fits that failed: {count}").format(count=len(rows))):
            table(failure_rows(rows), "failures", *name, notes=_("Reason"))


def match_editor(matches: Matches, names: list[str], heading: str, key: str) -> Callable[[], dict[str, str]]:
    """A table in which each unmatched place can be given a name. Proposals are filled in, and come first.

    The function that it returns gives the names by the places' ids, once the form has been sent.
    """
    places = sorted(matches.unmatched, key=lambda place: place.id not in matches.proposed)
    proposed = [matches.proposed.get(place.id) for place in places]
    rows: Any = pd.DataFrame({"place": [place.label for place in places], "name": proposed})
    columns: dict[str, Any] = {"place": _("Place"), "name": st.column_config.SelectboxColumn(heading, options=names)}
    st.data_editor(rows, hide_index=True, disabled=["place"], column_config=columns, placeholder="", key=key)

    def chosen() -> dict[str, str]:
        edited = {int(row): cells.get("name") for row, cells in st.session_state[key]["edited_rows"].items()}
        given = (edited.get(row, name) for row, name in enumerate(proposed))
        return {place.id: name for place, name in zip(places, given, strict=True) if name}

    return chosen
