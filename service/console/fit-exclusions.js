// The samples that a model leaves out, each with its reason.

import { button, count, fill, h } from "./dom.js";
import { announce, growing, together } from "./fields.js";

function text(label, placeholder, value) {
  const element = h("input", { "aria-label": label, placeholder, value, autocomplete: "off" });
  return { element, value: () => element.value || undefined };
}

export function exclusionList(start, selection, signal) {
  const reasons = new Map(Object.entries(start?.exclusion_reasons ?? {}));
  const list = growing("Exclusion", (n, [name, reason] = []) =>
    together([text(`Excluded sample ${n}`, "sample id", name), text(`Reason ${n}`, "reason", reason)]),
  start?.exclude_samples.map((name) => [name, reasons.get(name)]), "Add a sample");
  const pairs = () => (list.value() ?? []).filter(([name]) => name !== null);
  const take = button("", () => {
    const fresh = selection.samples.filter((name) => !pairs().some(([own]) => own === name));
    const lines = fresh.map((name) => list.append([name]));
    selection.clear();
    element.open = true;
    lines[0]?.querySelectorAll("input")[1].focus();
    announce(element);
  }, "primary.small");
  selection.watch(() => {
    const { samples } = selection;
    fill(take, `Exclude ${samples.length === 1 ? `sample ${samples[0]}` : `the ${samples.length} selected samples`}`).hidden = !samples.length;
  }, signal);
  const summary = h("summary");
  const update = () => fill(summary, pairs().length ? `${count(pairs().length, "sample")} excluded` : "Excluded samples");
  const element = h("details", { oninput: update, onchange: update }, summary,
    h("p.hint", {}, "Click a spectrum to select its sample, or type an id."), list.element);
  update();
  const value = () => {
    const explained = pairs().filter(([, reason]) => reason !== null);
    if (!pairs().length) return {};
    return { exclude_samples: pairs().map(([name]) => name), exclusion_reasons: explained.length ? Object.fromEntries(explained) : undefined };
  };
  return { element: [take, element], value };
}
