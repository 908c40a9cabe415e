// What is said of a model wherever it is named.

import { badge, count, figure } from "./dom.js";

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export const modelTitle = (model) => model.name ?? model.id;
export const versionTitle = (model) => (model.name ? `${model.name}, version ${model.version}` : model.id);
export const aliasBadges = (model) => (model.aliases ?? []).map((alias) => [badge(alias, "alias"), " "]);
// Whether its spec and dataset make this very model. Those of a transferred one make its parent.
export const canRefit = (model) => Boolean(model.dataset_id) && !model.transferred_from;
export const percent = (share) => `${(100 * share).toFixed(1)}\u00a0%`;
export const sourcesOf = ({ spec: { blocks, within, covariates = [] } }) =>
  [...new Set([...blocks, within, ...covariates].filter(Boolean).map(({ source }) => source))];

// By `type`: each method's name, its use and its defaults, from the OpenAPI document.
export const methodsOf = (schemas) => new Map(Object.values(schemas).filter((schema) => schema["x-method"])
  .map((schema) => [schema.properties.type.const, schema["x-method"]]).sort(([, a], [, b]) => a.rank - b.rank));

export const methodName = ({ spec: { method } }, schemas) => methodsOf(schemas).get(method.type)?.name ?? method.type;

// An average's components are only those of its outlier check.
export const size = ({ summary, n_components: n }) => {
  if (!summary.members) return count(n, "component");
  return summary.members.length ? count(summary.members.length, "member") : "no better than guessing";
};

export function amount(model, response, value) {
  const units = model.spec.response?.units ?? {};
  return value == null ? "–" : `${figure(value, 3)}${Object.hasOwn(units, response) ? `\u00a0${units[response]}` : ""}`;
}

const chosen = ({ validation }) => validation?.candidates.find(({ params }) => same(params, validation.selected));

// How the chosen candidate did on held-out samples, in a few words.
export function quality(model) {
  const { balanced_error: error, q2 = {} } = chosen(model) ?? {};
  if (error != null) return `balanced error ${percent(error)}`;
  const values = Object.values(q2).filter((value) => value !== null);
  if (!values.length) return null;
  const [low, high] = [Math.min(...values), Math.max(...values)].map((value) => value.toFixed(3));
  return low === high ? `Q²\u00a0${low}` : `Q²\u00a0${low} to ${high}`;
}

// The same figure by figure, with those of its test set: pairs of a name and a text.
export function heldOut(model) {
  const [own, tested] = [chosen(model) ?? {}, model.summary.test_set ?? {}];
  if (model.summary.classes) {
    return [["Balanced error, held out", own.balanced_error], ["Error, held out", own.error], ["Balanced error, test set", tested.balanced_error]]
      .filter(([, value]) => value != null).map(([name, value]) => [name, percent(value)]);
  }
  return Object.keys(own.q2 ?? tested.rmsep ?? {}).flatMap((name) => [
    model.transferred_from && [`Error of ${name} on this instrument`, amount(model, name, model.summary.prediction_error?.[name])],
    own.rmsecv && [`RMSECV of ${name}`, amount(model, name, own.rmsecv[name])],
    own.q2 && [`Q² of ${name}`, own.q2[name]?.toFixed(3)],
    tested.rmsep && [`Test RMSEP of ${name}`, amount(model, name, tested.rmsep[name])],
  ]).filter(Boolean);
}
