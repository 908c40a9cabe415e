// Plots, tables and reports. They are fetched, not linked to, because a link cannot carry the key.

import { blob, get, request } from "./api.js";
import { attempt, button, card, corner, failure, fill, h, labelled, save, select, words } from "./dom.js";

const WIDEST_HALF = 640; // pixels; a plot that is drawn wider takes a whole row
const steps = (name) => name.split("/").map(encodeURIComponent).join("/");

export function plotGallery(owner, names, signal) {
  if (!names.length) return card(null, h("p", {}, "There are no plots."));
  // A plot is drawn when it scrolls into view.
  const loaders = new Map();
  const watcher = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      watcher.unobserve(target);
      loaders.get(target)();
    }
  }, { rootMargin: "200px" });
  signal.addEventListener("abort", () => watcher.disconnect());

  return h("div.gallery", {}, names.map((name) => {
    const [url, picture, outlet] = [`${owner}/plots/${steps(name)}`, h("div.picture"), h("div")];
    const [kind, ...parts] = name.split("/");
    const title = [words(kind), ...parts].join(" · ");
    const downloads = ["svg", "png"].map((format) => button(format.toUpperCase(),
      attempt(outlet, async () => save(await blob(`${url}?format=${format}`), name, format)),
      "small", `Download ${title} as ${format.toUpperCase()}`));
    loaders.set(picture, async () => {
      try {
        const src = URL.createObjectURL(await blob(url, signal));
        signal.addEventListener("abort", () => URL.revokeObjectURL(src));
        const onload = ({ target }) => box.classList.toggle("wide", target.naturalWidth > WIDEST_HALF);
        fill(picture, h("img", { src, alt: title, onload }));
      } catch (error) {
        fill(picture, failure(error));
      }
    });
    watcher.observe(picture);
    const caption = h("figcaption.heading", {}, h("code.hint", {}, name), h("div.actions", {}, downloads));
    const box = h("figure.card", {}, picture, outlet, caption);
    return box;
  }));
}

export function tableBrowser(owner, names) {
  const [menu, outlet, view] = [select(names), h("div"), h("div")];
  const url = () => `${owner}/tables/${steps(menu.value)}`;
  const show = async () => {
    const name = menu.value;
    fill(view);
    const content = await get(url()).then((table) => corner(name, table, 200, 30), failure);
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

export function reportView(owner, name, signal) {
  const box = h("div", {}, h("p.hint", { role: "status" }, "Writing the report…"), h("progress"));
  request(`${owner}/report`, { signal }).then((response) => response.text()).then((page) => {
    // The frame's own policy allows the report's styles, and no script.
    const frame = h("iframe.report", { src: "console/frame.html", title: "Report" });
    frame.addEventListener("load", () => {
      const root = frame.contentDocument.documentElement;
      root.innerHTML = page;
      const fit = () => (frame.style.height = `${Math.ceil(root.getBoundingClientRect().height) + 2}px`);
      const watcher = new ResizeObserver(() => requestAnimationFrame(fit));
      watcher.observe(root);
      signal.addEventListener("abort", () => watcher.disconnect());
    }, { once: true });
    fill(box, h("div.actions.end", {},
      button("Download", () => save(new Blob([page], { type: "text/html" }), name, "html")),
      button("Print", () => frame.contentWindow.print())), frame);
  }, (error) => fill(box, failure(error)));
  return box;
}
