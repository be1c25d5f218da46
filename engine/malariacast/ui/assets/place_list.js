// Draws the table of ui/place_list.py. Rows are added as it is scrolled, since a list may have thousands.
const ROWS_AT_A_TIME = 200;
const SVG = "http://www.w3.org/2000/svg";

const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function addLines(cell, lines) {
  const picture = cell.appendChild(document.createElementNS(SVG, "svg"));
  picture.setAttribute("viewBox", `0 0 ${Math.max(lines[1].length - 1, 1)} 100`);
  picture.setAttribute("preserveAspectRatio", "none");
  for (const line of lines) {
    // The step of no length makes a dot of a figure between two gaps.
    const steps = line.map((y, x) => y === null ? "" : `${(line[x - 1] ?? null) === null ? "M" : "L"}${x},${100 - y}h0`);
    picture.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", steps.join(""));
  }
}

function sorted(rows, order, direction) {
  const compare = (a, b) => typeof a === "string" ? a.localeCompare(b) : a - b;
  const known = rows.filter((row) => order[row] !== null);
  known.sort((a, b) => direction * compare(order[a], order[b]));
  return [...known, ...rows.filter((row) => order[row] === null)];
}

export default function ({data, parentElement, setTriggerValue}) {
  const [names, ...others] = data.columns;
  const everyRow = data.ids.map((_id, row) => row);
  const searched = names.cells.map(folded);
  const kind = (column) => column.is_number ? "number" : "";
  const box = parentElement.querySelector("#box");
  const search = parentElement.querySelector("input");
  Object.assign(search, {hidden: !data.search, placeholder: data.search, ariaLabel: data.search});
  box.style.maxHeight = data.height + "px";
  box.replaceChildren();
  const table = add(box, "table", {className: names.order.length ? "sorted" : ""});
  add(table, "caption", {textContent: data.none_found});
  const titles = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  let waiting = [];
  let buttons = [];

  function addRow([row, rank]) {
    const line = add(body, "tr", {onclick: () => setTriggerValue("place", data.ids[row])});
    let name = add(line, "td");
    if (data.ranked_by) {
      name = add(name, "div", {className: "name"});
      add(name, "span", {className: "rank", textContent: rank});
    }
    // Tab stops at the first place only, and the arrows go on from there.
    buttons.push(add(name, "button", {textContent: names.cells[row], tabIndex: buttons.length ? -1 : 0}));
    for (const column of others) {
      const cell = add(line, "td", {textContent: column.cells[row], className: kind(column)});
      cell.style.background = column.colours[row] ?? "";
      cell.classList.toggle("marked", column.is_marked[row] ?? false);
      if (column.lines.length) addLines(cell, column.lines[row]);
    }
  }

  function addRows() {
    waiting.splice(0, ROWS_AT_A_TIME).forEach(addRow);
  }

  // The box outlives a run of the page, so it keeps the order that was chosen.
  function draw() {
    const {title, direction} = box.chosenOrder ?? {title: data.ranked_by, direction: -1};
    const by = data.columns.find((column) => column.title === title && column.order.length);
    data.columns.forEach((column, position) => {
      titles.children[position].ariaSort = column !== by ? null : direction > 0 ? "ascending" : "descending";
    });
    const rows = by ? sorted(everyRow, by.order, direction) : everyRow;
    const wanted = folded(search.value.trim());
    const rank = (row, position) => by?.is_number && by.order[row] !== null ? position + 1 : "";
    waiting = rows.map((row, position) => [row, rank(row, position)]).filter(([row]) => searched[row].includes(wanted));
    buttons = [];
    body.replaceChildren();
    addRows();
  }

  for (const column of data.columns) {
    const heading = add(titles, "th", {title: column.about, className: kind(column)});
    if (!column.order.length) {
      heading.textContent = column.title;
      continue;
    }
    add(heading, "button", {textContent: column.title}).onclick = () => {
      const direction = {ascending: -1, descending: 1}[heading.ariaSort] ?? (column.is_number ? -1 : 1);
      box.chosenOrder = {title: column.title, direction};
      box.scrollTop = 0;
      draw();
    };
  }
  search.oninput = draw;
  // Streamlit would take some letters for its own shortcuts.
  search.onkeydown = (event) => event.stopPropagation();
  box.onscroll = () => {
    if (box.scrollTop + 2 * box.clientHeight > box.scrollHeight) addRows();
  };
  body.onkeydown = (event) => {
    const step = {ArrowDown: 1, ArrowUp: -1}[event.key];
    if (step) {
      event.preventDefault();
      buttons[buttons.indexOf(event.target) + step]?.focus();
    }
  };
  draw();
}
