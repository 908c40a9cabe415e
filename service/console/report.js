// A model's report, within the console.

import { request } from "./api.js";
import { button, failure, fill, h, save } from "./dom.js";

export function reportView(owner, name, signal) {
  const box = h("div", {}, h("p.hint", { role: "status" }, "Writing the report…"), h("progress", { "aria-label": "Progress" }));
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
      box.append(forPaper(root, signal));
    }, { once: true });
    fill(box, h("div.actions.end", {},
      button("Download", () => save(new Blob([page], { type: "text/html" }), name, "html")),
      button("Print", () => frame.contentWindow.print())), frame);
  }, (error) => fill(box, failure(error)));
  return box;
}

// A browser prints a frame as one picture, and slices it into pages. So this copy is printed instead.
function forPaper(root, signal) {
  const [copy, sheet, host] = [root.querySelector("main").cloneNode(true), new CSSStyleSheet(), h("div.paper")];
  for (const image of copy.querySelectorAll("img")) {
    const bytes = Uint8Array.from(atob(image.src.split(",")[1]), (letter) => letter.charCodeAt(0));
    const src = URL.createObjectURL(new Blob([bytes], { type: "image/svg+xml" }));
    signal.addEventListener("abort", () => URL.revokeObjectURL(src));
    image.replaceWith(h("template", { "data-src": src, "data-alt": image.alt }));
  }
  sheet.replaceSync(root.querySelector("style").textContent);
  const shadow = Object.assign(host.attachShadow({ mode: "open" }), { adoptedStyleSheets: [sheet] });
  shadow.append(copy);
  // Only now, for the frame's policy allows no blob, and this page's no data.
  for (const place of shadow.querySelectorAll("template")) place.replaceWith(h("img", { ...place.dataset }));
  return host;
}
