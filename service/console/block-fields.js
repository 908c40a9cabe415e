// A method's parameters that name blocks. They follow the blocks that are ticked, so nothing is typed.

import { fill, h } from "./dom.js";

// Calls `draw` with the blocks' names, now and whenever they change.
function followNames(context, draw) {
  let shown;
  const update = () => {
    const names = context.names();
    if (JSON.stringify(names) !== shown) draw(names);
    shown = JSON.stringify(names);
  };
  update();
  context.watch(update);
}

// Links as a grid to tick. If they are `directed`, a row's block points at a column's.
export function linkGrid(label, context, initial) {
  const { directed } = context;
  const keyOf = (pair) => JSON.stringify(directed ? pair : [...pair].sort());
  const links = new Map((initial ?? []).map((pair) => [keyOf(pair), pair]));
  const element = h("div.scroll.grid");
  const cell = (from, to) => h("input", {
    type: "checkbox", checked: links.has(keyOf([from, to])), "aria-label": `${label}: ${from} ${directed ? "to" : "with"} ${to}`,
    oninput: ({ target }) => (target.checked ? links.set(keyOf([from, to]), [from, to]) : links.delete(keyOf([from, to]))),
  });
  followNames(context, (names) => fill(element, h("table", {},
    h("tr", {}, h("td", {}, directed && "from ↓ to →"), names.map((name) => h("th", { scope: "col" }, name))),
    names.map((from, i) => h("tr", {}, h("th", { scope: "row" }, from),
      names.map((to, j) => h("td", {}, (directed ? i !== j : i < j) && cell(from, to))))))));
  const value = () => {
    const present = [...links.values()].filter((pair) => pair.every((name) => context.names().includes(name)));
    // No links at all is a choice only if the model started so; otherwise it means the default.
    return present.length || initial?.length === 0 ? present : undefined;
  };
  return { element, value, followsBlocks: true };
}

// A value for each block. `make(label, initial)` gives its field.
export function byBlock(label, context, make, initial) {
  const [element, parts, start] = [h("div.stack"), new Map(), new Map(Object.entries(initial ?? {}))];
  const partOf = (name) => {
    if (!parts.has(name)) parts.set(name, make(`${label} of ${name}`, start.get(name)));
    return parts.get(name);
  };
  followNames(context, (names) => fill(element, names.map((name) => h("div.together", {}, h("span", {}, name), partOf(name).element))));
  const value = () => {
    const entries = context.names().map((name) => [name, partOf(name).value()]).filter(([, own]) => own !== undefined);
    return entries.length ? Object.fromEntries(entries) : undefined;
  };
  return { element, value };
}
