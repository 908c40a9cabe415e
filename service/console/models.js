// The models, and one model with its report, plots, tables and versions.

import { get, listing, path, request } from "./api.js";
import { checksView } from "./checks.js";
import { attempt, badge, button, card, count, fill, fold, h, heading, labelled, link, time, when } from "./dom.js";
import { plotGallery, reportView, tableBrowser } from "./findings.js";
import { predictView } from "./predict.js";

const title = (model) => model.name ?? model.id;
const aliases = (model) => (model.aliases ?? []).map((alias) => [badge(alias, "alias"), " "]);
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

// How the chosen candidate did on held-out samples.
function quality({ validation }) {
  const chosen = validation?.candidates.find(({ params }) => same(params, validation.selected));
  if (chosen?.balanced_error != null) return `balanced error ${(100 * chosen.balanced_error).toFixed(1)}\u00a0%`;
  const values = Object.values(chosen?.q2 ?? {}).filter((value) => value !== null);
  if (!values.length) return null;
  const [low, high] = [Math.min(...values), Math.max(...values)].map((value) => value.toFixed(3));
  return low === high ? `Q²\u00a0${low}` : `Q²\u00a0${low} to ${high}`;
}

export async function modelsScreen() {
  const columns = ["Model", "Version", "Method", "Samples", "Components", "Cross-validated", "Fitted"];
  const cells = (model) => [
    [link(path`#/models/${model.id}`, title(model)), " ", aliases(model),
      model.warnings.length > 0 && badge(count(model.warnings.length, "warning"), "outlier")],
    model.version, model.spec.method.type, model.n_samples, model.n_components, quality(model),
    time(model.created_at),
  ];
  const empty = h("div.welcome", {}, h("h2", {}, "One model across all your instruments"),
    h("ol", {},
      h("li", {}, link("#/upload", "Upload"), " a file for each instrument, and your reference values."),
      h("li", {}, "Choose what to predict. The service fits and cross-validates the model."),
      h("li", {}, "Read its report, and predict new samples.")));
  return [
    heading("Models", null, h("a.button.primary", { href: "#/upload" }, "Upload files")),
    card(null, await listing("v1/models", "Models", columns, cells, empty)),
  ];
}

export async function modelScreen({ id, tab, signal }) {
  const model = await get(path`v1/models/${id}`);
  const owner = path`v1/models/${model.id}`;
  const facts = h("span");
  const describe = (now) => fill(facts, aliases(now), [
    `version ${now.version}`, now.spec.method.type, count(now.n_samples, "sample"),
    count(now.n_components, "component"), quality(now), when(now.created_at),
  ].filter(Boolean).join(" · "));
  const tabs = [
    ["report", "Report", () => reportView(owner, `${title(model)} v${model.version}`, signal)],
    ["plots", "Plots", () => plotGallery(owner, model.plots, signal)],
    ["tables", "Tables", () => tableBrowser(owner, model.tables)],
    ["predict", model.spec.response ? "Predict" : "Project", () => predictView(model)],
    ["checks", "Checks", () => checksView(model)],
    ["versions", "Versions", () => versions(model, describe)],
  ];
  const current = tabs.find(([key]) => key === tab) ?? tabs[0];
  const refit = model.dataset_id && h("a.button", { href: path`#/fit/${model.dataset_id}` }, "Fit another");
  return [
    heading(title(model), describe(model), refit),
    h("nav.tabs", { "aria-label": "Model" }, tabs.map(([key, text]) =>
      h("a", { href: path`#/models/${model.id}/${key}`, "aria-current": key === current[0] && "page" }, text))),
    await current[2](),
  ];
}

async function versions(model, describe) {
  const spec = card(null, fold("This version's spec", h("pre", {}, JSON.stringify(model.spec, null, 2))));
  if (model.name === null) return [card(null, h("p", {}, "A model with no name has no versions or aliases.")), spec];
  const [list, outlet, done] = [h("div"), h("div"), h("p", { role: "status" })];
  const alias = h("input", { required: true, placeholder: "production", autocomplete: "off" });

  async function change(name, method, body, message) {
    fill(done);
    await request(path`v1/models/${model.name}/aliases/${name}`, { method, body });
    describe(await get(path`v1/models/${model.id}`));
    await refresh();
    fill(done, h("code", {}, `${model.name}@${name}`), message);
  }

  const removable = (name) => h("span.together", {}, badge(name, "alias"), button("×", attempt(outlet, async () => {
    if (!confirm(`Remove the alias? Whatever asks for ${model.name}@${name} will be refused.`)) return;
    await change(name, "DELETE", undefined, " is removed.");
    alias.focus();
  }), "small", `Remove the alias ${name}`));
  const cells = (own) => [
    own.id === model.id ? h("strong", {}, `${own.version} (this one)`) : link(path`#/models/${own.id}/versions`, `Version ${own.version}`),
    (own.aliases ?? []).map(removable), own.spec.method.type, quality(own), time(own.created_at),
  ];
  const columns = ["Version", "Aliases", "Method", "Cross-validated", "Fitted"];
  const refresh = async () => fill(list, await listing(path`v1/models?name=${model.name}`, "Versions", columns, cells));
  const onsubmit = attempt(outlet, () =>
    change(alias.value, "PUT", { version: model.version }, ` is now version ${model.version}.`));
  await refresh();
  return [
    card(null, list),
    card("Move an alias here",
      h("p.hint", {}, "A LIMS that asks for ", h("code", {}, `${model.name}@production`),
        " gets whichever version has that alias, from the moment that you move it."),
      h("form.actions", { onsubmit }, labelled("Alias", alias), h("button.primary", {}, `Point it at version ${model.version}`)),
      outlet, done),
    spec,
  ];
}
