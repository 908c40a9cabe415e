// Which screen the address stands for. A screen returns its content; `signal` says when it is left.

import { datasetScreen, datasetsScreen } from "./datasets.js";
import { button, failure, fill, heading } from "./dom.js";
import { fitScreen } from "./fit.js";
import { jobScreen, jobsScreen } from "./jobs.js";
import { modelScreen, modelsScreen } from "./models.js";
import { aliasScreen, productionScreen } from "./production.js";
import { uploadScreen } from "./upload.js";

// For each section, the screen without an id and the screen with one.
const SCREENS = new Map([
  ["upload", [uploadScreen]],
  ["datasets", [datasetsScreen, datasetScreen]],
  ["fit", [datasetsScreen, fitScreen]],
  ["models", [modelsScreen, modelScreen]],
  ["production", [productionScreen, aliasScreen]],
  ["jobs", [jobsScreen, jobScreen]],
]);
const main = document.querySelector("main");
let leaving = new AbortController();

async function show(event) {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  Object.assign(main, { ariaBusy: "true", inert: true }); // nothing may act on the screen that was left
  const content = await screen(signal).catch((error) =>
    [heading("This page cannot be shown"), failure(error), button("Try again", show, "primary")]);
  if (signal.aborted) return;
  Object.assign(fill(main, content), { ariaBusy: null, inert: false });
  document.title = `${main.querySelector("h1").textContent} · blockpls`;
  if (!event) return;
  window.scrollTo(0, 0);
  (main.querySelector("[aria-current]") ?? main.querySelector("h1")).focus({ preventScroll: true });
}

async function screen(signal) {
  const [section, id, tab] = (location.hash.slice(2) || "models").split("/").map(decodeURIComponent);
  for (const anchor of document.querySelectorAll("header nav a")) {
    anchor.ariaCurrent = anchor.hash === `#/${section}` ? "page" : null;
  }
  const found = SCREENS.get(section)?.[id ? 1 : 0];
  if (!found) throw new Error("The console has no such page.");
  return found({ id, tab, signal });
}

window.addEventListener("hashchange", show);
// A file that misses the drop zone must not replace the console.
for (const kind of ["dragover", "drop"]) {
  window.addEventListener(kind, (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
}
show();
