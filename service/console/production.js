// The models that are in use: their counts, alarms and control charts, and what they need from the laboratory.

import { get, path, post, schemas } from "./api.js";
import { attempt, badge, button, card, count, figure, fill, h, heading, labelled, link, prose, select, table, time, warnings, when } from "./dom.js";
import { amount, percent, versionTitle } from "./facts.js";
import { filePicker } from "./files.js";
import { plotCard } from "./plots.js";
import { remarks } from "./predict.js";
import { standardsForm } from "./standards.js";
import { dataTable } from "./tables.js";

const PERIODS = [["1", "The last day"], ["7", "The last 7 days"], ["30", "The last 30 days"], ["365", "The last year"]];
const [MOST_OUTLIERS, MOST_LOOKED_AT] = [20, 1000];
const isOpen = (alarm) => !alarm.ended_at && !alarm.acknowledged_at;

export async function productionScreen() {
  const { items: aliases } = await get("v1/aliases");
  const states = await Promise.all(aliases.map(({ model_id: id }) => get(path`v1/models/${id}/monitoring`)));
  // Those requests read the latest predictions, so only now is every alarm raised.
  const { items: open } = await get("v1/alarms?open=true&limit=200");
  const rows = aliases.map(({ name, alias, version, model_id: id }, k) => {
    const { counts, n_references: references } = states[k];
    const alarms = open.filter((alarm) => alarm.model_id === id).length;
    return [
      link(path`#/production/${`${name}@${alias}`}`, `${name}@${alias}`), version,
      alarms ? badge(count(alarms, "alarm"), "error") : counts.total ? badge("no alarm", "ok") : badge("not used"),
      counts.total, counts.status.outlier, counts.status.error, Math.max(0, ...Object.values(references)),
    ];
  });
  const columns = ["Alias", "Version", "State", "Predictions", "Outliers", "Errors", "Reference values"];
  return [
    heading("Production", "Every alias, over the last 30 days."),
    open.length > 0 && card("Alarms", open.map((alarm) => alarmNotice(alarm, true))),
    card(null, rows.length ? dataTable("Aliases", columns, rows) : h("p", {}, "No model has an alias yet. Promote one, under its Versions.")),
  ];
}

export async function aliasScreen({ id: ref, signal }) {
  const model = await get(path`v1/models/${ref}`);
  return [heading(ref, ["is ", link(path`#/models/${model.id}`, versionTitle(model))]), await watchView(model, ref, signal)];
}

function alarmNotice(alarm, naming) {
  const what = { spectra: `Drift in the spectra of ${alarm.block}`, bias: `Bias in ${alarm.response}`, precision: `Larger errors in ${alarm.response}` };
  const title = `${what[alarm.kind]}${alarm.instrument ? ` on ${alarm.instrument}` : ""}`;
  const outlet = h("div");
  const acknowledge = button("Acknowledge", attempt(outlet, async () => {
    const next = alarmNotice(await post(path`v1/alarms/${alarm.id}/acknowledge`), naming);
    notice.replaceWith(next);
    next.focus();
  }), "small", `Acknowledge: ${title}`);
  const model = { name: alarm.model_name, version: alarm.model_version, id: alarm.model_id };
  const notice = h(`div.notice.alarm.${isOpen(alarm) ? "error" : "past"}`, { tabindex: -1 },
    h("div.heading", {}, h("strong", {}, naming && [link(path`#/models/${model.id}/use`, versionTitle(model)), ": "], title), isOpen(alarm) && acknowledge),
    h("p", {}, prose(alarm.advice)),
    h("p.hint", {}, `Since ${when(alarm.began_at)}.`, alarm.ended_at && ` Ended ${when(alarm.ended_at)}.`,
      alarm.acknowledged_at && ` Acknowledged ${when(alarm.acknowledged_at)}.`), outlet);
  return notice;
}

function errors(model, watched) {
  const checked = Object.entries(watched.n_references).filter(([, n]) => n > 0);
  if (!checked.length) return null;
  if (model.summary.classes) {
    return table("Against the references", ["Reference values", "Error", "Balanced error"],
      [[checked[0][1], ...[watched.error, watched.balanced_error].map((share) => (share === null ? null : percent(share)))]]);
  }
  return table("Against the references", ["Response", "Reference values", "Bias", "SEP", "RMSEP", "Promised by validation"],
    checked.map(([name, n]) => [name, String(n), ...["bias", "sep", "rmsep", "expected_error"].map((key) => amount(model, name, watched[key][name]))]));
}

async function latestOutliers(model, instrument) {
  const query = new URLSearchParams({ model: model.id, limit: MOST_LOOKED_AT, ...(instrument && { instrument }) });
  const page = await get(`v1/predictions?${query}`).catch((error) => {
    if (error.status !== 403) throw error; // a key that may only predict cannot read the log
  });
  if (!page) return null;
  const said = ({ values, class: own }) => own ?? Object.entries(values).slice(0, 4).map(([name, value]) => `${name} ${figure(value)}`).join(", ");
  const rows = page.items.filter(({ status }) => status === "outlier").slice(0, MOST_OUTLIERS)
    .map((entry) => [entry.sample, time(entry.at), entry.instrument, said(entry), remarks(entry) || `Beyond the limit of ${entry.flags?.includes("t2") ? "T²" : "Q"}.`]);
  return card("The latest outliers", h("p.hint", {}, `${rows.length ? "Among" : "There are none among"} the last ${count(page.items.length, "prediction")}.`),
    rows.length > 0 && dataTable("The latest outliers", ["Sample", "Predicted", "Instrument", "Result", "Remarks"], rows));
}

async function referenceForm(model, ref, stored) {
  const [outlet, done, send] = [h("div"), h("div", { role: "status" }), h("button.primary", { hidden: true }, "Store the reference values")];
  const picker = filePicker(await schemas(), {
    sources: ["table"], label: "Files of reference values", onchange: () => (send.hidden = picker.isEmpty()),
    hint: "Sample ids, and the laboratory's values for samples that this model has predicted.",
  });
  const onsubmit = attempt(outlet, async () => {
    const answer = await post(path`v1/models/${ref}/references`, picker.form());
    picker.clear();
    fill(done, h("p", {}, `Stored for ${count(answer.stored, "sample")}.`,
      answer.replaced.length > 0 && ` ${answer.replaced.length} had a value already, which is replaced.`), warnings(answer.warnings));
    await stored();
  });
  return card("Add reference values", h("form", { onsubmit }, picker.element, outlet, send, done));
}

// `ref` is what reference values are sent to: an alias also finds the versions that it named before.
export async function watchView(model, ref, signal) {
  const [period, instrument, state, outlet] = [select(PERIODS, "30"), select([["", "All"]]), h("div"), h("div")];
  const [owner, instruments] = [path`v1/models/${model.id}/monitoring`, labelled("Instrument", instrument)];
  const query = () => ({ days: period.value, ...(instrument.value && { instrument: instrument.value }) });
  let shown = new AbortController();

  async function refresh() {
    shown.abort();
    const own = AbortSignal.any([signal, (shown = new AbortController()).signal]);
    const [watched, outliers] = await Promise.all([get(`${owner}?${new URLSearchParams(query())}`), latestOutliers(model, instrument.value)]);
    if (own.aborted) return;
    const { total, status, instruments: labels } = watched.counts;
    const offered = [...instrument.options].map(({ value }) => value);
    instrument.append(...Object.keys(labels).filter((name) => !offered.includes(name)).map((value) => h("option", { value }, value)));
    instruments.hidden = instrument.options.length < 2;
    const share = (n) => `${n.toLocaleString("en")}${n ? ` (${percent(n / total)})` : ""}`;
    const counts = [["Predictions", total.toLocaleString("en")], ["Outliers", share(status.outlier)], ["Errors", share(status.error)],
      ["Open alarms", String(watched.alarms.filter(isOpen).length)]];
    const hasPoints = (name) => name.startsWith("spectra/") || watched.n_references[name.slice(name.indexOf("/") + 1)] !== 0;
    const against = errors(model, watched);
    fill(state, h("dl.figures", {}, counts.map(([name, text]) => h("div", {}, h("dt", {}, name), h("dd", {}, text)))),
      warnings(watched.warnings), watched.alarms.slice(0, 10).map((alarm) => alarmNotice(alarm)),
      against && card("Against the references", against),
      total ? [h("div.gallery.charts", {}, watched.plots.filter(hasPoints).map((name) => plotCard(owner, name, { signal: own, query }))), outliers]
        : card(null, h("p", {}, "It has predicted nothing in this period.")));
  }

  const again = () => attempt(outlet, refresh)();
  await refresh();
  return [
    h("div.actions.spaced", { onchange: again }, labelled("Period", period), instruments, button("Refresh", again, "plain")),
    outlet, state, h("div.pair", {}, await referenceForm(model, ref, refresh), model.dataset_id && await standardsForm(model)),
  ];
}
