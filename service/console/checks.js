// The jobs that can be run on a model: every route under it that answers with a job.

import { openapi, path, post } from "./api.js";
import { storedDatasets } from "./datasets.js";
import { attempt, card, h, labelled, prose, select, words } from "./dom.js";
import { properties } from "./fields.js";

const UNDER_A_MODEL = /^\/v1\/models\/\{ref\}\/([^/]+)$/;

export async function checksView(model) {
  const [{ paths, components: { schemas } }, datasets] = await Promise.all([openapi(), storedDatasets(model)]);
  return Object.entries(paths).map(([url, { post: operation }]) => {
    const route = url.match(UNDER_A_MODEL)?.[1];
    if (!route || !operation?.responses[202]) return null;
    const schema = schemas[operation.requestBody.content["application/json"].schema.$ref.split("/").pop()];
    const fields = properties(schema, { schemas }, ["dataset_id", "callback_url"]);
    const dataset = schema.properties.dataset_id && Object.assign(select([["", "choose…"], ...datasets]), { required: true });
    const outlet = h("div");
    const onsubmit = attempt(outlet, async () => {
      const job = await post(path`v1/models/${model.id}/${route}`, { ...fields.value(), dataset_id: dataset?.value });
      location.hash = path`#/jobs/${job.id}`;
    });
    const options = Object.keys(schema.properties).length > 5
      ? h("details", {}, h("summary", {}, "Options"), fields.element)
      : fields.element;
    return card(words(route), h("p.hint", {}, prose(operation.description)),
      h("form", { onsubmit }, options, outlet, h("div.actions", {},
        dataset && labelled("Dataset", dataset), h("button", { "aria-label": `Start ${route}` }, "Start"))));
  });
}
