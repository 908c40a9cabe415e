// The models, and one model with what can be done with it.

import { get, path, schemas } from "./api.js";
import { tableBrowser } from "./browser.js";
import { checksView } from "./checks.js";
import { datasetTitle } from "./datasets.js";
import { badge, card, count, fill, fold, h, heading, link, time, warnings, when } from "./dom.js";
import { aliasBadges, canRefit, heldOut, methodName, modelTitle, quality, size, versionTitle } from "./facts.js";
import { inspector } from "./inspector.js";
import { plotGallery } from "./plots.js";
import { predictView } from "./predict.js";
import { watchView } from "./production.js";
import { reportView } from "./report.js";
import { selectionOf } from "./selection.js";
import { listing } from "./tables.js";
import { columnsOf, datasetWithVariables } from "./variables.js";
import { versionsView } from "./versions.js";

const MOST_FIGURES = 8;

export async function modelsScreen() {
  const known = await schemas();
  const columns = ["Model", "Version", "Method", "Samples", "Cross-validated", "Fitted"];
  const cells = (model) => [
    [link(path`#/models/${model.id}`, modelTitle(model)), " ", aliasBadges(model),
      model.warnings.length > 0 && badge(count(model.warnings.length, "warning"), "outlier")],
    model.version, methodName(model, known), model.n_samples, quality(model), time(model.created_at),
  ];
  const empty = h("div.welcome", {}, h("h2", {}, "One model across all your instruments"),
    h("ol", {},
      h("li", {}, link("#/upload", "Upload"), " a file for each instrument, and your reference values."),
      h("li", {}, "Choose what to predict. The service finds, fits and cross-validates the model."),
      h("li", {}, "Look at its outliers, read its report, and predict new samples.")));
  return [
    heading("Models", null, h("a.button.primary", { href: "#/upload" }, "Upload files")),
    card(null, await listing("v1/models", "Models", columns, cells, empty)),
  ];
}

export async function modelScreen({ id, tab, signal }) {
  const [model, known] = await Promise.all([get(path`v1/models/${id}`), schemas()]);
  // A key that may only predict cannot read datasets.
  const dataset = model.dataset_id && await datasetWithVariables(model.dataset_id).catch((error) => {
    if (error.status !== 403) throw error;
    return null;
  });
  const [owner, selection, facts] = [path`v1/models/${model.id}`, selectionOf(model.dataset_id ?? model.id), h("span")];
  const describe = (now) => fill(facts, aliasBadges(now),
    [`Version ${now.version}`, methodName(now, known), size(now), count(now.n_samples, "sample")].join(" · "),
    dataset && [" of ", link(path`#/datasets/${dataset.id}`, datasetTitle(dataset))], ` · ${when(now.created_at)}`);
  const blocks = model.spec.blocks.map(({ name }) => name);
  const tabs = [
    ["plots", "Plots", () => explore(model, dataset, selection, signal)],
    ["report", "Report", () => reportView(owner, `${modelTitle(model)} v${model.version}`, signal)],
    ["tables", "Tables", () => tableBrowser(owner, model.tables, { blocks, selection, signal })],
    ["predict", model.spec.response ? "Predict" : "Project", () => predictView(model)],
    ["checks", "Checks", () => checksView(model, dataset)],
    ["versions", "Versions", () => versionsView(model, describe)],
    model.spec.response && ["use", "In use", () => watchView(model, model.id, signal)],
  ].filter(Boolean);
  const current = tabs.find(([key]) => key === tab) ?? tabs[0];
  const refit = dataset && canRefit(model) && h("a.button", { href: path`#/fit/${dataset.id}/${model.id}` }, "Fit another");
  return [
    heading(modelTitle(model), describe(model), refit),
    h("nav.tabs", { "aria-label": "Model" }, tabs.map(([key, text]) =>
      h("a", { href: path`#/models/${model.id}/${key}`, "aria-current": key === current[0] && "page" }, text))),
    await current[2](),
  ];
}

async function explore(model, dataset, selection, signal) {
  const { classes, r2 = {} } = model.summary;
  const gallery = plotGallery(path`v1/models/${model.id}`, model.plots, {
    selection, signal, subjects: classes ?? Object.keys(r2), noun: classes ? "Class" : "Response",
    components: model.n_components, columns: columnsOf(dataset),
  });
  const [all, origin] = [heldOut(model), model.transferred_from];
  const figures = (all.length > MOST_FIGURES ? [["Held out", quality(model)]] : all).map(([name, text]) => h("div", {}, h("dt", {}, name), h("dd", {}, text)));
  const notes = model.warnings.length > 3 ? fold(count(model.warnings.length, "warning"), warnings(model.warnings)) : warnings(model.warnings);
  return [
    figures.length > 0 && h("dl.figures", {}, figures),
    origin && h("p.notice.past", {}, "It was transferred from ", link(path`#/models/${origin.id}`, versionTitle(origin)),
      ". The RMSECV, Q² and training samples are those of that model, on its own instrument."),
    notes,
    h("div.explore", {}, await inspector(model, canRefit(model) ? dataset : null, selection, signal), gallery),
  ];
}
