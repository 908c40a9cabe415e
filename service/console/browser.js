// Choosing and reading one of a model's or a job's tables.

import { blob, get, steps } from "./api.js";
import { attempt, button, card, failure, fill, h, labelled, save, select } from "./dom.js";
import { nameWords } from "./labels.js";
import { sample } from "./selection.js";
import { storedTable } from "./tables.js";

const BY_SAMPLE = /^(test_set\/)?(\w*scores|(cv_)?diagnostics|measured|fitted|(cv_)?predictions|cv_probabilities|gross_samples|absent_blocks|errors)(\/|$)/;
const BY_VARIABLE = /^(\w*weights|\w*loadings|coefficients|importance|vip\w*|selectivity_ratio|s_plot|selection)\//;

// What the rows of a table stand for, if they can be selected.
function rowsOf(name, blocks) {
  if (BY_SAMPLE.test(name)) return { head: "Sample", mark: sample };
  const block = blocks.find((own) => `${name.replace(BY_VARIABLE, "\n")}/`.startsWith(`\n${own}/`));
  return block && { head: "Variable", mark: (variable) => ({ of: "variable", name: variable, block }) };
}

export function tableBrowser(owner, names, { blocks = [], ...options }) {
  const first = ["diagnostics", "predictions"].find((name) => names.includes(name));
  const [menu, outlet, view] = [select(names.map((name) => [name, nameWords(name)]), first), h("div"), h("div")];
  const url = () => `${owner}/tables/${steps(menu.value)}`;
  const show = async () => {
    const name = menu.value;
    fill(view);
    const content = await get(url()).then((table) => storedTable(nameWords(name), table, { ...options, ...rowsOf(name, blocks) }), failure);
    if (name === menu.value) fill(view, content);
  };
  const download = attempt(outlet, async () => {
    const name = menu.value;
    save(await blob(`${url()}?format=csv`), name, "csv");
  });
  menu.addEventListener("change", show);
  show();
  return card(null, h("div.actions", {}, labelled("Table", menu), button("Download CSV", download)), outlet, view);
}
