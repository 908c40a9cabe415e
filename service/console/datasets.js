// The stored datasets, and how each block was understood.

import { get, path } from "./api.js";
import { attempt, button, card, corner, count, fill, h, heading, labelled, link, select, time, warnings, when } from "./dom.js";
import { sourcesOf } from "./facts.js";
import { likeliest } from "./files.js";
import { selectionOf } from "./selection.js";
import { spectraView } from "./spectra.js";
import { listing } from "./tables.js";
import { datasetWithVariables, hasCurves, usualVariables } from "./variables.js";

const MOST_CELLS_UNASKED = 500_000;
const titles = new Map();

export const datasetTitle = (dataset) => dataset.name ?? dataset.blocks.map(({ name }) => name).join(", ");
export const shape = (block) => `${count(block.n_samples, "sample")} × ${count(block.n_variables, "variable")}`;

// Only its id, if it has been deleted or the key may not read it.
export async function datasetLink(id) {
  if (!titles.has(id)) titles.set(id, get(path`v1/datasets/${id}`).then(datasetTitle, () => null));
  const title = await titles.get(id);
  return title === null ? id : link(path`#/datasets/${id}`, title);
}

// A menu of the recent datasets that the model can read. Their blocks are matched by name, as files
// are: `new_nir` is taken for `nir`. A key that may only predict sees none.
export async function datasetChoice(model, withResponse, label = "Dataset") {
  const { items } = await get("v1/datasets?limit=200").catch(() => ({ items: [] }));
  const sources = [...new Set([...sourcesOf(model), ...(withResponse ? [model.spec.response.source] : [])])];
  const matches = ({ blocks }) => new Map(sources.map((source) => {
    const alike = blocks.filter(({ name }) => likeliest(name, sources) === source);
    return [source, blocks.find(({ name }) => name === source)?.name ?? (alike.length === 1 ? alike[0].name : "")];
  }));
  const fits = (dataset) => [...matches(dataset).values()].filter(Boolean).length;
  const option = (own) => h("option", { value: own.id },
    `${datasetTitle(own)} (${own.id === model.dataset_id ? "the training data" : when(own.created_at)})`);
  const others = items.filter((own) => !fits(own));
  const menu = h("select", { required: true }, h("option", { value: "" }, "choose…"), items.filter(fits).map(option),
    others.length > 0 && h("optgroup", { label: "With other names of blocks" }, others.map(option)));
  const outlet = h("div.actions");
  let menus = [];
  menu.addEventListener("change", () => {
    const dataset = items.find(({ id }) => id === menu.value);
    const names = dataset?.blocks.map(({ name }) => name);
    menus = dataset ? [...matches(dataset)].filter(([source, own]) => own !== source)
      .map(([source, own]) => [source, select([["", "none"], ...names], own)]) : [];
    fill(outlet, menus.map(([source, own]) => labelled(`Its block for ${source}`, own)));
  });
  const value = () => {
    const renamed = menus.filter(([, own]) => own.value).map(([source, own]) => [source, own.value]);
    return { dataset_id: menu.value, sources: renamed.length ? Object.fromEntries(renamed) : undefined };
  };
  return { element: h("div.actions", {}, labelled(label, menu), outlet), menu, value, isEmpty: !items.length };
}

export async function datasetsScreen() {
  const cells = (dataset) => [
    link(path`#/datasets/${dataset.id}`, datasetTitle(dataset)),
    dataset.blocks.map((b) => h("span.chip", {}, `${b.name} ${b.n_samples} × ${b.n_variables}`)),
    time(dataset.created_at),
    h("a.button.small", { href: path`#/fit/${dataset.id}` }, "Fit a model"),
  ];
  const empty = h("p", {}, "There are no datasets yet.");
  return [
    heading("Datasets", null, h("a.button.primary", { href: "#/upload" }, "Upload files")),
    card(null, await listing("v1/datasets", "Datasets", ["Dataset", "Blocks", "Uploaded", ""], cells, empty)),
  ];
}

export async function datasetScreen({ id, signal }) {
  const dataset = await datasetWithVariables(id);
  const fit = h("a.button.primary", { href: path`#/fit/${id}` }, "Fit a model");
  return [
    heading(datasetTitle(dataset), `${dataset.id} · ${when(dataset.created_at)}`, fit),
    warnings(dataset.warnings),
    dataset.blocks.map((block) => card(block.name, blockReading(dataset, block, signal))),
  ];
}

// A transposed file or a wrong decimal mark shows at once in the curves.
export function blockReading(dataset, block, signal) {
  const values = h("div.values");
  const load = attempt(values, async () =>
    fill(values, corner(`Block ${block.name}`, await get(path`v1/datasets/${dataset.id}/blocks/${block.name}`), 4, 8)));
  if (block.n_samples * block.n_variables > MOST_CELLS_UNASKED) fill(values, button("Show the first values", load));
  else load();
  const text = block.categorical.length;
  const isUsual = ([option, value]) => ["duplicates error", "below_limit missing"].includes(`${option} ${value}`);
  const decided = Object.entries(block.read_as).filter((entry) => !isUsual(entry)).map(([option, value]) =>
    h("span.chip", {}, `${option.replaceAll("_", " ")} `, h("b", {}, readable(value))));
  const blocks = () => [{ source: block.name, ...usualVariables(block) }];
  return [
    h("p", {}, h("strong", {}, shape(block)), `, ${count(block.n_missing, "missing value")}`,
      text > 0 && `, text in ${block.categorical.slice(0, 5).join(", ")}${text > 5 ? ", …" : ""}`),
    h("p", {}, decided),
    values,
    hasCurves(block) && spectraView(dataset.id, block.name, { blocks, selection: selectionOf(dataset.id), signal }).element,
  ];
}

function readable(value) {
  const names = new Map([[null, "none"], ["", "unnamed"], ["\t", "tab"], [" ", "space"],
    [",", "comma"], [";", "semicolon"], [".", "point"]]);
  return names.get(value) ?? (typeof value === "string" ? value : JSON.stringify(value));
}
