// The blocks of a model, in its order: their variables and preprocessing, with the spectra to show for them.

import { shape } from "./datasets.js";
import { button, count, fill, fold, h } from "./dom.js";
import { announce, field, growing, properties } from "./fields.js";
import { spectraView } from "./spectra.js";
import { MOST_LISTED, hasCurves, usualVariables } from "./variables.js";

const OWN_CONTROLS = ["source", "variables", "range", "ranges", "preprocess"];
const ORDERED = ["sopls", "path_mbpls", "plspm"];
const MOST_OPEN = 3; // of more blocks than this, the spectra are shown on request
const isRange = (ends) => ends.every((end) => typeof end === "number");
const defined = (object) => Object.fromEntries(Object.entries(object).filter(([, value]) => value != null));

// Stretches of a spectrum, typed or dragged.
function rangeChoice(block, context, initial) {
  const pair = { type: "array", minItems: 2, maxItems: 2, items: { type: "number" } };
  const list = growing("Range", (n, own) => field(pair, `Range ${n}, end`, context, own), initial, "Add a range");
  const positions = block.axis.map(Number);
  const nearest = (end) => positions.reduce((best, own) => (Math.abs(own - end) < Math.abs(best - end) ? own : best));
  const add = (...ends) => announce(list.append(ends.map(nearest)));
  const element = h("div.field", { role: "group", "aria-label": "Ranges" }, h("span", {}, "Ranges"), list.element,
    h("small.hint", {}, `With none, all from ${block.ends.join(" to ")} is used.`));
  return { element, add, value: () => list.value() ?? [] };
}

// Variables by name: ticked, or if there are very many, typed.
function nameChoice(block, context, initial) {
  if (block.named.length > MOST_LISTED || initial?.some((name) => !block.named.includes(name))) {
    const typed = field({ type: "array", items: { type: "string" } }, "Variables", context, initial);
    return { element: h("label.field", {}, h("span", {}, "Variables"), typed.element), value: typed.value, follow: () => {} };
  }
  const boxes = block.named.filter((name) => !block.categorical.includes(name)).map((value) =>
    h("input", { type: "checkbox", value, checked: initial?.includes(value) }));
  let touched = Boolean(initial);
  const setAll = (checked) => () => {
    touched = true;
    boxes.forEach((box) => (box.checked = checked));
    announce(element);
  };
  const element = h("div.field.all", { role: "group", "aria-label": "Variables", hidden: !boxes.length, oninput: () => (touched = true) },
    h("span", {}, block.ends ? "These columns, in place of the spectrum" : "Variables"),
    h("div.checks", {}, boxes.map((box) => h("label.check", {}, box, box.value))),
    h("div.actions", {}, button("All", setAll(true), "quiet"), button("None", setAll(false), "quiet")));
  const place = (name) => (initial?.includes(name) ? initial.indexOf(name) : boxes.length);
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value).sort((a, b) => place(a) - place(b));
  return {
    element,
    value: () => (touched && (ticked().length || !block.ends) ? ticked() : undefined),
    follow: (reserved) => touched || boxes.forEach((box) => (box.checked = !block.ends && !reserved.includes(box.value))),
  };
}

function variableChoice(block, context, initial, reserved) {
  const ranges = block.ends && rangeChoice(block, context, initial?.range ? [initial.range] : initial?.ranges);
  const names = nameChoice(block, context, initial?.variables ?? undefined);
  // Until they are touched, the variables are exactly those that the model had.
  let kept = initial && defined({ variables: initial.variables, range: initial.range, ranges: initial.ranges });
  for (const kind of ["input", "change"]) {
    for (const part of [ranges, names].filter(Boolean)) part.element.addEventListener(kind, () => (kept = null));
  }
  const value = () => {
    if (kept) return kept;
    const [variables, chosen] = [names.value(), ranges ? ranges.value() : []];
    if (variables) return { variables };
    return chosen.length > 1 ? { ranges: chosen } : chosen.length ? { range: chosen[0] } : usualVariables(block, reserved());
  };
  return { ranges, names, value, isChosen: () => Boolean(kept ?? names.value()) };
}

function blockLine(dataset, block, context, state, initial, options) {
  const reserved = () => state.reserved.filter(({ source }) => source === block.name).map(({ variable }) => variable);
  const used = h("input", { type: "checkbox", checked: Boolean(initial) });
  const variables = variableChoice(block, context, initial, reserved);
  const { BlockSpec } = context.schemas;
  const steps = properties({ properties: { preprocess: BlockSpec.properties.preprocess } }, context, [], initial);
  const more = properties(BlockSpec, context, [...OWN_CONTROLS, ...(block.ends ? [] : ["axis_unit"])], initial);
  const [size, searched] = [h("span.hint"), h("p.hint", {}, "With no steps here, the search chooses them.")];
  let isDecided = options.isDecided;
  used.addEventListener("input", () => (isDecided = true));

  const blocks = () => {
    const [whole, chosen, preprocess] = [usualVariables(block, reserved()), variables.value(), steps.value()?.preprocess];
    const isWhole = (chosen.ranges ?? [chosen.range ?? []]).every(isRange) && chosen.variables?.length !== 0;
    const raw = block.ends || !isWhole ? whole : chosen;
    return [{ source: block.name, ...raw }, preprocess && isWhole && { source: block.name, ...chosen, preprocess }];
  };
  const spectra = hasCurves(block) &&
    spectraView(dataset.id, block.name, { ...options, blocks, excluded: () => state.excluded, addRange: variables.ranges?.add });
  const details = fold(spectra ? "Spectra, ranges and preprocessing" : "Variables and preprocessing",
    spectra?.element, h("div.pair", {}, h("div", {}, steps.element, searched), variables.ranges?.element),
    spectra ? fold("Name, scaling and more", variables.names.element, more.element, options.again) : [variables.names.element, more.element, options.again]);
  details.open = Boolean(block.ends) && dataset.blocks.filter(({ ends }) => ends).length <= MOST_OPEN;

  // Unless the user has decided, a block is used if it has numbers beside the response and the groups.
  function isUsual() {
    const isResponse = state.response?.source === block.name;
    if (block.ends) return !isResponse || (block.named.length > 0 && Boolean(state.response.variables));
    const left = block.named.filter((name) => !block.categorical.includes(name) && !reserved().includes(name));
    if (dataset.blocks.length === 1) return left.length > 0;
    return !isResponse && left.length > 0 && (!block.categorical.length || hasCurves(block) || left.length > block.categorical.length);
  }

  function update() {
    if (!isDecided) used.checked = isUsual();
    details.hidden = !used.checked;
    searched.hidden = state.method.scale !== null || Boolean(steps.value());
    variables.names.follow(reserved());
    const chosen = variables.value();
    const ranges = (chosen.ranges ?? (chosen.range ? [chosen.range] : [])).filter(isRange);
    const part = chosen.variables?.length ? count(chosen.variables.length, "variable") : ranges.map((ends) => ends.join(" to ")).join(", ");
    fill(size, more.value()?.name && `as ${more.value().name} · `, shape(block), used.checked && part && ` · using ${part}`);
    if (!spectra || !used.checked) return;
    spectra.refresh();
    spectra.shade(variables.ranges?.value().filter(isRange) ?? []);
  }

  const element = h("div.block", { role: "group", "aria-label": `Block ${block.name}` },
    h("label.check", {}, used, h("strong", {}, block.name), size), options.up, details);
  const value = () => {
    const [chosen, others] = [variables.value(), more.value()];
    // Text is left out, unless it is all that the block has, or is asked for as categories.
    const asCategories = !variables.isChosen() && !block.ends && (others?.categorical || chosen.variables?.length === 0);
    return used.checked && { source: block.name, ...(asCategories ? { categorical: true } : chosen), ...steps.value(), ...others };
  };
  return { element, update, value };
}

export function blockList(dataset, context, state, start, shared) {
  const [element, lines] = [h("div"), new Map()];

  function line(block, initial, isDecided) {
    const up = button("↑", () => {
      own.element.previousElementSibling?.before(own.element);
      up.focus();
      announce(element);
    }, "small", `Move ${block.name} up`);
    const again = button("Use again, as another block", () => {
      const copies = [...lines.values()].filter((other) => other.block === block).length;
      own.element.after(line(block, { name: `${block.name} ${copies + 1}`, ...usualVariables(block) }, true));
      announce(element);
    });
    const own = blockLine(dataset, block, context, state, initial, { ...shared, up, again, isDecided });
    lines.set(own.element, { ...own, block, up });
    return own.element;
  }

  const named = (source) => dataset.blocks.find(({ name }) => name === source);
  const unused = dataset.blocks.filter(({ name }) => !start?.blocks.some(({ source }) => source === name));
  fill(element, start?.blocks.map((own) => line(named(own.source), own, true)),
    unused.map((block) => line(block, undefined, Boolean(start))));
  const update = () => lines.forEach((own) => {
    own.update();
    own.up.hidden = !ORDERED.includes(state.method.type);
  });
  return { element, update, value: () => [...element.children].map((box) => lines.get(box).value()).filter(Boolean) };
}
