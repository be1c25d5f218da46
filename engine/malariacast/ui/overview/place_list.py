"""A table of places in which a row opens its place.

Streamlit's own table is a drawing: it cuts long names, scrolls sideways on a phone, and has no rows for Tab to reach.
"""

from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st

from malariacast.ui import picker


class Column(NamedTuple):
    title: str
    cells: Sequence[str]
    is_number: bool = False
    about: str = ""
    """Shown when the pointer rests on the title."""
    colours: Sequence[str] = ()
    """Of the cells' backgrounds."""


_STYLE = """
#box { overflow: auto; border: 1px solid var(--st-border-color); border-radius: 0.5rem; }
table { width: 100%; border-collapse: collapse; font-size: 0.875rem; line-height: 1.25; }
th, td { padding: 0.4rem 0.5rem; text-align: left; }
th { position: sticky; top: 0; z-index: 1; background: var(--pale); color: var(--navy); font-weight: 600; }
td { border-top: 1px solid var(--st-border-color); }
tbody tr { cursor: pointer; background: white; }
td:first-child { position: sticky; left: 0; background: inherit; }
th:first-child { left: 0; z-index: 2; }
tbody tr:hover, tbody tr:focus-within { background: var(--pale); }
button {
  all: unset; color: var(--st-primary-color); text-decoration: underline; overflow-wrap: anywhere; min-width: 4rem;
  scroll-margin-top: 2.5rem;
}
button:focus-visible { outline: 2px solid var(--st-primary-color); }
.number { text-align: right; white-space: nowrap; }
@media (max-width: 640px) {
  table { font-size: 0.75rem; }
  th, td { padding: 0.5rem 0.2rem; }
}
"""
_SCRIPT = """
export default function ({data, parentElement, setTriggerValue}) {
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const box = parentElement.querySelector("#box");
  box.style.maxHeight = data.height + "px";
  box.replaceChildren();
  const table = add(box, "table");
  const kind = (column) => column.is_number ? "number" : "";
  const titles = add(add(table, "thead"), "tr");
  for (const column of data.columns) {
    add(titles, "th", {textContent: column.title, title: column.about, className: kind(column)});
  }
  const body = add(table, "tbody");
  const [names, ...others] = data.columns;
  // Tab stops at the first place only, and the arrows go on from there, since a list may have hundreds.
  const buttons = data.ids.map((id, position) => {
    const row = add(body, "tr", {onclick: () => setTriggerValue("place", id)});
    const button = add(add(row, "td"), "button", {textContent: names.cells[position], tabIndex: position ? -1 : 0});
    for (const column of others) {
      const cell = add(row, "td", {textContent: column.cells[position], className: kind(column)});
      cell.style.background = column.colours[position] ?? "";
    }
    return button;
  });
  body.onkeydown = (event) => {
    const step = {ArrowDown: 1, ArrowUp: -1}[event.key];
    if (step) {
      event.preventDefault();
      buttons[buttons.indexOf(event.target) + step]?.focus();
    }
  };
}
"""


def show(ids: Sequence[str], columns: Sequence[Column], height: int, key: str) -> None:
    """The first column holds the places' names. Every cell is shown as plain text."""

    def open_clicked() -> None:
        if place_id := st.session_state[key].get("place"):
            picker.open_place(place_id)

    table = st.components.v2.component("place_list", html='<div id="box"></div>', css=_STYLE, js=_SCRIPT)
    data = {"ids": list(ids), "columns": [column._asdict() for column in columns], "height": height}
    table(key=key, data=data, on_place_change=open_clicked)
