// Calls to the public API, with the key that it asks for. Paths are relative, to work behind a proxy.

import { fill, prose } from "./dom.js";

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
// The name of a plot or a table, whose slashes stay.
export const steps = (name) => name.split("/").map(encodeURIComponent).join("/");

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
