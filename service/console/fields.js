// Form fields made from JSON schemas, so that a new method or option needs no change here.
//
// A field is {element, value()}, and may start from an `initial` value. One that is left blank has
// the value undefined, and is not sent: the defaults are the service's. So are the checks: what
// cannot be understood is sent as typed.
//
// `context` holds the named `schemas`, and perhaps the dataset's `columns`. Within the form for a
// model it has the dataset's `sources`, `watch(update)`, `predicts()`, `classifies()`, and for a method the blocks' `names()`.

import { byBlock, linkGrid } from "./block-fields.js";
import { button, fill, h, prose, select } from "./dom.js";
import { valueWords, words } from "./labels.js";
import { isNumeral } from "./variables.js";

const given = (value) => value !== undefined;
const isNumber = (schema) => ["number", "integer"].includes(schema.type);
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const typed = (value) => (typeof value === "string" ? value : JSON.stringify(value));
export const asNumber = (text) => (isNumeral(text) && Number.isFinite(+text) ? +text : text);
export const announce = (element) => element.dispatchEvent(new Event("change", { bubbles: true }));
let serial = 0;

const drawsFolds = ({ scheme }) => !["loo", "custom"].includes(scheme);
const tunesItself = (own) => !given(own.lambda);
// Whether a field applies, given the others of its object. One that does not is hidden, and not sent.
const APPLIES = {
  priors: (own, context) => context.classifies?.() ?? true,
  test_set: (own, context) => context.predicts?.() ?? true,
  folds: drawsFolds,
  repeats: (own) => drawsFolds(own) && (own.order ?? "random") === "random",
  segments: ({ scheme }) => scheme === "custom",
  groups: drawsFolds,
  "ValidationSpec.order": drawsFolds,
  "Baseline.asymmetry": ({ method = "asls" }) => method === "asls",
  "DdsplsSpec.lambdas": tunesItself,
  "DdsplsSpec.replicates": tunesItself,
  "DdsplsSpec.max_components": tunesItself,
  "DdsplsSpec.criterion": tunesItself,
  "MddsplsSpec.criterion": (own, context) => context.classifies?.() ?? true,
  "OnplsSpec.n_row_orthogonal": (own) => given(own.variable_links),
  "SetAsideSpec.values": (own) => given(own.source),
  "SetAsideSpec.samples": (own) => !given(own.source),
  "SetAsideSpec.share": (own) => !given(own.source) && !given(own.samples),
  "SetAsideSpec.by": (own) => given(own.share),
};

function resolve(schema, context) {
  if (schema === true) return {};
  const { $ref, ...own } = schema;
  return $ref ? { ...resolve(context.schemas[$ref.split("/").pop()], context), ...own } : schema;
}

// The alternatives of a schema, other than null.
function branches(schema, context) {
  const { anyOf, oneOf, ...rest } = schema;
  if (schema.discriminator || !(anyOf ?? oneOf)) return [schema];
  return (anyOf ?? oneOf)
    .flatMap((branch) => branches({ ...resolve(branch, context), ...rest }, context))
    .filter((branch) => branch.type !== "null");
}

export function field(raw, label, context, initial) {
  const options = branches(resolve(raw, context), context);
  if (options.length > 1) return union(options, label, context, initial);
  const [schema] = options;
  if (schema.discriminator) return tagged(schema, label, context, initial);
  if (schema.enum || "const" in schema) return choice(schema.enum ?? [schema.const], schema, label, context, initial);
  if (schema.type === "boolean") return choice([true, false], schema, label, context, initial);
  if (schema.properties && context.columns && same(Object.keys(schema.properties), ["source", "variable"])) return column(label, context, initial);
  if (schema.properties) return properties(schema, context, [], initial);
  if (schema.type === "object") return mapping(schema, label, context, initial);
  if (schema.type === "array") return array(schema, label, context, initial);
  if (context.sources && context.field === "source") return choice(context.sources, schema, label, context, initial, String);
  if (schema.type === "string") return input(schema, label, String, initial, { list: context.names && "block-names" });
  return input(schema, label, (text) => (isNumber(schema) ? asNumber : asJson)(text.trim()), initial);
}

function asJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return asNumber(text);
  }
}

function input(schema, label, parse, initial, attributes = {}, tag = "input") {
  const usual = schema.default == null || schema.default.length === 0 ? null : typed(schema.default);
  const element = h(tag, { "aria-label": label, placeholder: usual, autocomplete: "off", ...attributes });
  element.value = initial == null ? "" : typed(initial);
  return { element, value: () => (element.value === "" ? undefined : parse(element.value)) };
}

// The option that leaves a field blank, which names the value that the service then takes.
function blankOption(schema, context) {
  const [option, name] = [h("option", { value: "" }), context.field];
  const update = () => {
    const usual = schema.default ?? context.usual?.(name);
    option.textContent = usual == null ? (name === "source" ? "choose…" : "automatic") : `${valueWords(usual)} (default)`;
  };
  update();
  context.watch?.(update);
  return option;
}

function choice(values, schema, label, context, initial, text = valueWords) {
  const offered = values.map((value, i) => [i, text(value)]).filter(([i]) => values[i] !== schema.default);
  const element = select(offered);
  element.prepend(blankOption(schema, context));
  element.value = offered.some(([i]) => values[i] === initial) ? values.indexOf(initial) : "";
  element.ariaLabel = label;
  return { element, value: () => values[element.value] };
}

// One of the dataset's columns, as its `source` and `variable`.
function column(label, context, initial) {
  const isInitial = ({ source, variable }) => source === initial?.source && variable === initial?.variable;
  const lacking = initial?.source && !context.columns.some(isInitial) ? [{ ...initial, label: initial.variable }] : [];
  const columns = [...context.columns, ...lacking];
  const element = select([["", "none"], ...columns.map((own, i) => [i, own.label])], columns.findIndex(isInitial));
  element.ariaLabel = label;
  const value = () => element.value === "" ? undefined : { source: columns[element.value].source, variable: columns[element.value].variable };
  return { element, value };
}

// What a stored spec says of a field, unless that is only its default.
function stated(value, schema) {
  if (value === null) return schema.default == null ? undefined : null;
  return same(value, schema.default) ? undefined : value;
}

function property(name, schema, context, initial) {
  const own = { ...context, field: name };
  const isGrid = context.names && /links$/.test(name);
  const part = isGrid ? linkGrid(words(name), own, initial) : field(schema, words(name), own, initial);
  const about = isGrid && context.directed ? "Tick each path. With none, all point at the last block." : schema.description;
  const hint = about && h("small.hint", { id: `hint-${serial++}` }, prose(about));
  const caption = h("span", { title: name }, words(name));
  const simple = part.element.matches("input, select, textarea");
  const box = simple
    ? h("label.field", {}, caption, part.element, hint)
    : h("div.field", { role: "group", "aria-label": words(name) }, caption, part.element, hint);
  if (hint) (simple ? part.element : box).setAttribute("aria-describedby", hint.id);
  // Until it is touched it gives back just what it started from, even if it cannot show all of that.
  let touched = !given(initial) || part.followsBlocks;
  for (const kind of ["input", "change"]) box.addEventListener(kind, () => (touched = true), true);
  const value = () => (touched ? part.value() : initial);
  return { name, box, entries: () => (given(value()) ? [[name, value()]] : []) };
}

// An object's fields with their labels and descriptions, but for those in `without`.
export function properties(raw, context, without = [], initial = {}) {
  const schema = resolve(raw, context);
  const picksColumn = context.columns && "source" in schema.properties && "variable" in schema.properties;
  const hidden = [...without, ...(picksColumn ? ["source", "variable"] : [])];
  const parts = Object.entries(schema.properties).filter(([name]) => !hidden.includes(name))
    .map(([name, own]) => property(name, own, context, stated(initial?.[name], own)));
  if (picksColumn) {
    const { element, value } = column("Column", context, initial);
    parts.unshift({ box: h("label.field", {}, h("span", {}, "Column"), element), entries: () => Object.entries(value() ?? {}) });
  }
  const applying = () => {
    const all = Object.fromEntries(parts.flatMap((part) => part.entries()));
    return parts.filter(({ name }) => (APPLIES[`${schema.title}.${name}`] ?? APPLIES[name])?.(all, context) ?? true);
  };
  const update = () => {
    const shown = applying();
    for (const part of parts) part.box.hidden = !shown.includes(part);
  };
  const value = () => {
    const entries = applying().flatMap((part) => part.entries());
    return entries.length ? Object.fromEntries(entries) : undefined;
  };
  update();
  context.watch?.(update);
  return { element: h("div.fields", { oninput: update, onchange: update }, parts.map((part) => part.box)), value };
}

// A menu, and under it the field that `make` gives for the choice. Each keeps what was typed in it.
export function switched(menu, label, make) {
  const [made, outlet] = [new Map(), h("div")];
  const current = () => {
    if (!made.has(menu.value)) made.set(menu.value, make(menu.value));
    return made.get(menu.value);
  };
  const update = () => outlet.firstChild === current().element || fill(outlet, current().element);
  menu.ariaLabel = label;
  menu.addEventListener("change", update);
  update();
  return { element: h("div.stack", {}, menu, outlet), value: () => current().value(), update };
}

// One of several objects that a property such as `type` tells apart.
function tagged(schema, label, context, initial) {
  const { propertyName, mapping: kinds } = schema.discriminator;
  const inOrder = Object.keys(kinds).sort((a, b) => schema.oneOf.findIndex(({ $ref }) => $ref === kinds[a]) - schema.oneOf.findIndex(({ $ref }) => $ref === kinds[b]));
  return switched(select(inOrder.map((kind) => [kind, valueWords(kind)]), initial?.[propertyName]), label, (kind) => {
    const own = resolve({ $ref: kinds[kind] }, context);
    const rest = properties(own, context, [propertyName], initial?.[propertyName] === kind ? initial : {});
    const element = h("div.stack", {}, h("p.hint", {}, prose(own.description)), rest.element);
    return { element, value: () => ({ [propertyName]: kind, ...rest.value() }) };
  });
}

function union(options, label, context, initial) {
  const forms = { array: "a list", object: "by name", string: "text", boolean: "yes or no" };
  const form = (schema) => (isNumber(schema) ? "a number" : schema.properties ? "with options" : forms[schema.type] ?? "a value");
  const holds = (schema) => (isNumber(schema) ? "number" : schema.type) === (Array.isArray(initial) ? "array" : typeof initial);
  const constant = (value) => () => ({ element: null, value: () => value });
  const entries = [];
  for (const { default: usual, ...schema } of options) {
    const values = schema.enum ?? ("const" in schema && [schema.const]);
    if (values) entries.push(...values.filter((value) => value !== usual).map((value) => [valueWords(value), constant(value), value === initial]));
    else {
      const own = initial !== null && holds(schema) ? initial : undefined;
      entries.push([`${form(schema)}…`, () => field(schema, `${label}, ${form(schema)}`, context, own), given(own)]);
    }
  }
  const menu = select(entries.map(([text], i) => [i, text]));
  menu.prepend(blankOption(options[0], context));
  const start = entries.findIndex(([, , isInitial]) => isInitial);
  menu.value = start < 0 ? "" : start;
  return switched(menu, label, (i) => (entries[i]?.[1] ?? constant(undefined))());
}

function array(schema, label, context, initial) {
  const size = schema.minItems === schema.maxItems && schema.minItems;
  if (schema.prefixItems || size) {
    const items = schema.prefixItems ?? Array(size).fill(schema.items);
    return together(items.map((item, i) => field(item, `${label} ${i + 1}`, context, initial?.[i])));
  }
  const item = resolve(schema.items ?? {}, context);
  if (isNumber(item) || !Object.keys(item).length) {
    // A bare comma may be a decimal mark, so it does not separate.
    const parse = (text) => text.trim().split(/,?\s+/).map(asJson);
    return input(schema, label, parse, initial?.map(typed).join(" "), { placeholder: "separated by spaces" });
  }
  if (branches(item, context).every((own) => isNumber(own) || (own.type === "string" && !own.enum)) && !context.names) {
    const parse = (text) => text.split("\n").filter(Boolean);
    return input(schema, label, parse, initial?.join("\n"), { placeholder: "one on each line", rows: 1 }, "textarea");
  }
  return growing(label, (n, own) => field(item, `${label} ${n}`, context, own), initial);
}

export function together(parts) {
  const value = () => {
    const values = parts.map((part) => part.value());
    return values.some(given) ? values.map((own) => own ?? null) : undefined;
  };
  return { element: h("div.together", {}, parts.map((part) => part.element)), value };
}

function mapping(schema, label, context, initial) {
  const entry = (name, own) => field(schema.additionalProperties ?? {}, name, { ...context, field: null }, own);
  // `n_pairwise` is by link, and not by block.
  if (context.names && context.field !== "n_pairwise") return byBlock(label, context, entry, initial);
  const pairs = growing(label, (n, [name, own] = []) => together([
    input({}, `${label} ${n}, name`, String, name, { placeholder: "name" }), entry(`${label} ${n}, value`, own),
  ]), Object.entries(initial ?? {}));
  return { element: pairs.element, value: () => pairs.value() && Object.fromEntries(pairs.value()) };
}

// A list to add to and remove from. `make(n, initial)` gives its nth field.
export function growing(label, make, initial, addText = "Add") {
  const parts = new Set();
  let made = 0;

  function append(own) {
    const part = make(++made, own);
    const remove = button("×", () => {
      parts.delete(part);
      line.remove();
      add.focus();
      announce(add);
    }, "small", `Remove ${label} ${made}`);
    const line = h("div.entry", {}, part.element, remove);
    parts.add(part);
    add.before(line);
    return line;
  }

  const add = button(addText, () => {
    append().querySelector("input, select, textarea, button").focus();
    announce(add);
  }, "small", addText === "Add" ? `Add to ${label}` : null);
  const element = h("div.stack", {}, add);
  initial?.forEach(append);
  const value = () => {
    const values = [...parts].map((part) => part.value()).filter(given);
    return values.length ? values : undefined;
  };
  return { element, value, append };
}
