// Tables that sort and filter, and whose rows may be selected.

import { attempt, button, count, fill, h, row } from "./dom.js";
import { get } from "./api.js";

const PAGE = 100;
const MOST_COLUMNS = 40;
const FEWEST_TO_FILTER = 9;
const collator = new Intl.Collator(undefined, { numeric: true });

const textOf = (cell) => [cell].flat(Infinity).map((part) => part?.textContent ?? (part === false ? "" : part ?? "")).join(" ");

// An element sorts by its `data-sort` or `datetime`, if it has one.
function keyOf(cell) {
  if (cell?.dataset?.sort) return Number(cell.dataset.sort);
  return cell == null || typeof cell === "number" ? cell : cell.dateTime ?? textOf(cell);
}

function compare(a, b) {
  return typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b);
}

// A row is a list of cells, which may carry `attributes` for its <tr> and a `mark` to select it by.
export function dataTable(label, columns, first, { selection, signal } = {}) {
  let [rows, by, sign, most] = [[], null, 1, PAGE];
  const [body, note] = [h("tbody"), h("span.hint", { role: "status" })];
  const filter = h("input", { type: "search", placeholder: "Filter", "aria-label": `Filter ${label}`, oninput: restart });
  const only = h("input", { type: "checkbox", onchange: restart });
  const tools = h("div.actions.tools", {}, filter, selection && h("label.check.hint", {}, only, "Selected only"));
  const more = button("Show more rows", () => {
    most += 5 * PAGE;
    show();
  });
  const heads = columns.map((name, j) => (name === "" ? h("td") : h("th", { scope: "col" }, button(name, () => {
    [by, sign] = [j, by === j ? -sign : 1];
    heads.forEach((head, k) => (head.ariaSort = k !== j ? null : sign > 0 ? "ascending" : "descending"));
    restart();
  }, "sort"))));
  const boxes = new Map();

  function line(cells) {
    if (!selection || !cells.mark) return row(cells, cells.attributes);
    const box = h("input", { type: "checkbox", onchange: () => selection.toggle(cells.mark) });
    boxes.set(box, cells.mark);
    return row([h("label.check", {}, box, cells[0]), ...cells.slice(1)], cells.attributes);
  }

  function tick() {
    for (const [box, mark] of boxes) box.checked = selection.has(mark);
  }

  function restart() {
    most = PAGE;
    show();
  }

  function show() {
    const wanted = filter.value.trim().toLowerCase();
    const found = rows.filter((cells) => (!only.checked || (cells.mark && selection.has(cells.mark))) &&
      (!wanted || cells.some((cell) => typeof cell !== "number" && textOf(cell).toLowerCase().includes(wanted))));
    if (by !== null) {
      const keys = new Map(found.map((cells) => [cells, keyOf(cells[by])]));
      // Empty cells come last, whichever way it is sorted.
      found.sort((a, b) => (keys.get(a) == null) - (keys.get(b) == null) || sign * compare(keys.get(a), keys.get(b)));
    }
    boxes.clear();
    fill(body, found.slice(0, most).map(line));
    tick();
    const shown = Math.min(found.length, most);
    fill(note, shown < rows.length && `${shown.toLocaleString("en")} of ${count(rows.length, "row")}`);
    [more.hidden, tools.hidden] = [found.length <= most, rows.length < FEWEST_TO_FILTER];
  }

  function add(others) {
    if (rows.length) most += others.length;
    rows = rows.concat(others);
    heads.forEach((head, j) => head.classList.toggle("number", rows.some((cells) => typeof cells[j] === "number")));
    show();
  }

  add(first);
  selection?.watch(() => (only.checked && !body.contains(document.activeElement) ? show() : tick()), signal);
  const region = h("div.scroll.rows", { role: "region", "aria-label": label, tabindex: 0 },
    h("table", {}, h("thead", {}, h("tr", {}, heads)), body));
  return Object.assign(h("div", {}, tools, region, h("div.actions.tools", {}, more, note)), { add });
}

// A table in the service's layout. `mark` says what a row of that name stands for.
export function storedTable(label, { index, columns, data }, { head = "Row", mark, ...options } = {}) {
  const rows = data.map((cells, i) => Object.assign([index[i], ...cells.slice(0, MOST_COLUMNS)], { mark: mark?.(index[i]) }));
  return [
    dataTable(label, [head, ...columns.slice(0, MOST_COLUMNS)], rows, mark && options),
    columns.length > MOST_COLUMNS && h("p.hint", {}, `The first ${MOST_COLUMNS} of ${count(columns.length, "column")}. The CSV has all.`),
  ];
}

// One of the service's lists, which grows by a page at a time; or `empty` if it has no items.
export async function listing(url, label, columns, cells, empty) {
  let page = await get(url);
  if (!page.items.length) return empty;
  const lines = () => Promise.all(page.items.map(cells));
  const [shown, outlet] = [dataTable(label, columns, await lines()), h("div")];
  const more = button("Fetch older ones", attempt(outlet, async () => {
    page = await get(`${url}${url.includes("?") ? "&" : "?"}cursor=${encodeURIComponent(page.next)}`);
    shown.add(await lines());
    more.hidden = !page.next;
  }));
  more.hidden = !page.next;
  return [shown, outlet, more];
}
