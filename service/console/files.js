// Choosing files, the block that each belongs to, and how each block is read.

import { button, count, fill, fold, h, labelled, select } from "./dom.js";
import { properties } from "./fields.js";

const stem = (file) => file.name.replace(/(?<=.)\.[^.]*$/, "");

// With `sources`, files can only go to those blocks. `onchange` hears of every change.
export function filePicker(schemas, { sources, onchange, label = "Files", hint }) {
  const groups = new Set();
  const list = h("div", { oninput: onchange, onchange });
  const chooser = h("input", { type: "file", multiple: true, "aria-label": label });
  const together = h("input", { type: "checkbox" });
  const zone = h("label.drop", {
    ondragover: () => zone.classList.add("over"),
    ondragleave: () => zone.classList.remove("over"),
    ondrop: (event) => {
      event.preventDefault();
      zone.classList.remove("over");
      add([...event.dataTransfer.files]);
    },
  }, chooser, h("strong", {}, "Drop files here, or choose them"),
  h("span.hint", {}, hint ?? (sources
    ? `Raw values, as they were measured, of ${sources.join(", ")}.`
    : "One for each instrument, and one with the reference values. Rows are matched by sample id.")));
  chooser.addEventListener("change", () => {
    add([...chooser.files]);
    chooser.value = "";
  });

  function add(files) {
    if (!files.length) return;
    for (const own of together.checked ? [files] : files.map((file) => [file])) addGroup(own);
    onchange();
  }

  function addGroup(files) {
    const title = files.length > 1 ? `${count(files.length, "file")}, from ${files[0].name}` : files[0].name;
    const block = sources
      ? select([["", "choose…"], ...sources], sources.length === 1 ? sources[0] : likeliest(stem(files[0]), sources))
      : h("input", { value: stem(files[0]), autocomplete: "off" });
    block.ariaLabel = `Block of ${title}`;
    block.required = true;
    const options = properties(schemas.ReadOptions, { schemas });
    const numbered = h("input", { type: "checkbox" });
    const group = { files, block, outlet: h("div"), options: () => readOptions(options, numbered) };
    const remove = button("Remove", () => {
      groups.delete(group);
      element.remove();
      chooser.focus();
      onchange();
    }, "small", `Remove ${title}`);
    const element = h("section.card", { "aria-label": title },
      h("div.heading", {}, h("h2", {}, title), h("div.actions", {}, sources?.length !== 1 && labelled("Block", block), remove)),
      group.outlet,
      fold("Correct how it is read",
        h("p.hint", {}, "What you leave blank is found from the file. Type \\t for a tab."),
        options.element, h("label.check", {}, numbered, "It has no column of sample ids")));
    groups.add(group);
    list.append(element);
  }

  // Files under one name are stacked into one block, which has one set of options.
  function form() {
    const [data, options] = [new FormData(), new Map()];
    for (const group of groups) {
      const [name, own] = [group.block.value, group.options()];
      for (const file of group.files) data.append(name, file);
      if (!own) continue;
      if (options.has(name) && JSON.stringify(options.get(name)) !== JSON.stringify(own)) {
        throw new Error(`The files of block "${name}" are read alike. Correct only one of them.`);
      }
      options.set(name, own);
    }
    if (options.size) data.append("options", JSON.stringify(Object.fromEntries(options)));
    return data;
  }

  // Shows `content(block)` with the first files of each block.
  function annotate(content) {
    const seen = new Set();
    for (const { block, outlet } of groups) {
      fill(outlet, !seen.has(block.value) && content(block.value));
      seen.add(block.value);
    }
  }

  function clear() {
    groups.clear();
    fill(list);
    onchange();
  }

  const stacking = !hint && h("label.check", {}, together, "Files that I add together are one block (a spectrum in each)");
  return { element: h("div", {}, zone, stacking, list), form, annotate, clear, isEmpty: () => !groups.size };
}

function readOptions(fields, numbered) {
  const options = { ...fields.value() };
  if (options.delimiter === "\\t") options.delimiter = "\t";
  if (numbered.checked) options.id_column = null;
  return Object.keys(options).length ? options : undefined;
}

// The block that a file or another block is named after, if there is no doubt.
export function likeliest(name, sources) {
  const spaced = (text) => ` ${text.toLowerCase().replaceAll(/[\s_.-]+/g, " ")} `;
  const found = sources.filter((source) => spaced(name).includes(spaced(source)));
  const longest = found.filter((a) => !found.some((b) => a !== b && spaced(b).includes(spaced(a))));
  return longest.length === 1 ? longest[0] : "";
}
