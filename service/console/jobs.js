// The jobs, and one job as it runs.

import { get, path, post } from "./api.js";
import { datasetLink } from "./datasets.js";
import { attempt, badge, button, card, failure, fill, h, heading, link, time, when } from "./dom.js";
import { versionTitle } from "./facts.js";
import { words } from "./labels.js";
import { resultView } from "./results.js";
import { selectionOf } from "./selection.js";
import { listing } from "./tables.js";
import { columnsOf, datasetWithVariables } from "./variables.js";

const isUnfinished = (job) => ["queued", "running"].includes(job.status);
const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
const models = new Map();

// The job's model, if there is one yet and still; and links to that and to its dataset.
async function subjects({ model_id: id, model_name: name, dataset_id: own }) {
  if (id && !models.has(id)) models.set(id, get(path`v1/models/${id}`).catch(() => null));
  const model = await models.get(id);
  const datasetId = own ?? model?.dataset_id;
  return {
    model, datasetId,
    modelLink: model ? link(path`#/models/${id}`, versionTitle(model)) : name,
    datasetLink: datasetId && await datasetLink(datasetId),
  };
}

function bar({ progress: { done, total } }) {
  return h("progress", { "aria-label": "Progress", max: total || null, value: total ? done : null });
}

export async function jobsScreen({ signal }) {
  const cells = async (job) => {
    const [state, model, dataset] = [h("span"), h("span"), h("span")];
    const show = async (now) => {
      const about = await subjects(now);
      fill(state, badge(now.status), " ", now.status === "running" && bar(now));
      fill(model, about.modelLink);
      fill(dataset, about.datasetLink);
    };
    await show(job);
    if (isUnfinished(job)) follow(job, signal, show, () => {}, 0, 3);
    return [link(path`#/jobs/${job.id}`, words(job.kind)), model, dataset, state, time(job.created_at)];
  };
  const empty = h("p", {}, "There are no jobs yet.");
  const columns = ["Job", "Model", "Dataset", "Status", "Submitted"];
  return [heading("Jobs"), card(null, await listing("v1/jobs?limit=20", "Jobs", columns, cells, empty))];
}

// Calls `show` with each new state until the job ends. It outlasts a restart of the service.
async function follow(job, signal, show, complain, wait, rest) {
  while (isUnfinished(job)) {
    await pause(rest);
    try {
      job = await get(path`v1/jobs/${job.id}?wait=${wait}`, signal);
      await show(job);
    } catch (error) {
      if (signal.aborted) return;
      complain(error);
      if (error.status < 500 && error.status !== 429) return;
      await pause(2);
    }
  }
}

export async function jobScreen({ id, signal }) {
  const first = await get(path`v1/jobs/${id}`);
  const about = await subjects(first);
  const [state, steps, outlet, trouble, result] = [h("p", { role: "status" }), h("div"), h("div"), h("div"), h("div")];
  const cancel = button("Cancel the job", attempt(outlet, () => post(path`v1/jobs/${id}/cancel`)), "danger");
  const back = button("Go back", () => history.back());
  const progress = card(null, state, steps, trouble, outlet, cancel, back);

  async function found() {
    const colours = first.kind === "evaluation" && await datasetWithVariables(about.datasetId).catch(() => null);
    return resultView(id, await get(path`v1/jobs/${id}/result`), {
      signal, selection: selectionOf(about.datasetId), columns: columnsOf(colours || null),
      blocks: about.model?.spec.blocks.map(({ name }) => name),
    });
  }

  async function show(job) {
    const { done, total } = job.progress;
    if (state.firstChild?.textContent !== job.status) fill(state, badge(job.status));
    fill(steps, isUnfinished(job) && [bar(job), h("p.hint", {},
      job.status === "queued" ? "Waiting for a worker." : total > 0 && `${Math.floor((100 * done) / total)} % done.`,
      " The job goes on if you leave this page.")]);
    fill(trouble, job.error && failure(new Error(job.error.detail)));
    [cancel.hidden, back.hidden] = [!isUnfinished(job), isUnfinished(job) || job.status === "succeeded"];
    if (job.status !== "succeeded" || signal.aborted) return;
    if (["fit", "transfer"].includes(job.kind) && job.model_id) return location.replace(path`#/models/${job.model_id}`);
    fill(result, await found());
    progress.hidden = true;
  }

  await show(first);
  follow(first, signal, show, (error) => fill(trouble, failure(error)), 0.5, 0);
  return [
    heading(words(first.kind), [about.modelLink && ["of ", about.modelLink, " "], about.datasetLink && ["on ", about.datasetLink], ` · ${when(first.created_at)}`]),
    progress, result,
  ];
}
