// The API reference: the OpenAPI document as one page.

import { badge, card, failure, fill, h, heading, link, prose, table } from "./dom.js";
import { words } from "./labels.js";

const BOUNDS = {
  minimum: "≥", exclusiveMinimum: ">", maximum: "≤", exclusiveMaximum: "<",
  minItems: "items ≥", maxItems: "items ≤", maxLength: "length ≤",
};
const code = (value) => h("code", {}, JSON.stringify(value));
const joined = (parts, separator) => parts.map((part, i) => [i > 0 && separator, part]);
const paragraph = (text) => text && h("p", {}, prose(text));
const examples = (schema) => schema.examples?.map((own) => h("pre", {}, JSON.stringify(own, null, 2)));

function type(schema) {
  const name = schema.$ref?.split("/").pop();
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (name) return link(`#schema-${name}`, name);
  if (alternatives) return joined(alternatives.map(type), " or ");
  if (schema.enum || "const" in schema) return joined((schema.enum ?? [schema.const]).map(code), " or ");
  if (schema.prefixItems) return ["[", joined(schema.prefixItems.map(type), ", "), "]"];
  const bounds = Object.entries(BOUNDS).filter(([key]) => key in schema).map(([key, sign]) => `${sign} ${schema[key]}`);
  const limits = bounds.length > 0 && h("span.hint", {}, ` ${bounds.join(", ")}`);
  if (schema.type === "array") return ["[", type(schema.items ?? {}), ", …]", limits];
  if (typeof schema.additionalProperties === "object") return ["{name: ", type(schema.additionalProperties), "}"];
  return [schema.format === "binary" ? "file" : schema.format ?? [schema.type ?? "any"].flat().join(" or "), limits];
}

function members(label, entries) {
  return entries.length > 0 && table(label, [label, "Type", "Meaning"], entries.map(({ name, schema, required, description }) => [
    [h("code.name", {}, name), required && h("div.hint", {}, "required")],
    type(schema),
    [prose(description ?? schema.description), schema.default != null && [" Default ", code(schema.default), "."]],
  ]));
}

const fields = (schema) => members("Field", Object.entries(schema.properties ?? {}).map(([name, own]) =>
  ({ name, schema: own, required: schema.required?.includes(name) })));

function operation({ method, url, operationId, summary, description, parameters = [], requestBody, responses }, schemas) {
  const body = Object.entries(requestBody?.content ?? {}).map(([media, { schema }]) => [
    h("h3", {}, `Body, as ${media}`),
    schema.$ref
      ? [h("p", {}, type(schema)), examples(schemas[schema.$ref.split("/").pop()])]
      : [paragraph(schema.description), fields(schema)],
  ]);
  const answers = Object.entries(responses).map(([status, { description: meaning, content = {} }]) => [
    status, prose(meaning),
    Object.entries(content).map(([media, { schema }]) => h("div", {}, type(schema ?? {}), h("span.hint", {}, ` ${media}`))),
  ]);
  return h("details.route", { id: operationId },
    h("summary", {}, badge(method.toUpperCase(), method), h("code", {}, url), h("span.hint", {}, summary)),
    paragraph(description),
    members("Parameter", parameters.map((own) => ({ ...own, name: `${own.name} (${own.in})` }))),
    body, h("h3", {}, "Answers"), table("Answers", ["Status", "Meaning", "Content"], answers));
}

function definition([name, schema]) {
  return h("details.route", { id: `schema-${name}` }, h("summary", {}, h("code", {}, name)),
    paragraph(schema.description), schema.properties ? fields(schema) : h("p", {}, type(schema)), examples(schema));
}

function page({ info, paths, components: { schemas } }) {
  const operations = Object.entries(paths).flatMap(([url, methods]) =>
    Object.entries(methods).map(([method, own]) => ({ ...own, method, url, tag: own.tags?.[0] ?? "other" })));
  const tags = [...new Set(operations.map(({ tag }) => tag))];
  return [
    heading("API reference", `${info.title} ${info.version}`),
    paragraph(info.description),
    paragraph("Where the service has keys, send one as `Authorization: Bearer <key>`."),
    tags.map((tag) => card(words(tag), operations.filter((own) => own.tag === tag).map((own) => operation(own, schemas)))),
    card("Schemas", Object.entries(schemas).sort(([a], [b]) => a.localeCompare(b)).map(definition)),
  ];
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target) return;
  target.open = true;
  target.scrollIntoView();
}

const content = await fetch("openapi.json").then((response) => response.json()).then(page).catch(failure);
fill(document.querySelector("main"), content);
document.addEventListener("click", ({ target }) => target.hash && reveal(target.hash));
window.addEventListener("hashchange", () => reveal(location.hash));
reveal(location.hash);
