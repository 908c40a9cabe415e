// The stored datasets, and how each block was understood.

import { get, listing, path } from "./api.js";
import { attempt, button, card, corner, count, fill, h, heading, link, time, warnings, when } from "./dom.js";

const MOST_CELLS_UNASKED = 500_000;
const MOST_CURVES = 30;

export const datasetTitle = (dataset) => dataset.name ?? dataset.blocks.map(({ name }) => name).join(", ");
export const shape = (block) => `${count(block.n_samples, "sample")} × ${count(block.n_variables, "variable")}`;
export const blockTable = (dataset, block) => get(path`v1/datasets/${dataset.id}/blocks/${block.name}`);
const isLarge = (block) => block.n_samples * block.n_variables > MOST_CELLS_UNASKED;

export const sourcesOf = (model) => [...new Set(model.spec.blocks.map((block) => block.source ?? block))];

// The recent datasets with a block of the model, as a menu's options. A key that may only predict sees none.
export async function storedDatasets(model) {
  const { items } = await get("v1/datasets?limit=200").catch(() => ({ items: [] }));
  return items.filter(({ blocks }) => blocks.some(({ name }) => sourcesOf(model).includes(name))).map((own) =>
    [own.id, `${datasetTitle(own)} (${own.id === model.dataset_id ? "the training data" : when(own.created_at)})`]);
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

export async function datasetScreen({ id }) {
  const dataset = await get(path`v1/datasets/${id}`);
  const fit = h("a.button.primary", { href: path`#/fit/${id}` }, "Fit a model");
  return [
    heading(datasetTitle(dataset), `${dataset.id} · ${when(dataset.created_at)}`, fit),
    warnings(dataset.warnings),
    dataset.blocks.map((block) => card(block.name, blockReading(dataset, block))),
  ];
}

export function blockReading(dataset, block) {
  const preview = h("div");
  const load = attempt(preview, async () => {
    const table = await blockTable(dataset, block);
    fill(preview, h("div.preview", {}, h("div", {}, corner(`Block ${block.name}`, table, 4, 6)), curves(table)));
  });
  if (isLarge(block)) fill(preview, button("Show the values", load));
  else load();
  const text = block.categorical.length;
  const isUsual = ([option, value]) => ["duplicates error", "below_limit missing"].includes(`${option} ${value}`);
  const decided = Object.entries(block.read_as).filter((entry) => !isUsual(entry)).map(([option, value]) =>
    h("span.chip", {}, `${option.replaceAll("_", " ")} `, h("b", {}, readable(value))));
  return [
    h("p", {}, h("strong", {}, shape(block)), `, ${count(block.n_missing, "missing value")}`,
      text > 0 && `, text in ${block.categorical.slice(0, 5).join(", ")}${text > 5 ? ", …" : ""}`),
    h("p", {}, decided),
    preview,
  ];
}

function readable(value) {
  const names = new Map([[null, "none"], ["", "unnamed"], ["\t", "tab"], [" ", "space"],
    [",", "comma"], [";", "semicolon"], [".", "point"]]);
  return names.get(value) ?? (typeof value === "string" ? value : JSON.stringify(value));
}

// The first samples as curves, in which a transposed file or a wrong decimal mark shows at once.
function curves({ columns, data }) {
  if (columns.length < 20) return null;
  const step = Math.ceil(columns.length / 1000);
  const rows = data.slice(0, MOST_CURVES).map((cells) => cells.filter((_, j) => j % step === 0));
  const numbers = rows.flat().filter((cell) => typeof cell === "number");
  if (!numbers.length) return null;
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  const label = `The first ${count(rows.length, "sample")}, from ${columns[0]} to ${columns.at(-1)}`;
  const canvas = h("canvas", { width: 720, height: 300, role: "img", "aria-label": label });
  const pen = Object.assign(canvas.getContext("2d"), { strokeStyle: "#0b6aa266", lineWidth: 1.5 });
  for (const cells of rows) {
    pen.beginPath();
    cells.forEach((cell, j) => {
      const y = 295 - (290 * (cell - low)) / (high - low || 1);
      if (typeof cell === "number") pen.lineTo((720 * j) / (cells.length - 1), y);
    });
    pen.stroke();
  }
  return h("figure", {}, canvas, h("figcaption.hint", {}, `${label}.`));
}
