// Moving a model to another instrument, by standards that were measured on it.

import { get, path, post, schemas } from "./api.js";
import { author } from "./author.js";
import { attempt, button, card, fill, h, labelled, warnings } from "./dom.js";
import { sourcesOf } from "./facts.js";
import { filePicker } from "./files.js";

export async function standardsForm(model) {
  const [outlet, advice] = [h("div"), h("div", { role: "status" })];
  const name = h("input", { required: true, autocomplete: "off", placeholder: `${model.name ?? "model"} on line 2` });
  const footer = h("div.actions", { hidden: true }, labelled("Name of the new model", name), h("button.primary", {}, "Transfer the model"));
  const picker = filePicker(await schemas(), {
    sources: [...new Set([...sourcesOf(model), model.spec.response.source])], label: "Files of standards",
    onchange: () => (footer.hidden = picker.isEmpty()),
    hint: "Training samples measured again on the new instrument, under the same ids.",
  });
  const suggest = button("Which samples should I measure?", attempt(advice, async () => {
    const answer = await get(path`v1/models/${model.id}/standards`);
    fill(advice, h("p", {}, `The most useful first: ${answer.samples.join(", ")}.`), warnings(answer.warnings));
  }), "quiet");
  const onsubmit = attempt(outlet, async () => {
    const form = picker.form();
    form.append("name", `Standards for ${name.value}`);
    const dataset = await post("v1/datasets", form);
    const job = await post(path`v1/models/${model.id}/transfers`, { dataset_id: dataset.id, name: name.value, author: author.get() });
    location.hash = path`#/jobs/${job.id}`;
  });
  return card("Move it to another instrument", h("form", { onsubmit }, picker.element, outlet, footer), suggest, advice);
}
