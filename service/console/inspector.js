// Beside a model's plots: the samples to doubt, the selected one among the others, and excluding it.

import { get, path, post } from "./api.js";
import { author } from "./author.js";
import { attempt, button, card, count, figure, fill, fold, h, labelled, select, table } from "./dom.js";
import { plotCard } from "./plots.js";
import { sample } from "./selection.js";
import { spectraView } from "./spectra.js";
import { usualVariables } from "./variables.js";

const MOST_DOUBTED = 8;
const FAR = 3; // times the RMSECV
const MOST_NAMED = 12;

const over = (ratio) => (ratio < 1.05 ? "just over" : `${figure(ratio, 2)} ×`);
const byRow = ({ index, columns, data }) =>
  new Map(index.map((name, i) => [name, Object.fromEntries(columns.map((column, j) => [column, data[i][j]]))]));

// Each training sample's reasons for doubt, the gravest first. Each has its `excess` over a limit.
async function doubts(model) {
  const { limits = {}, classes } = model.summary;
  const scored = model.tables.includes("diagnostics") ? null : model.tables.find((name) => name.split("/")[0] === "scores");
  const [diagnostics, gross, measured, predicted, scores] = await Promise.all(["diagnostics", "gross_samples", "measured", "cv_predictions", scored]
    .map(async (name) => (model.tables.includes(name) ? byRow(await get(path`v1/models/${model.id}/tables/${name}`)) : new Map())));
  const blocks = Object.entries(limits.q_blocks ?? {});
  const bounds = [["t2", "T²", limits.t2], ...(blocks.length > 1 ? [["q", "Q", limits.q]] : []),
    ...blocks.map(([block, limit]) => [`q/${block}`, blocks.length > 1 ? `Q in ${block}` : "Q", limit, block])];
  const errorOf = (name, response) => (measured.get(name)[response] ?? NaN) - (predicted.get(name)[response] ?? NaN);
  const responses = classes ? [] : Object.keys(predicted.values().next().value ?? {}).slice(0, 50);
  const typical = responses.map((response) => {
    const errors = [...predicted.keys()].map((name) => errorOf(name, response)).filter(Number.isFinite);
    return Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length);
  });
  return new Map([...new Set([...diagnostics.keys(), ...measured.keys(), ...scores.keys()])].map((name) => {
    // A model bends to fit a gross sample, so that one is judged as it was held out.
    const own = { ...diagnostics.get(name), ...gross.get(name) };
    const reasons = bounds.filter(([, , limit]) => limit > 0).map(([key, text, limit, block]) =>
      ({ block, excess: own[key] / limit, text: `${text} is ${over(own[key] / limit)} its limit` }));
    responses.forEach((response, k) => {
      const times = Math.abs(errorOf(name, response)) / typical[k];
      reasons.push({ excess: times / FAR, text: `${response} is off by ${figure(times, 2)} × RMSECV` });
    });
    const known = reasons.filter(({ excess }) => excess >= 0).sort((a, b) => b.excess - a.excess);
    if (gross.has(name) && !(known[0]?.excess > 1)) known.unshift({ excess: 1.01, text: "Far from the others when it is held out" });
    return [name, known];
  }));
}

const inWords = (reasons) => reasons.filter(({ excess }) => excess > 1).slice(0, 2).map(({ text }) => text).join("; ");

function doubtedList(reasons, selection, signal) {
  const doubted = [...reasons].filter(([, own]) => own[0]?.excess > 1).sort(([, a], [, b]) => b[0].excess - a[0].excess);
  const judged = [...reasons.values()].some((own) => own.length);
  if (!doubted.length) return h("p", {}, judged ? "No sample lies beyond a limit." : "This model sets no limits, so look for samples that lie apart.");
  const boxes = doubted.slice(0, MOST_DOUBTED).map(([name]) => h("input", { type: "checkbox", value: name, onchange: () => selection.toggle(sample(name)) }));
  selection.watch(() => boxes.forEach((box) => (box.checked = selection.has(sample(box.value)))), signal);
  return [
    h("div", { role: "group", "aria-label": "Samples to look at" }, boxes.map((box) =>
      h("label.check", {}, box, h("strong", {}, box.value), h("span.hint", {}, inWords(reasons.get(box.value)))))),
    h("p.hint", {}, doubted.length > MOST_DOUBTED && `These are the farthest of ${doubted.length}. `,
      "A few in a hundred ordinary samples pass a limit too: exclude one only if you find a cause."),
  ];
}

// The model's own spec without these samples, as its next version.
async function refit(model, samples, reason) {
  const { spec } = model;
  const job = await post("v1/models", {
    ...spec, name: model.name, dataset_id: model.dataset_id, author: author.get(),
    exclude_samples: [...new Set([...spec.exclude_samples, ...samples])],
    exclusion_reasons: { ...spec.exclusion_reasons, ...Object.fromEntries(samples.map((name) => [name, reason])) },
  });
  location.hash = path`#/jobs/${job.id}`;
}

function spectraOf(model, dataset, options) {
  const views = new Map();
  const menu = select(model.spec.blocks.map(({ name }) => name));
  const outlet = h("div");
  const view = ({ name, source, variables, range, ranges, preprocess: given, recipes }) => {
    const preprocess = recipes?.[model.summary.recipes?.[name]]?.preprocess ?? given;
    const own = variables || range || ranges ? { variables, range, ranges } : usualVariables(dataset.blocks.find((block) => block.name === source));
    const blocks = () => [{ source, ...own }, preprocess.length > 0 && { source, ...own, preprocess }];
    return spectraView(dataset.id, name, { ...options, blocks, excluded: () => model.spec.exclude_samples }).element;
  };
  const show = (name = menu.value) => {
    menu.value = name;
    if (!views.has(name)) views.set(name, view(model.spec.blocks.find((block) => block.name === name)));
    if (outlet.firstChild !== views.get(name)) fill(outlet, views.get(name));
  };
  menu.addEventListener("change", () => show());
  return { element: h("div", {}, model.spec.blocks.length > 1 && h("div.inline", {}, labelled("Block", menu)), outlet), show };
}

// `dataset` is null if the key may not read it, or the model cannot be fitted to it again.
export async function inspector(model, dataset, selection, signal) {
  const reasons = await doubts(model);
  const chosen = () => selection.samples.filter((name) => reasons.has(name));
  const [title, about, contributions, outlet] = [h("h2"), h("p.hint"), h("div"), h("div")];
  const reason = h("input", { required: true, maxlength: 1000, pattern: ".*\\S.*", autocomplete: "off", placeholder: "air bubble, …" });
  const onsubmit = attempt(outlet, async () => {
    await refit(model, chosen(), reason.value.trim());
    selection.clear();
  });
  const spectra = dataset && spectraOf(model, dataset, { selection, signal });
  const details = card(null,
    h("div.heading", {}, title, button("Clear", () => selection.clear(), "small", "Clear the selection")), about,
    dataset && [
      h("form.actions.exclude", { onsubmit }, labelled("Reason for excluding", reason), h("button.primary", {}, "Exclude and refit")),
      outlet, spectra.element, contributions,
    ]);
  const help = h("p.hint", {}, "Click a point in a plot, or drag around several. Shift adds to the selection.");
  let [current, drawing] = [null, new AbortController()];

  selection.watch(() => {
    const samples = chosen();
    const last = samples.at(-1);
    [details.hidden, help.hidden] = [!last, Boolean(last)];
    if (!last) return;
    fill(title, samples.length > 1 ? count(samples.length, "sample") : `Sample ${last}`);
    fill(about, samples.length > 1
      ? `${samples.slice(0, MOST_NAMED).join(", ")}${samples.length > MOST_NAMED ? ", …" : ""}`
      : `${inWords(reasons.get(last)) || (reasons.get(last).length ? "Within all limits" : "This model sets no limits")}.`);
    if (!dataset || last === current) return;
    current = last;
    spectra.show(reasons.get(last).find(({ block }) => model.spec.blocks.some(({ name }) => name === block))?.block);
    drawing.abort();
    const own = AbortSignal.any([signal, (drawing = new AbortController()).signal]);
    fill(contributions, model.tables.includes("diagnostics") &&
      plotCard(path`v1/models/${model.id}`, `contributions/${last}`, { selection, signal: own }));
  }, signal);

  const { exclude_samples: excluded, exclusion_reasons: why = {} } = model.spec;
  return h("aside.inspector", { "aria-label": "Samples", tabindex: 0 },
    card("Samples to look at", doubtedList(reasons, selection, signal),
      help,
      excluded.length > 0 && fold(`${count(excluded.length, "sample")} excluded`,
        table("Excluded samples", ["Sample", "Reason"], excluded.map((name) => [name, Object.hasOwn(why, name) ? why[name] : null])))),
    details);
}
