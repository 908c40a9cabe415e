// The jobs, and one job as it runs.

import { get, listing, path, post } from "./api.js";
import {
  attempt, badge, button, card, failure, fill, fold, h, heading, link, table, time, warnings, when, words,
} from "./dom.js";
import { plotGallery, tableBrowser } from "./findings.js";

const isUnfinished = (job) => ["queued", "running"].includes(job.status);
const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
const modelLink = (job, text = "Open the model") => job.model_id && link(path`#/models/${job.model_id}`, text);

function bar({ progress: { done, total } }) {
  return h("progress", { "aria-label": "Progress", max: total || null, value: total ? done : null });
}

export async function jobsScreen({ signal }) {
  const recent = (await get("v1/models")).items.filter(({ name }) => name);
  const names = new Map(recent.map(({ id, name, version }) => [id, `${name}@${version}`]));
  const cells = (job) => {
    const [state, model] = [h("span"), h("span")];
    const show = (now) => {
      fill(state, badge(now.status), " ", now.status === "running" && bar(now));
      fill(model, modelLink(now, names.get(now.model_id)));
    };
    show(job);
    if (isUnfinished(job)) follow(job, signal, show, () => {}, 0, 3);
    return [link(path`#/jobs/${job.id}`, words(job.kind)), state, time(job.created_at), model];
  };
  const empty = h("p", {}, "There are no jobs yet.");
  const columns = ["Job", "Status", "Submitted", "Model"];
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
  const [state, steps, outlet, trouble, result] = [h("p", { role: "status" }), h("div"), h("div"), h("div"), h("div")];
  const cancel = button("Cancel the job", attempt(outlet, () => post(path`v1/jobs/${id}/cancel`)), "danger");
  const back = button("Go back", () => history.back());

  async function show(job) {
    const { done, total } = job.progress;
    if (state.firstChild?.textContent !== job.status) fill(state, badge(job.status));
    fill(steps, isUnfinished(job) && [bar(job), h("p.hint", {},
      job.status === "queued" ? "Waiting for a worker." : total > 0 && `Step ${done} of ${total}.`,
      " The job goes on if you leave this page.")]);
    fill(trouble, job.error && failure(new Error(job.error.detail)));
    [cancel.hidden, back.hidden] = [!isUnfinished(job), isUnfinished(job) || job.status === "succeeded"];
    if (job.status !== "succeeded" || signal.aborted) return;
    if (job.kind === "fit" && job.model_id) location.replace(path`#/models/${job.model_id}`);
    else fill(result, outcome(id, await get(path`v1/jobs/${id}/result`), signal));
  }

  await show(first);
  follow(first, signal, show, (error) => fill(trouble, failure(error)), 0.5, 0);
  return [
    heading(words(first.kind), `${id} · ${when(first.created_at)}`, modelLink(first)),
    card(null, state, steps, trouble, outlet, cancel, back),
    result,
  ];
}

// A result's plain numbers, and those that it has by response or by class.
function figures(result) {
  const isFigure = (value) => value === null || typeof value === "number";
  const isByName = (value) => value?.constructor === Object && Object.values(value).every(isFigure);
  const entries = Object.entries(result).filter(([key]) => !key.startsWith("model_"));
  const plain = entries.filter(([, value]) => typeof value === "number");
  const named = entries.filter(([key, value]) => key !== "selected" && isByName(value));
  const names = [...new Set(named.flatMap(([, values]) => Object.keys(values)))];
  const keys = (own) => own.map(([key]) => key);
  return plain.length + names.length > 0 && card(null,
    plain.length > 0 && table("Figures", keys(plain), [plain.map(([, value]) => value)]),
    names.length > 0 && table("Figures by name", ["", ...keys(named)],
      names.map((name) => [name, ...named.map(([, values]) => values[name])])));
}

function outcome(id, { plots = [], tables = [], warnings: notes, ...rest }, signal) {
  const owner = path`v1/jobs/${id}`;
  return [
    warnings(notes),
    figures(rest),
    plots.length > 0 && plotGallery(owner, plots, signal),
    tables.length > 0 && tableBrowser(owner, tables),
    card(null, fold("The result as JSON", h("pre", {}, JSON.stringify(rest, null, 2)))),
  ];
}
