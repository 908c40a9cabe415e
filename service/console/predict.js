// Applying a model to new samples.

import { path, post, schemas } from "./api.js";
import { datasetChoice } from "./datasets.js";
import { attempt, badge, button, card, count, figure, fill, h, saveCsv, warnings } from "./dom.js";
import { sourcesOf } from "./facts.js";
import { filePicker } from "./files.js";
import { nameWords } from "./labels.js";
import { dataTable, storedTable } from "./tables.js";

const MOST_ROWS = 1000;
const DIAGNOSTICS = ["t2", "t2_limit", "q", "q_limit"];

export async function predictView(model) {
  const sources = sourcesOf(model);
  const predicts = Boolean(model.spec.response);
  const [outlet, results] = [h("div"), h("div", { tabindex: -1 })];
  let edits = 0;
  // Results never stay on show beside inputs that they did not come from.
  const changed = () => {
    edits++;
    fill(results);
    stored.element.hidden = !picker.isEmpty() || stored.isEmpty;
    send.hidden = picker.isEmpty() && !stored.menu.value;
  };
  const picker = filePicker(await schemas(), { sources, onchange: changed });
  const stored = await datasetChoice(model, false, "Or a stored dataset");
  stored.menu.required = false;
  const interpolate = h("input", { type: "checkbox", onchange: changed });
  const send = h("button.primary", {}, predicts ? "Predict" : "Project");
  const onsubmit = attempt(outlet, async () => {
    const [body, sent] = [picker.isEmpty() ? stored.value() : picker.form(), edits];
    fill(results);
    const route = predicts ? "predict" : "transform";
    const answer = await post(path`v1/models/${model.id}/${route}?interpolate=${interpolate.checked}`, body);
    if (sent !== edits) return;
    fill(results, warnings(answer.warnings), predicts ? predictions(model, answer) : scores(answer)).focus();
  });
  const form = h("form", { onsubmit }, picker.element,
    h("label.check.hint", {}, interpolate, "Interpolate spectra that are on another axis than the model's"), outlet,
    h("div.actions.spaced", {}, stored.element, send));
  stored.element.addEventListener("change", changed);
  changed();
  return [warnings(model.warnings), form, results];
}

function scores({ tables }) {
  return Object.entries(tables).map(([name, own]) => {
    const rows = [["sample", ...own.columns], ...own.data.map((cells, i) => [own.index[i], ...cells])];
    const download = button("Download CSV", () => saveCsv(rows, name), "small", `Download ${name} as CSV`);
    return card(null, h("div.heading", {}, h("h2", {}, nameWords(name)), download), storedTable(name, own, { head: "Sample" }));
  });
}

function predictions(model, answer) {
  const { results } = answer;
  const names = (key) => Object.keys(results.find((result) => result[key])?.[key] ?? {});
  const [responses, classes] = [names("values"), names("probabilities")];
  const having = (status) => results.filter((result) => result.status === status).length;
  const tally = `${count(results.length, "sample")}: ${having("ok")} ok, ` +
    `${count(having("outlier"), "outlier")}, ${count(having("error"), "error")}`;
  const bounded = names("intervals").length > 0;
  const units = new Map(Object.entries(model.spec.response.units ?? {}));
  const head = (name) => `${name}${units.has(name) ? `, ${units.get(name)}` : ""}${bounded ? " (95 % interval)" : ""}`;
  const columns = [
    "Sample", "Status", ...responses.map(head),
    ...(classes.length ? ["Class", ...classes.map((name) => `P(${name})`)] : []), "T² (limit)", "Q (limit)", "Remarks",
  ];
  const line = (result) => Object.assign([
    result.sample, badge(result.status),
    ...responses.map((name) => result.values && estimate(result.values[name], result.intervals?.[name])),
    ...(classes.length ? [result.class, ...classes.map((name) => result.probabilities?.[name].toFixed(3))] : []),
    ...["t2", "q"].map((key) => result.diagnostics && against(result.diagnostics[key], result.diagnostics[`${key}_limit`])),
    remarks(result),
  ], { attributes: { "data-status": result.status } });
  const download = () => saveCsv(csvRows(answer, responses, classes), `${model.name ?? model.id} predictions`);
  const clean = (result) => result.status === "ok" && !result.flags.length;
  const doubtful = having("ok") - results.filter(clean).length;
  const flaggedFirst = () => [...results].sort((a, b) => clean(a) - clean(b));
  const cut = results.length > MOST_ROWS;
  return card(null,
    h("div.heading", {}, h("h2", {}, tally), button("Download CSV", download, "primary")),
    having("outlier") > 0 && h("p.hint", {}, "An outlier is unlike the samples that the model has seen. Do not rely on its prediction."),
    doubtful > 0 && h("p.hint", {}, `Read the remarks before you release a result: ${count(doubtful, "sample")} with the status ok ${doubtful > 1 ? "have" : "has"} one.`),
    dataTable("Predictions", columns, (cut ? flaggedFirst().slice(0, MOST_ROWS) : results).map(line)),
    cut && h("p.hint", {}, `Only ${MOST_ROWS} are shown, those with remarks first. The CSV has all.`));
}

function estimate(value, interval) {
  // As many decimals as give the interval's width three digits.
  const decimals = interval ? Math.max(2 - Math.floor(Math.log10(interval[1] - interval[0])), 0) : Infinity;
  const shown = (number) => (decimals <= 10 ? number.toFixed(decimals) : figure(number));
  const ends = interval && h("span.hint", {}, ` (${interval.map(shown).join(" to ")})`);
  return h("span.number", { "data-sort": value }, h("strong", {}, shown(value)), ends);
}

function against(value, limit) {
  const beyond = limit !== null && value > limit;
  return h("span.number", { "data-sort": value }, h(beyond ? "mark" : "span", {}, figure(value, 3)), h("span.hint", {}, ` (${figure(limit, 3)})`));
}

export function remarks({ error, flags, diagnostics, imputed_blocks: imputed }) {
  const outlying = diagnostics?.outlying_blocks ?? [];
  const excess = (name) => `${name} (Q ${figure(diagnostics.blocks[name].q, 3)} > ${figure(diagnostics.blocks[name].q_limit, 3)})`;
  return [
    error?.detail, outlying.length > 0 && `Unusual in ${outlying.map(excess).join(", ")}.`,
    flags.includes("below_range") && "Below the calibrated range.",
    flags.includes("above_range") && "Above the calibrated range.",
    imputed.length > 0 && `Estimated: ${imputed.join(", ")}.`,
  ].filter(Boolean).join(" ");
}

function csvRows({ results, model_id: id, model_version: version }, responses, classes) {
  const blocks = Object.keys(results.find((result) => result.diagnostics)?.diagnostics.blocks ?? {});
  const byBlock = blocks.flatMap((block) => ["q", "q_limit"].map((key) => [key, block]));
  const header = [
    "sample", "status", ...responses.flatMap((name) => [name, `${name} lower`, `${name} upper`]),
    ...(classes.length ? ["class", ...classes.map((name) => `probability ${name}`)] : []),
    ...DIAGNOSTICS, "outlying_blocks", "imputed_blocks", "error", "model_id", "model_version",
    "flags", ...byBlock.map((pair) => pair.join("/")),
  ];
  return [header, ...results.map((result) => [
    result.sample, result.status,
    ...responses.flatMap((name) => [result.values?.[name], ...(result.intervals?.[name] ?? [null, null])]),
    ...(classes.length ? [result.class, ...classes.map((name) => result.probabilities?.[name])] : []),
    ...DIAGNOSTICS.map((key) => result.diagnostics?.[key]),
    result.diagnostics?.outlying_blocks.join("; "), result.imputed_blocks.join("; "), result.error?.detail, id, version,
    result.flags.join("; "), ...byBlock.map(([key, block]) => result.diagnostics?.blocks[block][key]),
  ])];
}
