// The service's plots. They are fetched, not linked to, because a link cannot carry the key.

import { blob, get, steps } from "./api.js";
import { attempt, button, card, failure, fill, h, labelled, save, select } from "./dom.js";
import { nameWords, words } from "./labels.js";
import { markLayer } from "./marks.js";
import { whenSeen } from "./pointer.js";

const WIDEST_HALF = 6; // inches; a plot that is drawn wider takes a whole row
// The index's lines, and the order of the page. Any other kind is about the model as a whole.
const GROUPS = Object.entries({
  Transfer: ["transfer", "differences"],
  Samples: ["diagnostics", "predicted", "evaluated", "scores", "residuals", "leverage", "confusion", "roc", "test_set", "test_roc", "block_scores"],
  Variables: ["importance", "coefficients", "vip", "selectivity_ratio", "loadings", "correlation_loadings", "s_plot", "selection"],
  Model: [],
});

// One plot, drawn when it scrolls into view. `query` gives the options for it, as they are now.
export function plotCard(owner, name, { selection, signal, query = () => ({}) }) {
  const [title, picture, outlet, caption] = [nameWords(name), h("div.picture"), h("div"), h("p.hint")];
  const url = (format) => `${owner}/plots/${steps(name)}?${new URLSearchParams({ ...query(), format })}`;
  const frame = h("div.frame", { tabindex: 0, role: "group", "aria-label": title }, picture);
  let [shown, drawn, follows] = [new AbortController(), null, null];

  async function load() {
    shown.abort();
    const own = AbortSignal.any([signal, (shown = new AbortController()).signal]);
    picture.ariaBusy = "true";
    try {
      const drawing = await get(url("json"), own);
      const src = URL.createObjectURL(new Blob([drawing.svg], { type: "image/svg+xml" }));
      const image = h("img", { src, alt: drawing.title });
      await image.decode();
      own.addEventListener("abort", () => URL.revokeObjectURL(src));
      if (own.aborted) return;
      follows = drawing.follows;
      box.classList.toggle("wide", drawing.width > WIDEST_HALF);
      picture.style.setProperty("--shape", drawing.width / drawing.height);
      const layer = markLayer(drawing, selection, own);
      frame.tabIndex = layer ? -1 : 0;
      fill(picture, image, layer);
      fill(caption, drawing.caption);
    } catch (error) {
      if (own.aborted) return;
      fill(picture, failure(error));
    }
    picture.ariaBusy = null;
  }

  function enlarge() {
    const dialog = h("dialog.large", { "aria-label": title }, h("div.actions.end", {}, button("Close", () => dialog.close())), picture);
    dialog.addEventListener("close", () => {
      frame.append(picture);
      dialog.remove();
    });
    box.append(dialog);
    dialog.showModal();
  }

  const draw = () => (drawn ??= load());
  const downloads = ["svg", "png", "pdf"].map((format) => button(format.toUpperCase(),
    attempt(outlet, async () => save(await blob(url(format)), name, format)),
    "quiet", `Download ${title} as ${format.toUpperCase()}`));
  const box = h("figure.card.plot", { tabindex: -1, "data-plot": name }, frame, outlet, h("figcaption", {}, caption,
    h("div.actions", {}, button("Enlarge", enlarge, "quiet", `Enlarge ${title}`), downloads)));
  whenSeen(box, draw, signal);
  // Draws it again if it follows that option, or may yet turn out to.
  const changed = (option) => {
    if (!drawn || follows?.includes(option) === false) return;
    shown.abort();
    [drawn, picture.ariaBusy] = [null, "true"];
    whenSeen(box, draw, signal);
  };
  return Object.assign(box, { draw, changed });
}

// `subjects` are responses or classes, of which one is shown at a time; `columns` may colour the samples.
export function plotGallery(owner, names, { subjects = [], noun = "Response", components = 0, columns = [], ...shared }) {
  if (!names.length) return card(null, h("p", {}, "There are no plots."));
  const numbers = Array.from({ length: components }, (_, a) => String(a + 1));
  const [across, up] = [select(numbers, "1"), select(numbers, "2")];
  const colour = select([["", "The usual"], ...columns.map(({ label }, i) => [i, label])]);
  const subjectOf = (name) => name.slice(name.indexOf("/") + 1 || name.length);
  const offered = subjects.filter((subject) => names.some((name) => subjectOf(name) === subject));
  const subject = select(offered);
  const [index, gallery, outlet] = [h("nav.index", { "aria-label": "Plots" }), h("div.gallery"), h("div")];
  const query = () => ({
    ...shared.query?.(),
    ...(components > 2 && `${across.value},${up.value}` !== "1,2" && { components: `${across.value},${up.value}` }),
    ...(colour.value && { colour: columns[colour.value].variable, colour_source: columns[colour.value].source }),
  });
  const cards = new Map(names.map((name) => [name, plotCard(owner, name, { ...shared, query })]));

  function show() {
    const shown = names.filter((name) => !offered.includes(subjectOf(name)) || subjectOf(name) === subject.value);
    const kindOf = (name) => name.split("/")[0];
    const groups = GROUPS.map(([title, kinds]) => [title, kinds.length
      ? kinds.flatMap((kind) => shown.filter((name) => kindOf(name) === kind))
      : shown.filter((name) => !GROUPS.some(([, own]) => own.includes(kindOf(name))))]).filter(([, own]) => own.length);
    const entry = (name) => button(
      offered.includes(subjectOf(name)) && !names.includes(kindOf(name)) ? words(kindOf(name)) : nameWords(name), () => {
        cards.get(name).scrollIntoView();
        cards.get(name).focus({ preventScroll: true });
      }, "quiet");
    fill(index, shown.length > 2 && groups.map(([title, own]) => [h("span.hint", {}, title), h("div", {}, own.map(entry))]));
    fill(gallery, groups.map(([, own]) => own.map((name) => cards.get(name))));
  }

  for (const [menu, other] of [[across, up], [up, across]]) {
    menu.addEventListener("change", () => {
      if (menu.value === other.value) other.value = menu.value === "1" ? "2" : "1";
      cards.forEach((own) => own.changed("components"));
    });
  }
  colour.addEventListener("change", () => cards.forEach((own) => own.changed("colour")));
  subject.addEventListener("change", show);
  const print = button("Print", attempt(outlet, async () => {
    await Promise.all([...gallery.children].map((own) => own.draw()));
    window.print();
  }), "small", "Print the plots");
  show();
  const options = [
    offered.length > 1 && labelled(noun, subject), columns.length > 0 && labelled("Colour by", colour),
    components > 2 && [labelled("Component across", across), labelled("Component up", up)],
  ].filter(Boolean);
  const bar = (options.length > 0 || index.hasChildNodes()) &&
    h("section.card.options", {}, h("div.actions", {}, options, print), outlet, index);
  return h("div.plots", {}, bar, gallery);
}
