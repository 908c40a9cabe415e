// The versions of a name side by side: comparing them, and promoting one.

import { get, path, post, request, schemas } from "./api.js";
import { datasetChoice, datasetLink } from "./datasets.js";
import { attempt, badge, button, card, fill, fold, h, labelled, link, select, time } from "./dom.js";
import { amount, canRefit, heldOut, methodName, percent, size } from "./facts.js";
import { valueWords, words } from "./labels.js";

const MOST_SHOWN = 5;
const MOST_LISTED = 8;

// A spec as lines of a name and a text, so that two can be held against each other.
function specLines({ blocks, response, method, validation, ...rest }) {
  const { dataset_id, name, author, exclude_samples, exclusion_reasons, scale, weight, ...others } = rest;
  const lines = (start, object) => Object.entries(object ?? {}).map(([key, value]) => [`${start}${words(key)}`, value]);
  const { type, ...parameters } = method;
  return new Map([
    ["Blocks", blocks.map((block) => block.name)],
    ...blocks.flatMap(({ name: own, ...block }) => lines(`${own}: `, { ...block, source: block.source === own ? null : block.source })),
    ...lines("Response: ", response), ...lines("Method: ", parameters),
    ...(validation ? lines("Validation: ", validation) : [["Validation", "skipped"]]), ...lines("", others),
  ].filter(([, value]) => value !== null && (typeof value !== "object" || Object.keys(value).length)));
}

function specText(value) {
  if (Array.isArray(value)) {
    if (value.length === 2 && value.every((end) => typeof end === "number")) return value.join(" to ");
    const more = value.length > MOST_LISTED ? `, and ${value.length - MOST_LISTED} more` : "";
    return value.slice(0, MOST_LISTED).map((item) => (typeof item === "string" ? item : specText(item))).join(", ") + more;
  }
  if (value?.constructor !== Object) return value === undefined ? null : valueWords(value);
  const { type, ...rest } = value;
  const parts = Object.entries(rest).filter(([, own]) => own !== null).map(([key, own]) => `${key} ${specText(own)}`).join(", ");
  return type ? `${valueWords(type)}${parts && ` (${parts})`}` : parts;
}

// The held-out errors on just the samples that all these versions have. Leaving out hard samples
// lowers a model's own RMSECV even if it is no better.
async function onCommonSamples(models) {
  const usable = ({ tables, dataset_sha256: data }) => tables.includes("cv_predictions") && data === models[0].dataset_sha256;
  if (models.length < 2 || !models.every(usable)) return [];
  const classifies = Boolean(models[0].summary.classes);
  const load = (model, name) => get(path`v1/models/${model.id}/tables/${name}`);
  const tables = await Promise.all(models.map((model) => Promise.all(
    [load(model, model.summary.classes ? "cv_probabilities" : "cv_predictions"), load(model, "measured")])));
  const rows = tables.map(([{ index }]) => new Map(index.map((name, i) => [name, i])));
  const common = [...rows[0].keys()].filter((name) => rows.every((own) => own.has(name)));
  if (!common.length || rows.every((own) => own.size === common.length)) return [];
  const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  const pairs = (m) => common.map((name) => tables[m].map(({ data }) => data[rows[m].get(name)]));
  const where = `on the ${common.length} samples that all have`;
  if (classifies) {
    const top = (cells) => cells.indexOf(Math.max(...cells));
    return [[`Error ${where}`, models.map((model, m) => model.summary.classes && percent(mean(pairs(m).map(([a, b]) => top(a) !== top(b)))))]];
  }
  return tables[0][1].columns.slice(0, MOST_LISTED).map((response) => [`RMSECV of ${response} ${where}`, models.map((model, m) => {
    const j = tables[m][1].columns.indexOf(response);
    const squares = pairs(m).filter(([, b]) => b[j] != null).map(([a, b]) => (a[j] - b[j]) ** 2);
    return squares.length ? amount(model, response, Math.sqrt(mean(squares))) : null;
  })]);
}

function exclusions({ spec: { exclude_samples: samples, exclusion_reasons: reasons = {} } }) {
  const line = (name) => h("div", {}, h("strong", {}, name), Object.hasOwn(reasons, name) && `: ${reasons[name]}`);
  if (samples.length > MOST_LISTED) return fold(`${samples.length} samples`, samples.map(line));
  return samples.length ? samples.map(line) : "none";
}

async function sideBySide(models, current, actions) {
  const known = await schemas();
  const line = (name, cells) => h("tr", {}, h("th", { scope: "row" }, name), cells.map((cell) => h("td", {}, cell ?? "–")));
  const each = (name, cell) => line(name, models.map(cell));
  const part = (title, lines) => h("tbody", {}, h("tr.part", {}, h("th", { scope: "rowgroup", colspan: models.length + 1 }, title)), lines);
  const keysOf = (maps) => [...new Set(maps.flatMap((own) => [...own.keys()]))];
  const [figures, specs] = [models.map((model) => new Map(heldOut(model))), models.map(({ spec }) => specLines(spec))];
  const changed = keysOf(specs).filter((key) => new Set(specs.map((own) => JSON.stringify(own.get(key)))).size > 1);
  const [common, datasets] = await Promise.all([onCommonSamples(models), Promise.all(models.map(({ dataset_id: id }) => id && datasetLink(id)))]);
  const head = (model) => h("th", { scope: "col" }, model.id === current.id
    ? `Version ${model.version} (this one)` : link(path`#/models/${model.id}/versions`, `Version ${model.version}`));
  return h("div.scroll", { role: "region", "aria-label": "Versions", tabindex: 0 }, h("table.versions", {},
    h("thead", {}, h("tr", {}, h("td"), models.map(head))),
    h("tbody", {}, each("Aliases", actions), each("Fitted", (model) => [time(model.created_at), model.spec.author && ` by ${model.spec.author}`]),
      each("Method", (model) => `${methodName(model, known)}, ${size(model)}`), each("Warnings", (model) => String(model.warnings.length))),
    part("Samples", [line("Dataset", datasets), each("Used", (model) => String(model.n_samples)), each("Excluded", exclusions)]),
    part("Errors", [
      keysOf(figures).slice(0, 3 * MOST_LISTED).map((key) => line(key, figures.map((own) => own.get(key)))),
      common.map(([name, cells]) => line(name, cells)),
    ]),
    models.length > 1 && part(changed.length ? "What else differs in the spec" : "Nothing else differs in the spec",
      changed.map((key) => line(key, specs.map((own) => specText(own.get(key))))))));
}

// Two ways to test this version against another.
async function comparisons(model, others) {
  const inUse = others.find(({ aliases }) => aliases.length) ?? others[0];
  const menu = select(others.map(({ version }, i) => [i, `Version ${version}`]), others.indexOf(inUse));
  const [outlet, dataset] = [h("div"), await datasetChoice(model, true)];
  const started = (job) => (location.hash = path`#/jobs/${job.id}`);
  const onsubmit = attempt(outlet, async () =>
    started(await post("v1/model-comparisons", { ...dataset.value(), models: [others[menu.value].id, model.id] })));
  const onFolds = attempt(outlet, async () => {
    const pair = [others[menu.value], model];
    const excluded = [...new Set(pair.flatMap(({ spec }) => spec.exclude_samples))];
    const design = ({ spec: { dataset_id, name, author, ...spec } }) => ({ ...spec, exclude_samples: excluded });
    const [first, second] = pair.map(design);
    const plain = ({ exclusion_reasons, ...spec }) => JSON.stringify([...specLines(spec)]);
    if (plain(first) === plain(second)) {
      throw new Error("These versions have the same spec, so on the same samples they are the same model. Compare them on new samples.");
    }
    const models = { [`Version ${pair[0].version}`]: first, [`Version ${model.version}`]: second };
    started(await post("v1/comparisons", { dataset_id: model.dataset_id, models }));
  });
  return card("Is this version really better?", h("div.inline", {}, labelled("Than", menu)),
    h("h3", {}, "On new samples"),
    h("p.hint", {}, "The fairest test: both predict a dataset with reference values that neither has seen."),
    h("form.actions", { onsubmit }, dataset.element, h("button", {}, "Compare on these samples")),
    [model, ...others].every(canRefit) && [
      h("h3", {}, "By cross-validation"),
      h("p.hint", {}, "Both specs are fitted anew on the same folds of this version's dataset, without the samples that either excludes."),
      button("Compare on the same folds", onFolds, "plain"),
    ], outlet);
}

export async function versionsView(model, describe) {
  const spec = card(null, fold("This version's spec", h("pre", {}, JSON.stringify(model.spec, null, 2))));
  if (model.name === null) return [card(null, h("p", {}, "A model with no name has no versions or aliases.")), spec];
  const [table, outlet, done, choice] = [h("div"), h("div"), h("p", { role: "status", tabindex: -1 }), h("div.checks")];
  const alias = h("input", { value: "production", autocomplete: "off" });
  let [all, shown] = [[], null];

  async function change(name, method, body, message) {
    fill(done);
    await request(path`v1/models/${model.name}/aliases/${name}`, { method, body });
    describe(await get(path`v1/models/${model.id}`));
    await refresh();
    fill(done, h("code", {}, `${model.name}@${name}`), message).focus();
  }

  const promote = ({ version }) => button("Promote", attempt(outlet, async () => {
    const name = alias.value.trim();
    if (!name) throw new Error("Give the alias to promote it to.");
    const before = all.find(({ aliases }) => aliases.includes(name));
    if (before && !confirm(`${model.name}@${name} will answer with version ${version}, in place of version ${before.version}, from now on.`)) return;
    await change(name, "PUT", { version }, ` is now version ${version}.`);
  }), version === model.version ? "primary.small" : "small", `Promote version ${version}`);
  const removable = (name) => h("span.together", {}, badge(name, "alias"), button("×", attempt(outlet, async () => {
    if (confirm(`Remove the alias? Whatever asks for ${model.name}@${name} will be refused.`)) await change(name, "DELETE", undefined, " is removed.");
  }), "quiet", `Remove the alias ${name}`));

  async function draw() {
    const models = all.filter(({ id }) => shown.has(id)).reverse();
    fill(table, await sideBySide(models, model, (own) => [own.aliases.map(removable), promote(own)]));
  }

  async function refresh() {
    all = (await get(path`v1/models?name=${model.name}&limit=200`)).items;
    if (!all.some(({ id }) => id === model.id)) all.push(await get(path`v1/models/${model.id}`));
    const rank = (own) => (own.id === model.id ? 0 : own.aliases.length ? 1 : 2);
    shown ??= new Set([...all].sort((a, b) => rank(a) - rank(b)).slice(0, MOST_SHOWN).map(({ id }) => id));
    await draw();
  }

  await refresh();
  const toggle = (id) => () => attempt(outlet, () => draw(shown.delete(id) || shown.add(id)))();
  fill(choice, all.length > 2 && [...all].reverse().map(({ id, version }) => h("label.check", {},
    h("input", { type: "checkbox", checked: shown.has(id), disabled: id === model.id, onchange: toggle(id) }), `Version ${version}`)));
  const others = all.filter(({ id }) => id !== model.id);
  return [
    card(null, h("div.inline", {}, labelled("Promote to the alias", alias)),
      h("p.hint", {}, "A LIMS that asks for ", h("code", {}, `${model.name}@production`),
        " gets whichever version has that alias, from the moment that you promote it."),
      outlet, done, choice, table),
    others.length > 0 && model.spec.response && await comparisons(model, others),
    spec,
  ];
}
