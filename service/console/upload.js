// Uploading files, seeing how they were read, and reading them again.

import { path, post, request, schemas } from "./api.js";
import { blockReading } from "./datasets.js";
import { attempt, fill, h, heading, labelled, warnings } from "./dom.js";
import { filePicker } from "./files.js";
import { datasetWithVariables } from "./variables.js";

export async function uploadScreen({ signal }) {
  let [draft, edits] = [null, 0];
  const [outlet, notes] = [h("div"), h("div")];
  const name = h("input", { autocomplete: "off", placeholder: "optional", oninput: changed });
  const send = h("button.primary", {}, "Upload and read");
  const next = h("a.button.primary", { hidden: true }, "Continue to fit a model");
  const footer = h("div.footer", { hidden: true }, labelled("Dataset name", name), send, next);
  const picker = filePicker(await schemas(), { onchange: changed });

  function changed(event) {
    // Leaving a text box changes nothing that typing in it has not.
    if (event?.type === "change" && event.target.type === "text") return;
    edits++;
    [footer.hidden, send.hidden, next.hidden] = [picker.isEmpty(), false, true];
  }

  async function upload() {
    const [form, sent] = [picker.form(), edits];
    if (name.value) form.append("name", name.value);
    picker.annotate(() => null);
    fill(notes);
    const dataset = await datasetWithVariables((await post("v1/datasets", form)).id);
    // Datasets are immutable, so a correction replaces the draft: if the key may, and no model uses it.
    if (draft) await request(path`v1/datasets/${draft.id}`, { method: "DELETE" }).catch(() => {});
    draft = dataset;
    send.textContent = "Apply the changes";
    if (sent !== edits) return;
    picker.annotate((own) => {
      const block = dataset.blocks.find((other) => other.name === own);
      return block && blockReading(dataset, block, signal);
    });
    fill(notes, warnings(dataset.warnings));
    next.href = path`#/fit/${dataset.id}`;
    [send.hidden, next.hidden] = [true, false];
    next.focus({ preventScroll: true });
  }

  return [
    heading("Upload", "Each file becomes a block. Check how it was read before you fit a model."),
    h("form", { onsubmit: attempt(outlet, upload) }, picker.element, notes, outlet, footer),
  ];
}
