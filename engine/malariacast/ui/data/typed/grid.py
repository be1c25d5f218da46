"""The grid in the browser. It only gathers text: every number is read and checked in Python.

Streamlit's own editor is a drawing, which can drop a cell's first key and cannot mark a cell or explain a row.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from malariacast.dataset.indicators import CASES
from malariacast.language import _
from malariacast.project.intake.typed.checks import CONFIRMED, Texts, TypedRow
from malariacast.project.intake.typed.draft import saved_texts
from malariacast.project.intake.typed.sheet import Sheet, heading_of
from malariacast.typed_numbers import written


class Message(NamedTuple):
    """What the browser has sent."""

    cells: Sequence[tuple[int, str, str]]
    """A row, an indicator's key, and the text."""
    wants_saving: bool


_HTML = """
<div id="box"></div>
<div id="foot"><button id="save" type="button"></button><span id="status" role="status"></span></div>
"""
_STYLE = """
#box {
  overflow: auto; max-height: max(14rem, 100vh - 18.5rem); scroll-padding: 3rem 0 0 10rem;
  border: 1px solid var(--st-border-color); border-radius: 0.5rem;
}
table { width: 100%; border-collapse: separate; border-spacing: 0; font-size: 0.875rem; line-height: 1.2; }
th, td { padding: 0.1rem 0.4rem; text-align: left; font-weight: normal; }
thead th {
  position: sticky; top: 0; z-index: 2; padding: 0.3rem 0.4rem; vertical-align: bottom;
  background: var(--st-secondary-background-color); color: #444;
}
tbody th { position: sticky; left: 0; background: white; min-width: 7rem; overflow-wrap: anywhere; }
tbody th, td { border-top: 1px solid var(--st-border-color); }
tbody tr:focus-within > * { background: #dcebf5; }
small { display: block; color: #666; }
.number { width: 5.5rem; text-align: right; }
.usual { width: 3rem; text-align: right; color: #666; }
.said { width: 42%; min-width: 14rem; padding-left: 1rem; }
input[type=text] {
  box-sizing: border-box; width: 100%; min-width: 4.5rem; padding: 0.15rem 0.3rem; font: inherit; text-align: right;
  border: 1px solid #aaa; border-radius: 0.2rem; background: white;
}
input.new { font-weight: bold; border-color: var(--st-primary-color); }
.fault input.marked { border: 2px solid #b3261e; background: #fdecea; }
.doubt input.marked { border: 2px dashed #8a5a00; background: #fff4d6; }
.fault .said { color: #b3261e; }
label { white-space: nowrap; font-weight: bold; }
label input { vertical-align: middle; }
#foot { display: flex; gap: 1rem; align-items: center; margin-top: 0.6rem; font-size: 0.875rem; }
#save {
  flex: none; padding: 0.55rem 0.9rem; font: inherit; font-size: 1rem; color: white; cursor: pointer;
  background: var(--st-primary-color); border: 0; border-radius: 0.5rem;
}
#save[aria-disabled=true] { opacity: 0.5; cursor: progress; }
#status.refused { color: #b3261e; font-weight: bold; }
"""
_SCRIPT = r"""
const PAUSE = 1000;
const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
const plain = (text) => text.normalize("NFD").replace(/[\p{M}\s]/gu, "").toLowerCase();

// A cell is sent again until the server has answered, since Streamlit passes on only the latest of quick messages.
function send(grid) {
  clearTimeout(grid.timer);
  grid.sent = Math.max(Date.now(), grid.sent + 1, grid.data.answered + 1);
  for (const entry of grid.waiting.values()) entry.sent ??= grid.sent;
  const cells = [...grid.waiting.values()].map((entry) => entry.cell);
  grid.setStateValue("message", {number: grid.sent, cells, save: grid.savingSince > grid.data.answered});
}

function note(grid, row, key, text) {
  grid.waiting.set(row + " " + key, {cell: [row, key, text]});
}

// A block goes in at the cursor. If it brings the places' names or the headings, it goes by those.
function paste(grid, text, top, left) {
  const {rows, columns, words} = grid.data;
  const lines = text.replace(/(\r?\n)$/, "").split(/\r?\n/).map((line) => line.split("\t"));
  const titles = columns.map((column) => plain(column.title));
  const names = rows.map((row) => plain(row.name));
  const isName = (cell) => /\p{L}/u.test(cell) && names.includes(plain(cell));
  const headings = lines[0].some((cell) => titles.includes(plain(cell))) ? lines.shift() : null;
  const named = Math.max(-1, ...lines.map((line) => line.findLastIndex(isName)));
  const strangers = [];
  const cells = [];
  lines.forEach((line, down) => {
    const row = named < 0 ? top + down : names.indexOf(plain(line[named] ?? ""));
    if (named >= 0 && row < 0) {
      if (line.join("").trim()) strangers.push(line[named]);
      return;
    }
    line.forEach((cell, across) => {
      const byPosition = named < 0 ? left + across : across - named - 1;
      const column = headings ? titles.indexOf(plain(headings[across] ?? "")) : byPosition;
      if (column >= 0 && cell.trim()) cells.push([row, column, cell.trim()]);
    });
  });
  const fits = cells.every(([row, column]) => grid.rows[row]?.inputs[column]);
  const isRepeated = new Set(cells.map(([row, column]) => row + " " + column)).size < cells.length;
  grid.remark = strangers.length ? words.strangers.replace("{names}", () => strangers.slice(0, 6).join(", ")) : "";
  if (!fits || isRepeated) grid.remark = words.misfit;
  for (const [row, column, cell] of fits && !isRepeated ? cells : []) {
    grid.rows[row].inputs[column].value = cell;
    note(grid, row, columns[column].key, cell);
  }
  send(grid);
}

function cell(grid, line, row, column) {
  const {key, title} = grid.data.columns[column];
  const input = add(add(line, "td", {className: "number"}), "input", {type: "text", inputMode: "numeric"});
  input.autocomplete = "off";
  input.ariaLabel = grid.data.rows[row].name + ", " + title;
  input.onfocus = () => input.select();
  input.oninput = () => {
    grid.remark = "";
    note(grid, row, key, input.value);
    clearTimeout(grid.timer);
    grid.timer = setTimeout(send, PAUSE, grid);
  };
  input.onchange = () => send(grid);
  input.onkeydown = (event) => {
    const step = {Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1}[event.key];
    if (!step) return;
    event.preventDefault();
    const nextColumn = event.key === "Enter" && step > 0 ? grid.rows[0].inputs[column + 1] ?? grid.save : null;
    (grid.rows[row + step]?.inputs[column] ?? nextColumn)?.focus();
  };
  input.onpaste = (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    paste(grid, text, row, column);
  };
  return input;
}

function build(grid, box) {
  const {rows, columns, words} = grid.data;
  box.replaceChildren();
  const table = add(box, "table");
  const titles = add(add(table, "thead"), "tr");
  add(titles, "th", {textContent: words.place});
  for (const column of columns) add(titles, "th", {textContent: column.title, className: "number"});
  add(titles, "th", {textContent: words.usual, className: "usual"});
  add(titles, "th", {className: "said"});
  const body = add(table, "tbody");
  grid.rows = rows.map((row, position) => {
    const line = add(body, "tr");
    add(add(line, "th", {textContent: row.name, scope: "row"}), "small", {textContent: row.parent});
    const inputs = columns.map((_, column) => cell(grid, line, position, column));
    add(line, "td", {textContent: row.usual, className: "usual"});
    const last = add(line, "td", {className: "said"});
    const said = add(last, "span", {ariaLive: "polite"});
    const label = add(last, "label");
    const tick = add(label, "input", {type: "checkbox", ariaLabel: row.name + ", " + words.confirm});
    label.append(words.confirm);
    tick.onchange = () => {
      note(grid, position, grid.data.confirmed, tick.checked ? grid.data.rows[position].doubted : "");
      send(grid);
    };
    return {line, inputs, said, label, tick};
  });
}

function refresh(grid) {
  const {rows, columns, confirmed} = grid.data;
  rows.forEach((row, position) => {
    const {line, inputs, said, label, tick} = grid.rows[position];
    line.className = row.look;
    said.textContent = row.said + " ";
    label.hidden = !row.doubted;
    if (!grid.waiting.has(position + " " + confirmed)) tick.checked = row.is_confirmed;
    inputs.forEach((input, column) => {
      const text = row.texts[column];
      if (input.value !== text && !grid.waiting.has(position + " " + columns[column].key)) input.value = text;
      input.placeholder = row.saved[column];
      input.classList.toggle("new", text !== row.saved[column]);
      input.classList.toggle("marked", row.marked.includes(column));
      input.ariaInvalid = row.look === "fault" && row.marked.includes(column);
    });
  });
}

export default function ({data, parentElement, setStateValue}) {
  const box = parentElement.querySelector("#box");
  const save = parentElement.querySelector("#save");
  const status = parentElement.querySelector("#status");
  const grid = box.grid ??= {waiting: new Map(), sent: 0, savingSince: 0, save};
  Object.assign(grid, {data, setStateValue});
  for (const [key, entry] of grid.waiting) {
    if (entry.sent <= data.answered) grid.waiting.delete(key);
  }
  if (!grid.rows) build(grid, box);
  refresh(grid);
  // Streamlit would take a letter that is typed here for one of its shortcuts.
  box.onkeydown = box.onkeyup = (event) => event.stopPropagation();
  status.textContent = grid.remark || data.status;
  status.className = grid.remark || data.is_refused ? "refused" : "";
  if (data.is_refused && grid.savingSince) box.querySelector(".fault, .doubt")?.scrollIntoView({block: "nearest"});
  if (grid.savingSince <= data.answered) grid.savingSince = 0;
  save.textContent = data.words.save;
  save.ariaDisabled = grid.savingSince > 0;
  save.onclick = (event) => {
    if (grid.savingSince || event.detail > 1) return;
    grid.remark = "";
    grid.savingSince = grid.sent = Math.max(Date.now(), grid.sent + 1, data.answered + 1);
    save.ariaDisabled = true;
    send(grid);
  };
}
"""
_ANSWERED = "typed-answered"


def _row(sheet: Sheet, number: int, row: TypedRow, texts: Texts, names_parents: bool) -> dict[str, Any]:
    place = sheet.places[number]
    saved = saved_texts(sheet, number)
    own = texts.get(place.id, {})
    usual = sheet.usual[number, sheet.columns_of(CASES)]
    said = [*(f"✖ {text}" for text in row.faults), *(f"▲ {text}" for text in row.doubts), *row.notes]
    return {
        "name": place.label,
        "parent": sheet.dataset.places[place.parent].label if names_parents and place.parent else "",
        "usual": "" if np.isnan(usual).all() else written(round(np.nansum(usual))),
        "saved": saved,
        "texts": [own.get(one.key, text) for one, text in zip(sheet.indicators, saved, strict=True)],
        "look": "fault" if row.faults else "doubt" if row.is_held_back else "",
        "marked": sorted(row.marked),
        "said": " ".join(said),
        "doubted": row.doubted,
        "is_confirmed": row.is_confirmed,
    }


def new_message(key: str) -> Message | None:
    """Gives each message once."""
    sent = st.session_state[key].get("message")
    if not sent or sent["number"] <= st.session_state.get(_ANSWERED, 0):
        return None
    st.session_state[_ANSWERED] = sent["number"]
    return Message(sent["cells"], sent["save"])


def show(
    sheet: Sheet,
    texts: Texts,
    rows: Sequence[TypedRow],
    status: str,
    is_refused: bool,
    key: str,
    on_message: Callable[[], None],
) -> None:
    """`key` must change with the sheet's period, places and columns. Every text is shown as plain text."""
    names_parents = len({place.parent for place in sheet.places}) > 1
    data = {
        "columns": [{"key": one.key, "title": heading_of(one)} for one in sheet.indicators],
        "rows": [_row(sheet, number, row, texts, names_parents) for number, row in enumerate(rows)],
        "confirmed": CONFIRMED,
        "answered": st.session_state.get(_ANSWERED, 0),
        "status": status,
        "is_refused": is_refused,
        "words": {
            "place": sheet.dataset.places.level_of(sheet.places).title,
            "usual": "" if np.isnan(sheet.usual).all() else _("Usual cases"),
            "confirm": _("It is right"),
            "save": _("Save these numbers"),
            "strangers": _("Not pasted, since the grid has no such place: {names}."),
            "misfit": _(
                "Nothing was pasted, since it does not fit. Copy one row for each place, and click its first cell."
            ),
        },
    }
    grid = st.components.v2.component("typed_grid", html=_HTML, css=_STYLE, js=_SCRIPT)
    grid(key=key, data=data, on_message_change=on_message)
