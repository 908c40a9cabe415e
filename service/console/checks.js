// The jobs that say how far to trust a model. Their options are those of the OpenAPI document.

import { openapi, path, post } from "./api.js";
import { author } from "./author.js";
import { datasetChoice } from "./datasets.js";
import { attempt, card, fold, h } from "./dom.js";
import { canRefit } from "./facts.js";
import { properties } from "./fields.js";
import { columnsOf } from "./variables.js";

const HIDDEN = ["dataset_id", "sources", "callback_url", "instrument"];
// The route, its title and its use; whether it needs a response, and the training data.
const CHECKS = [
  ["evaluations", "Evaluation", "How well does it predict samples that it has not seen? Choose a dataset that has their reference values.", true, false],
  ["cross-validations", "Cross-validation", "Does its error hold on other folds, and are its components worth having?", false, true],
  ["permutations", "Permutation test", "Could it do as well by chance? It is fitted again and again to a shuffled response.", true, true],
  ["bootstraps", "Bootstrap", "How sure are its coefficients, and its choice of variables and blocks? The intervals then show in its plots.", false, true],
  ["predictions", "Prediction of a large dataset", "As Predict, for more samples than you care to wait for.", true, false],
  ["recalibrations", "Recalibration", "Fits the same spec to another dataset, as the next version. No alias moves.", false, false],
];

export async function checksView(model, training) {
  const { paths, components: { schemas } } = await openapi();
  const apply = ([, , , responds, resamples]) => (!responds || model.spec.response) && (!resamples || canRefit(model));
  const offered = CHECKS.filter(apply).filter(([route]) => route !== "recalibrations" || !model.transferred_from);
  return Promise.all(offered.map(async ([route, title, use]) => {
    const operation = paths[`/v1/models/{ref}/${route}`].post;
    const schema = schemas[operation.requestBody.content["application/json"].schema.$ref.split("/").pop()];
    const refits = route === "recalibrations";
    const fields = properties(schema, { schemas, columns: columnsOf(training) }, refits ? Object.keys(schema.properties) : HIDDEN);
    const dataset = schema.properties.dataset_id && await datasetChoice(model, route !== "predictions" && model.spec.response);
    const outlet = h("div");
    const onsubmit = attempt(outlet, async () => {
      const body = { ...fields.value(), ...dataset?.value(), ...(refits && { author: author.get() }) };
      if (refits && body.sources) throw new Error("To recalibrate, the dataset's blocks need the names that the model reads. Upload the files under those.");
      location.hash = path`#/jobs/${(await post(path`v1/models/${model.id}/${route}`, body)).id}`;
    });
    return card(title, h("p.hint", {}, use), h("form", { onsubmit }, !refits && fold("Options", fields.element), outlet,
      h("div.actions", {}, dataset?.element, h("button", { "aria-label": `Start the ${title.toLowerCase()}` }, "Start"))));
  }));
}
