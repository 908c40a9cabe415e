// Calls to the public API, with the key that it asks for. Paths are relative, to work behind a proxy.

import { attempt, button, fill, h, prose, row, table } from "./dom.js";

const KEY = "blockpls-key";
const dialog = document.querySelector("dialog");
const forget = document.querySelector("#forget");
let asking = null;

forget.hidden = !sessionStorage.getItem(KEY);
forget.addEventListener("click", () => {
  sessionStorage.removeItem(KEY);
  location.reload();
});
dialog.querySelector("form").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem(KEY, event.target.elements.key.value.trim());
  forget.hidden = false;
  event.target.reset();
  dialog.close("given");
});

// Whether a key was given. Requests that are refused together share one question.
function askForKey(reason) {
  asking ??= new Promise((resolve) => {
    fill(dialog.querySelector("#key-reason"), prose(reason));
    dialog.returnValue = "";
    dialog.addEventListener("close", () => {
      asking = null;
      resolve(dialog.returnValue === "given");
    }, { once: true });
    dialog.showModal();
  });
  return asking;
}

// A template tag that keeps each name one step of the path.
export const path = (parts, ...names) => String.raw(parts, ...names.map(encodeURIComponent));

export async function request(url, { method = "GET", body, signal } = {}) {
  const key = sessionStorage.getItem(KEY);
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const json = body !== undefined && !(body instanceof FormData);
  if (json) headers["Content-Type"] = "application/json";
  const options = { method, headers, signal, body: json ? JSON.stringify(body) : body };
  const response = await fetch(url, options).catch((error) => {
    const files = body instanceof FormData ? " Or a file has changed since it was chosen." : "";
    throw signal?.aborted ? error : new Error(`The service does not answer.${files}`);
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  if (response.status === 401) {
    const renewed = sessionStorage.getItem(KEY) !== key;
    if (renewed || (await askForKey(key ? problem.detail : ""))) return request(url, { method, body, signal });
  }
  const detail = problem.detail ?? `The service answered ${response.status} ${response.statusText}.`;
  throw Object.assign(new Error(detail), { status: response.status, errors: problem.errors });
}

export const get = async (url, signal) => (await request(url, { signal })).json();
export const blob = async (url, signal) => (await request(url, { signal })).blob();
export const post = async (url, body) => (await request(url, { method: "POST", body })).json();

let described;
export const openapi = async () => (described ??= await get("openapi.json"));
export const schemas = async () => (await openapi()).components.schemas;

// A list as a table that grows by a page at a time, or `empty` if it has no items.
export async function listing(url, label, columns, cells, empty) {
  let page = await get(url);
  if (!page.items.length) return empty;
  const shown = table(label, columns, page.items.map(cells));
  const outlet = h("div");
  const more = button("Show more", attempt(outlet, async () => {
    page = await get(`${url}${url.includes("?") ? "&" : "?"}cursor=${encodeURIComponent(page.next)}`);
    shown.querySelector("tbody").append(...page.items.map((item) => row(cells(item))));
    more.hidden = !page.next;
  }));
  more.hidden = !page.next;
  return [shown, outlet, more];
}
