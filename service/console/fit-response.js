// Choosing what to predict.

import { shape } from "./datasets.js";
import { fill, fold, h, labelled, select } from "./dom.js";
import { properties } from "./fields.js";
import { MOST_LISTED } from "./variables.js";

const MOST_GUESSED = 60;

// The position of the block that is named like a response, or else of the narrowest, or else of a
// spectrum with columns beside it; -1 for none.
function likelyResponse(blocks) {
  const named = blocks.findIndex(({ name }) => /(^|[\s_.-])(y|ref(erence)?|response|target|lab)s?$/i.test(name));
  const widths = blocks.map((block) => block.n_variables);
  const narrowest = widths.lastIndexOf(Math.min(...widths, MOST_GUESSED));
  const mixed = blocks.findIndex((block) => block.ends && block.named.length);
  return (blocks.length < 2 ? [mixed] : [named, narrowest, mixed]).find((position) => position >= 0) ?? -1;
}

// Beside a spectrum there are dates and codes too, and the reference value is as a rule the last.
function likelyVariables({ named, categorical, ends }) {
  const numeric = named.filter((name) => !categorical.includes(name));
  return !numeric.length ? named.slice(0, 1) : ends ? numeric.slice(-1) : numeric;
}

function variableChoice(block, context, initial) {
  const listed = block.named.length > 0 && block.named.length <= MOST_LISTED &&
    (!initial || (initial.variables ?? block.axis).every((name) => block.named.includes(name)));
  const rest = properties(context.schemas.ResponseSpec, context, listed ? ["source", "variables", "units"] : ["source"], initial);
  if (!listed) return { element: rest.element, value: rest.value, classifies: () => rest.value()?.categorical ?? false };
  const start = initial ? initial.variables ?? block.named : likelyVariables(block);
  const units = new Map(Object.entries(initial?.units ?? {}));
  const lines = block.named.map((name) => ({
    name, isText: block.categorical.includes(name),
    box: h("input", { type: "checkbox", checked: start.includes(name) }),
    unit: h("input.unit", { placeholder: "unit", "aria-label": `Unit of ${name}`, maxlength: 40, value: units.get(name), autocomplete: "off" }),
  }));
  // Classes come from one column, and do not mix with numbers.
  for (const line of lines) {
    line.box.addEventListener("input", () => {
      for (const other of lines) if (line.box.checked && other !== line && (line.isText || other.isText)) other.box.checked = false;
    });
  }
  const place = ({ name }) => (start.includes(name) ? start.indexOf(name) : start.length);
  const ticked = () => lines.filter(({ box }) => box.checked).sort((a, b) => place(a) - place(b));
  const value = () => {
    const given = ticked().filter(({ unit }) => unit.value.trim()).map(({ name, unit }) => [name, unit.value.trim()]);
    return { variables: ticked().map(({ name }) => name), units: given.length ? Object.fromEntries(given) : undefined, ...rest.value() };
  };
  const element = [
    h("div.checks", { role: "group", "aria-label": "Response variables" }, lines.map(({ name, isText, box, unit }) =>
      h("div.response", {}, h("label.check", {}, box, name, isText && h("span.hint", {}, "classes")), !isText && unit))),
    fold("Options", rest.element),
  ];
  return { element, value, classifies: () => rest.value()?.categorical ?? ticked().some(({ isText }) => isText) };
}

export function responseChoice(dataset, context, start) {
  const first = start ? dataset.blocks.findIndex(({ name }) => name === start.response?.source) : likelyResponse(dataset.blocks);
  const options = dataset.blocks.map((block, i) => [i, `${block.name} (${shape(block)})`]);
  const source = select([["", "Nothing: explore the blocks"], ...options], first);
  const [outlet, made] = [h("div"), new Map()];
  const current = () => {
    const block = dataset.blocks[source.value];
    if (block && !made.has(block)) made.set(block, variableChoice(block, context, block.name === start?.response?.source ? start.response : undefined));
    return made.get(block);
  };
  const update = () => fill(outlet, current()?.element);
  source.addEventListener("change", update);
  update();
  const value = () => current() && { source: dataset.blocks[source.value].name, ...current().value() };
  const title = () => (value()?.variables?.length <= 2 && value().variables.join(" and ")) || value()?.source;
  return { element: [labelled("Response block", source), outlet], value, title, classifies: () => current()?.classifies() ?? false };
}
