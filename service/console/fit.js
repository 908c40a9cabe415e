// The form for a model spec, blank or filled in from a model.

import { get, path, post, schemas } from "./api.js";
import { author } from "./author.js";
import { datasetTitle } from "./datasets.js";
import { attempt, card, fill, fold, h, heading, labelled, link } from "./dom.js";
import { methodsOf, versionTitle } from "./facts.js";
import { properties } from "./fields.js";
import { blockList } from "./fit-blocks.js";
import { exclusionList } from "./fit-exclusions.js";
import { methodChoice } from "./fit-method.js";
import { responseChoice } from "./fit-response.js";
import { selectionOf } from "./selection.js";
import { columnsOf, datasetWithVariables } from "./variables.js";

const OWN_CONTROLS = [
  "dataset_id", "name", "author", "blocks", "response", "method", "validation", "exclude_samples", "exclusion_reasons", "callback_url",
];
let last = null; // so that coming back finds the choices as they were left

export async function fitScreen({ id, tab: modelId }) {
  const [dataset, model, known] = await Promise.all([datasetWithVariables(id), modelId && get(path`v1/models/${modelId}`), schemas()]);
  if (last?.key !== `${id}/${modelId}`) {
    last?.life.abort();
    const life = new AbortController();
    last = { key: `${id}/${modelId}`, life, form: fitForm(dataset, model && startingSpec(model, known), known, life.signal) };
  }
  last.form.returned();
  const start = model && [", starting from ", link(path`#/models/${model.id}`, versionTitle(model))];
  return [heading("Fit a model", ["to ", link(path`#/datasets/${id}`, datasetTitle(dataset)), start]), last.form];
}

// A stored spec has its method's scaling and weights filled in. Another method must not inherit them.
function startingSpec({ name, spec }, known) {
  const usual = methodsOf(known).get(spec.method.type);
  const unless = (value, filled) => (value === filled ? null : value);
  return {
    ...spec, name,
    blocks: spec.blocks.map((block) => ({
      ...block, name: unless(block.name, block.source),
      scale: unless(block.scale, spec.scale ?? usual.scale), weight: unless(block.weight, spec.weight ?? usual.weight),
    })),
    response: spec.response && { ...spec.response, scale: unless(spec.response.scale, usual.scale) },
  };
}

function fitForm(dataset, start, known, signal) {
  const watchers = [];
  // The parts ask each other, and so only once all of them exist.
  const state = { response: undefined, classifies: false, names: [], reserved: [], method: {}, excluded: [], defaults: {} };
  const context = {
    schemas: known, sources: dataset.blocks.map(({ name }) => name), columns: columnsOf(dataset), watch: (update) => watchers.push(update),
    predicts: () => Boolean(state.response), classifies: () => state.classifies, usual: (name) => state.method[name],
  };
  const selection = selectionOf(dataset.id);
  const response = responseChoice(dataset, context, start);
  const blocks = blockList(dataset, { ...context, usual: (name) => state.defaults[name] ?? state.method[name] }, state, start, { selection, signal });
  const method = methodChoice(context, state, start);
  const exclusions = exclusionList(start, selection, signal);
  const validation = properties(known.ValidationSpec, context, [], start?.validation);
  const skip = h("input", { type: "checkbox", checked: start?.validation === null });
  const skipping = h("label.check", {}, skip, "Skip it: there are then no intervals, and outlier limits are classical");
  const rest = properties(known.ModelSpec, context, OWN_CONTROLS, start);
  const name = modelName(start?.name, () => response.title() ?? datasetTitle(dataset));
  const signature = h("input", { autocomplete: "name", placeholder: "optional", value: author.get() });
  const [outlet, preview, names] = [h("div"), h("pre"), h("datalist", { id: "block-names" })];
  const skips = () => skip.checked && !skipping.hidden;

  const spec = () => ({
    dataset_id: dataset.id,
    name: name.value(),
    author: signature.value.trim() || undefined,
    blocks: blocks.value(),
    response: state.response,
    method: method.value(),
    // Without a response, no `validation` can mean that there is none.
    validation: skips() ? null : validation.value() ?? (start?.validation ? {} : undefined),
    ...exclusions.value(),
    ...rest.value(),
  });

  function refresh() {
    Object.assign(state, { response: response.value(), classifies: response.classifies(), excluded: exclusions.value().exclude_samples ?? [] });
    state.method = method.update();
    const others = rest.value() ?? {};
    state.defaults = { scale: others.scale, weight: others.weight };
    const several = [state.response, ...(others.covariates ?? [])].flatMap((own) => own?.variables?.map((variable) => ({ ...own, variable })));
    state.reserved = [validation.value()?.groups, others.test_set, others.within, ...several].filter((own) => own?.source);
    blocks.update();
    const all = [...new Set([...blocks.value(), state.response].filter(Boolean).map((block) => block.name ?? block.source))];
    if (String(all) !== String(state.names)) fill(names, all.map((value) => h("option", { value })));
    state.names = all;
    watchers.forEach((update) => update());
    skipping.hidden = state.method.scale === null; // a search cannot do without
    validation.element.hidden = skips();
    name.update();
    show();
  }

  const show = () => (preview.textContent = JSON.stringify(spec(), null, 2));
  const onsubmit = attempt(outlet, async () => {
    if (state.response?.variables?.length === 0) throw new Error("Tick what to predict.");
    if (!blocks.value().length) throw new Error("Tick a block to fit the model to.");
    await name.settled();
    author.set(signature.value.trim());
    location.hash = path`#/jobs/${(await post("v1/models", spec())).id}`;
  });
  const form = h("form", { onsubmit, oninput: refresh, onchange: refresh },
    h("div.pair", {}, card("What to predict", response.element), card("Method", method.element, names)),
    card("From which blocks", blocks.element),
    card(null, exclusions.element,
      fold("Cross-validation and replicates", validation.element, skipping),
      fold("Test set, pairs, covariates, missing values and more", rest.element),
      fold("The request, for POST /v1/models", preview)),
    outlet,
    h("div.footer", {}, labelled("Model name", name.element), labelled("Author", signature), h("button.primary", {}, "Fit the model"), name.note));
  refresh();
  return Object.assign(form, { returned: name.check });
}

// A name that exists gets its next version, and the bare name then means that. So the name that is
// suggested is a free one, and the note says when another is taken.
function modelName(initial, suggest) {
  const element = h("input", { autocomplete: "off", required: true, value: initial });
  const note = h("span.hint", { role: "status" });
  let [own, suggested, checking] = [Boolean(initial), null, null];
  const newest = async (name) => (await get(path`v1/models?name=${name}&limit=1`).catch(() => null))?.items[0];

  async function look() {
    const [asked, stem] = [element.value, suggested];
    let [name, taken] = [asked, asked && await newest(asked)];
    for (let n = 2; taken && !own; n++) taken = await newest((name = `${stem} ${n}`));
    if (element.value !== asked || (own && name !== asked)) return;
    if (name !== asked) {
      element.value = name;
      element.dispatchEvent(new Event("change", { bubbles: true }));
    }
    fill(note, taken && `It will be the next version of ${name}, after version ${taken.version}.`);
  }

  const check = () => (checking = look());
  element.addEventListener("input", () => {
    own = true;
    check();
  });
  const update = () => {
    const stem = [...suggest().replaceAll(/[@/]/g, "-")].slice(0, 60).join("");
    if (own || stem === suggested) return;
    element.value = suggested = stem;
    check();
  };
  return { element, note, update, check, value: () => element.value, settled: () => checking };
}
