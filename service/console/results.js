// What a job has found.

import { path } from "./api.js";
import { tableBrowser } from "./browser.js";
import { card, fold, h, prose, table, warnings } from "./dom.js";
import { words } from "./labels.js";
import { plotGallery } from "./plots.js";

const isFigure = (value) => value === null || typeof value === "number";
const isObject = (value) => value?.constructor === Object && Object.keys(value).length > 0;
const isByName = (value) => isObject(value) && Object.values(value).every(isFigure);

// A result's plain numbers, and those that it has by response or by class.
function figures(result) {
  const entries = Object.entries(result).filter(([key]) => !key.startsWith("model_") && key !== "seed");
  const plain = entries.filter(([, value]) => typeof value === "number");
  const named = entries.filter(([key, value]) => key !== "selected" && isByName(value));
  const names = [...new Set(named.flatMap(([, values]) => Object.keys(values)))];
  const heads = (own) => own.map(([key]) => words(key));
  return [
    names.length > 0 && table("Figures by name", ["", ...heads(named)], names.map((name) => [name, ...named.map(([, values]) => values[name])])),
    plain.length > 0 && table("Figures", heads(plain), [plain.map(([, value]) => value)]),
  ];
}

// A comparison's verdict, and its models' figures.
function contest({ models, best, comparisons = [] }) {
  if (!isObject(models)) return [];
  const flat = (own) => new Map(Object.entries(own).flatMap(([key, value]) => (isByName(value)
    ? Object.entries(value).slice(0, 6).map(([name, number]) => [`${words(key)} of ${name}`, number])
    : typeof value === "number" ? [[words(key), value]] : [])));
  const rows = Object.entries(models).map(([label, own]) => [label, flat(own)]);
  const heads = [...new Set(rows.flatMap(([, own]) => [...own.keys()]))];
  return [
    ...comparisons.map(({ conclusion }) => h("p.verdict", {}, prose(conclusion))),
    typeof best === "string" && h("p.verdict", {}, `The least error is that of ${best}. Tukey's test, where it is shown, says whether that could be chance.`),
    table("Models", ["Model", ...heads], rows.map(([label, own]) => [label, ...heads.map((head) => own.get(head))])),
  ];
}

export function resultView(id, { plots = [], tables = [], warnings: notes, ...rest }, options) {
  const owner = path`v1/jobs/${id}`;
  const summary = [...contest(rest), ...figures(rest)].filter(Boolean);
  return [
    warnings(notes),
    summary.length > 0 && card(null, summary),
    plots.length > 0 && plotGallery(owner, plots, { ...options, subjects: Object.keys(rest.rmsep ?? {}) }),
    tables.length > 0 && tableBrowser(owner, tables, options),
    card(null, fold("The result as JSON", h("pre", {}, JSON.stringify(rest, null, 2)))),
  ];
}
