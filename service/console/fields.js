// Form fields made from JSON schemas, so that a new method or option needs no change here.
//
// A field is {element, value()}. One that is left alone has the value undefined, and is not sent:
// the defaults are the service's. So are the checks: what cannot be understood is sent as typed.
// `context` holds the named `schemas`, and perhaps `names`, the id of a list of suggestions.

import { button, fill, h, prose, select, words } from "./dom.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const given = (value) => value !== undefined;
const isNumber = (schema) => ["number", "integer"].includes(schema.type);
const asNumber = (text) => (NUMBER.test(text) && Number.isFinite(+text) ? +text : text);
const shown = (value) => (typeof value === "string" ? value : JSON.stringify(value));
let serial = 0;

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

export function field(raw, label, context) {
  const options = branches(resolve(raw, context), context);
  if (options.length > 1) return union(options, label, context);
  const [schema] = options;
  if (schema.discriminator) return tagged(schema, label, context);
  if (schema.enum || "const" in schema) return choice(schema.enum ?? [schema.const], schema, label);
  if (schema.type === "boolean") return choice([true, false], schema, label);
  if (schema.properties) return properties(schema, context);
  if (schema.type === "object") return mapping(schema, label, context);
  if (schema.type === "array") return array(schema, label, context);
  if (schema.type === "string") return input(schema, label, String, { list: context.names });
  return input(schema, label, (text) => (isNumber(schema) ? asNumber : asJson)(text.trim()));
}

function asJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return asNumber(text);
  }
}

function input(schema, label, parse, attributes = {}, tag = "input") {
  const usual = schema.default == null || schema.default.length === 0 ? null : shown(schema.default);
  const element = h(tag, { "aria-label": label, placeholder: usual, autocomplete: "off", ...attributes });
  return { element, value: () => (element.value === "" ? undefined : parse(element.value)) };
}

function choice(values, schema, label) {
  const blank = schema.default == null ? "default" : `default (${shown(schema.default)})`;
  const element = select([["", blank], ...values.map((value, i) => [i, shown(value)])]);
  element.ariaLabel = label;
  return { element, value: () => values[element.value] };
}

// An object's fields with their labels and descriptions, but for those in `without`.
export function properties(raw, context, without = []) {
  const schema = resolve(raw, context);
  const entries = Object.entries(schema.properties).filter(([name]) => !without.includes(name));
  const parts = entries.map(([name, own]) => {
    const part = field(own, words(name), context);
    const hint = own.description && h("small.hint", { id: `hint-${serial++}` }, prose(own.description));
    const simple = part.element.matches("input, select, textarea");
    if (hint) part.element.setAttribute("aria-describedby", hint.id);
    const caption = h("span", { title: name }, words(name));
    const box = simple
      ? h("label.field", {}, caption, part.element, hint)
      : h("div.field", { role: "group", "aria-label": words(name) }, caption, part.element, hint);
    return { name, box, value: part.value };
  });
  const value = () => {
    const set = parts.map((part) => [part.name, part.value()]).filter(([, own]) => given(own));
    return set.length ? Object.fromEntries(set) : undefined;
  };
  return { element: h("div.fields", {}, parts.map((part) => part.box)), value };
}

// A menu, and under it the field that `make` gives for the choice. Each keeps what was typed in it.
function switched(menu, label, make) {
  const [made, outlet] = [new Map(), h("div")];
  const current = () => {
    if (!made.has(menu.value)) made.set(menu.value, make(menu.value));
    return made.get(menu.value);
  };
  const update = () => fill(outlet, current().element);
  menu.ariaLabel = label;
  menu.addEventListener("change", update);
  update();
  return { element: h("div.stack", {}, menu, outlet), value: () => current().value() };
}

// One of several objects that a property such as `type` tells apart.
export function tagged(schema, label, context, first) {
  const { propertyName, mapping: kinds } = schema.discriminator;
  return switched(select(Object.keys(kinds), first), label, (kind) => {
    const own = resolve({ $ref: kinds[kind] }, context);
    const rest = properties(own, context, [propertyName]);
    const element = h("div.stack", {}, h("p.hint", {}, prose(own.description)), rest.element);
    return { element, value: () => ({ [propertyName]: kind, ...rest.value() }) };
  });
}

function union(options, label, context) {
  const forms = { array: "a list", object: "by name", string: "text", boolean: "yes or no" };
  const form = (schema) => (isNumber(schema) ? "a number" : forms[schema.type] ?? "a value");
  const constant = (value) => () => ({ element: null, value: () => value });
  const usual = options[0].default;
  const entries = [[usual == null ? "default" : `default (${shown(usual)})`, constant(undefined)]];
  for (const { default: _, ...schema } of options) {
    const values = schema.enum ?? ("const" in schema && [schema.const]);
    if (values) entries.push(...values.map((value) => [shown(value), constant(value)]));
    else entries.push([`${form(schema)}…`, () => field(schema, `${label}, ${form(schema)}`, context)]);
  }
  return switched(select(entries.map(([text], i) => [i, text])), label, (i) => entries[i][1]());
}

function array(schema, label, context) {
  const size = schema.minItems === schema.maxItems && schema.minItems;
  if (schema.prefixItems || size) {
    const items = schema.prefixItems ?? Array(size).fill(schema.items);
    return together(items.map((item, i) => field(item, `${label} ${i + 1}`, context)));
  }
  const item = resolve(schema.items ?? {}, context);
  if (isNumber(item) || !Object.keys(item).length) {
    // A bare comma may be a decimal mark, so it does not separate.
    const parse = (text) => text.trim().split(/,?\s+/).map(asJson);
    return input(schema, label, parse, { placeholder: "separated by spaces" });
  }
  if (item.type === "string" && !item.enum && !context.names) {
    const parse = (text) => text.split("\n").filter(Boolean);
    return input(schema, label, parse, { placeholder: "one on each line", rows: 1 }, "textarea");
  }
  return growing(label, (n) => field(item, `${label} ${n}`, context));
}

function together(parts) {
  const value = () => {
    const values = parts.map((part) => part.value());
    return values.some(given) ? values.map((own) => own ?? null) : undefined;
  };
  return { element: h("div.together", {}, parts.map((part) => part.element)), value };
}

function mapping(schema, label, context) {
  const pairs = growing(label, (n) => together([
    input({}, `${label} ${n}, name`, String, { list: context.names, placeholder: "name" }),
    field(schema.additionalProperties ?? {}, `${label} ${n}, value`, context),
  ]));
  return { element: pairs.element, value: () => pairs.value() && Object.fromEntries(pairs.value()) };
}

function growing(label, make) {
  const parts = new Set();
  let made = 0;
  const changed = () => add.dispatchEvent(new Event("change", { bubbles: true }));
  const add = button("Add", () => {
    const part = make(++made);
    const remove = button("×", () => {
      parts.delete(part);
      line.remove();
      add.focus();
      changed();
    }, "small", `Remove ${label} ${made}`);
    const line = h("div.entry", {}, part.element, remove);
    parts.add(part);
    add.before(line);
    line.querySelector("input, select, textarea, button").focus();
    changed();
  }, "small", `Add to ${label}`);
  const value = () => {
    const values = [...parts].map((part) => part.value()).filter(given);
    return values.length ? values : undefined;
  };
  return { element: h("div.stack", {}, add), value };
}
