// Building the page. Text only ever becomes a text node, so nobody's name can become markup.

export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const link = (href, ...children) => h("a", { href }, children);
export const badge = (text, kind = text) => h("span.badge", { "data-kind": kind }, text);
export const when = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
export const time = (datetime) => h("time", { datetime }, when(datetime));
export const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

// Text in which `backticks` mark code, as in the service's descriptions and messages.
export const prose = (text = "") =>
  text.split(/`([^`]+)`/).map((part, i) => (i % 2 ? h("code", {}, part) : part));

export function figure(value, digits = 4) {
  if (typeof value !== "number") return value ?? "–";
  if (Number.isInteger(value) && Math.abs(value) < 1e15) return String(value);
  return Math.abs(value) >= 10 ** digits ? value.toFixed(0) : value.toPrecision(digits);
}

export function heading(title, subtitle, ...actions) {
  const text = h("div", {}, h("h1", { tabindex: -1 }, title), subtitle && h("p.hint", {}, subtitle));
  return h("div.heading", {}, text, h("div.actions", {}, actions));
}

export const card = (title, ...children) => h("section.card", {}, title && h("h2", {}, title), children);
export const fold = (title, ...children) => h("details", {}, h("summary", {}, title), children);
export const labelled = (text, control) => h("label.field", {}, h("span", {}, text), control);
export const warnings = (list = []) =>
  list.length > 0 && h("ul.notice.warning", {}, list.map((text) => h("li", {}, prose(text))));

export function select(options, chosen) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  return h("select", {}, pairs.map(([value, text]) =>
    h("option", { value, selected: value === chosen }, text)));
}

// A small table, as it is. A row is a list of cells, or a ready <tr>.
export function table(label, columns, rows) {
  const head = h("tr", {}, columns.map((name) => (name === "" ? h("td") : h("th", { scope: "col" }, name))));
  [...head.cells].forEach((cell, j) =>
    cell.classList.toggle("number", rows.some((cells) => typeof cells[j] === "number")));
  const body = h("tbody", {}, rows.map((cells) => (Array.isArray(cells) ? row(cells) : cells)));
  const region = { role: "region", "aria-label": label, tabindex: 0 };
  return h("div.scroll", region, h("table", {}, h("thead", {}, head), body));
}

export const row = (cells, attributes = {}) =>
  h("tr", attributes, cells.map((cell) =>
    typeof cell === "number" ? h("td.number", {}, figure(cell)) : h("td", {}, cell ?? "–")));

// The top left corner of a table in the service's layout.
export function corner(label, { index, columns, data }, height, width) {
  const rows = data.slice(0, height).map((cells, i) => [index[i], ...cells.slice(0, width)]);
  const part = `The first ${rows.length} of ${count(index.length, "row")}, and ` +
    `${Math.min(width, columns.length)} of ${count(columns.length, "column")}.`;
  const cut = index.length > height || columns.length > width;
  return [table(label, ["", ...columns.slice(0, width)], rows), cut && h("p.hint", {}, part)];
}

export function failure(error) {
  const more = (error.errors ?? []).filter(({ message }) => !error.message.includes(message));
  return h("div.notice.error", { role: "alert" }, prose(error.message),
    more.map(({ location, message }) => h("div", {}, `${location}: ${message}`)));
}

// A handler that runs `work` once at a time, and shows its failure in `outlet`.
export function attempt(outlet, work) {
  let busy = false;
  return async (event) => {
    event?.preventDefault();
    if (busy) return;
    const control = event?.submitter ?? event?.currentTarget;
    busy = true;
    control?.setAttribute("aria-busy", "true");
    fill(outlet);
    try {
      await work();
    } catch (error) {
      fill(outlet, failure(error)).scrollIntoView({ block: "nearest" });
    } finally {
      busy = false;
      control?.removeAttribute("aria-busy");
    }
  };
}

export const button = (text, onclick, kind = "small", label = null) =>
  h(`button.${kind}`, { type: "button", onclick, "aria-label": label }, text);

export function save(blob, stem, extension) {
  const href = URL.createObjectURL(blob);
  const name = [...stem.replaceAll(/[\\/:*?"<>|]/g, "_")].slice(0, 60).join("");
  h("a", { href, download: `${name}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function saveCsv(rows, stem) {
  const lines = rows.map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
  save(new Blob(["\ufeff", ...lines], { type: "text/csv" }), stem, "csv");
}

// Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text.
function csvCell(cell) {
  if (typeof cell !== "string") return cell ?? "";
  const formula = /^(\s*[=+\-@]|[\t\r])/.test(cell) && !/^[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(cell);
  return `"${formula ? "'" : ""}${cell.replaceAll('"', '""')}"`;
}
