// The form for a model spec. Its methods and options are whatever the OpenAPI document lists.

import { get, path, post, schemas } from "./api.js";
import { blockTable, datasetTitle, shape } from "./datasets.js";
import { attempt, button, card, failure, fill, fold, h, heading, labelled, link, select } from "./dom.js";
import { properties, tagged } from "./fields.js";

const MOST_CHECKBOXES = 60;
const OWN_CONTROLS = ["dataset_id", "name", "blocks", "response", "method", "validation"];
const forms = new Map(); // by dataset, so that coming back finds the choices as they were left

export async function fitScreen({ id }) {
  const dataset = await get(path`v1/datasets/${id}`);
  if (!forms.has(id)) forms.set(id, fitForm(dataset, await schemas()));
  return [heading("Fit a model", ["to ", link(path`#/datasets/${id}`, datasetTitle(dataset))]), forms.get(id)];
}

function fitForm(dataset, schemas) {
  const [context, { ModelSpec }] = [{ schemas }, schemas];
  const blocks = blockList(dataset, context);
  const response = responseChoice(dataset, context, blocks.reserve);
  const method = tagged(ModelSpec.properties.method, "Method", { schemas, names: "block-names" },
    ModelSpec.examples?.[0].method.type);
  const validation = properties(schemas.ValidationSpec, context);
  const skip = h("input", { type: "checkbox", onchange: () => (validation.element.hidden = skip.checked) });
  const rest = properties(ModelSpec, context, OWN_CONTROLS);
  const name = h("input", { autocomplete: "off", required: true });
  const [outlet, preview, names] = [h("div"), h("pre"), h("datalist", { id: "block-names" })];

  const spec = () => ({
    dataset_id: dataset.id,
    name: name.value,
    blocks: blocks.value(),
    response: response.value(),
    method: method.value(),
    validation: skip.checked ? null : validation.value(),
    ...rest.value(),
  });
  const refresh = () => {
    const now = spec();
    const all = [...now.blocks, now.response].filter(Boolean).map((block) => block.name ?? block.source);
    const [shown, wanted] = [[...names.options].map(({ value }) => value), [...new Set(all)]];
    if (String(shown) !== String(wanted)) fill(names, wanted.map((value) => h("option", { value })));
    preview.textContent = JSON.stringify(now, null, 2);
  };
  const onsubmit = attempt(outlet, async () => {
    await response.ready();
    location.hash = path`#/jobs/${(await post("v1/models", spec())).id}`;
  });
  refresh();
  return h("form", { onsubmit, oninput: refresh, onchange: refresh },
    card("What to predict", response.element),
    card("From which blocks", blocks.element),
    card("Method", method.element, names),
    card(null,
      fold("Cross-validation", validation.element,
        h("label.check", {}, skip, "Skip it: there are then no intervals, and outlier limits are classical")),
      fold("Scaling, missing values and more", rest.element),
      fold("The request, for POST /v1/models", preview)),
    outlet,
    h("div.footer", {}, labelled("Model name (one that exists gets its next version)", name),
      h("button.primary", {}, "Fit the model")));
}

// The blocks in the order of the model, which some methods depend on.
function blockList(dataset, context) {
  const element = h("div");
  const lines = new Map();
  const changed = () => element.dispatchEvent(new Event("change", { bubbles: true }));

  function line(block, checked) {
    const used = h("input", { type: "checkbox", checked });
    const options = properties(context.schemas.BlockSpec, context, ["source"]);
    const up = button("↑", () => {
      box.previousElementSibling?.before(box);
      up.focus();
      changed();
    }, "small", `Move ${block.name} up`);
    const again = button("Use again, as another block", () => {
      box.after(line(block, true));
      changed();
    });
    const box = h("div.block", { role: "group", "aria-label": `Block ${block.name}` },
      h("label.check", {}, used, h("strong", {}, block.name), h("span.hint", {}, shape(block))), up,
      fold("Variables and preprocessing", options.element, again));
    lines.set(box, { block, used, options });
    return box;
  }

  fill(element, dataset.blocks.map((block) => line(block, !block.categorical.length)));
  const value = () => [...element.children].map((box) => lines.get(box)).filter(({ used }) => used.checked)
    .map(({ block, options }) => ({ source: block.name, ...options.value() }));
  // A block that has been the response becomes a predictor only if it is ticked again.
  const reserve = (taken) => {
    for (const { block, used } of lines.values()) used.checked &&= block !== taken;
  };
  return { element, value, reserve };
}

// The position of the block that is named like a response, or else of the narrowest; -1 for none.
function likelyResponse(blocks) {
  const named = blocks.findIndex(({ name }) => /^(y|ref(erence)?|response|target|lab)s?$/i.test(name));
  const widths = blocks.map((block) => block.n_variables);
  if (blocks.length < 2) return -1;
  return named >= 0 ? named : widths.lastIndexOf(Math.min(...widths, MOST_CHECKBOXES));
}

function responseChoice(dataset, context, reserve) {
  const options = dataset.blocks.map((block, i) => [i, `${block.name} (${shape(block)})`]);
  const source = select([["", "Nothing: explore the blocks"], ...options], likelyResponse(dataset.blocks));
  const outlet = h("div");
  let [block, boxes, rest, loading] = [];

  async function update() {
    const chosen = dataset.blocks[source.value];
    reserve(chosen);
    [block, boxes] = [chosen, null];
    fill(outlet);
    if (!chosen) return;
    const few = chosen.n_variables <= MOST_CHECKBOXES;
    rest = properties(context.schemas.ResponseSpec, context, few ? ["source", "variables"] : ["source"]);
    if (!few) return fill(outlet, rest.element);
    const { columns } = await blockTable(dataset, chosen);
    if (block !== chosen) return;
    const numeric = columns.filter((column) => !chosen.categorical.includes(column));
    const usual = numeric.length ? numeric : columns.slice(0, 1);
    boxes = columns.map((value) => h("input", { type: "checkbox", value, checked: usual.includes(value) }));
    const labels = boxes.map((box) => h("label.check", {}, box, box.value,
      !numeric.includes(box.value) && h("span.hint", {}, "classes")));
    fill(outlet, h("div.checks", { role: "group", "aria-label": "Response variables" }, labels),
      fold("Scaling", rest.element));
    outlet.dispatchEvent(new Event("change", { bubbles: true }));
  }

  const start = () => {
    loading = update();
    loading.catch((error) => fill(outlet, failure(error)));
  };
  source.addEventListener("change", start);
  start();
  const variables = () => boxes?.filter((box) => box.checked).map((box) => box.value);
  return {
    element: [labelled("Response block", source), outlet],
    value: () => block && { source: block.name, variables: variables(), ...rest.value() },
    ready: () => loading,
  };
}
