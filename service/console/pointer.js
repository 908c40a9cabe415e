// What a pointer does over a plot: it hovers, clicks or drags. Places are [x, y] in pixels.

import { fill, h } from "./dom.js";

const LEAST_DRAG = 5;

export function followPointer(element, { hover, click, drag, dropped }) {
  let [start, dragging] = [null, false];
  const place = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const end = () => {
    [start, dragging] = [null, false];
    drag(null);
  };
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    start = place(event);
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    const now = place(event);
    dragging ||= start !== null && Math.hypot(now[0] - start[0], now[1] - start[1]) > LEAST_DRAG;
    hover(dragging ? null : now);
    if (dragging) drag(start, now);
  });
  element.addEventListener("pointerup", (event) => {
    if (dragging) dropped(start, place(event), event);
    else if (start) click(start, event);
    end();
  });
  element.addEventListener("pointercancel", end);
  element.addEventListener("pointerleave", () => hover(null));
  element.addEventListener("blur", () => hover(null));
}

// A label that stays within the plot. A screen reader says it too.
export function tooltip() {
  const element = h("div.tip", { "aria-live": "polite" });
  const show = (at, name, detail) => {
    fill(element, at && [h("strong", {}, name), " ", h("span", {}, detail)]);
    if (!at) return;
    const [x, y] = at;
    const { clientWidth } = element.parentElement;
    element.style.left = `${Math.max(0, Math.min(x + 12, clientWidth - element.offsetWidth - 2))}px`;
    element.style.top = `${y > element.offsetHeight + 12 ? y - element.offsetHeight - 10 : y + 16}px`;
  };
  return { element, show };
}

// Calls `start` once, when the element first comes near the screen.
export function whenSeen(element, start, signal) {
  const watcher = new IntersectionObserver((entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    watcher.disconnect();
    start();
  }, { rootMargin: "100px" });
  watcher.observe(element);
  signal.addEventListener("abort", () => watcher.disconnect());
}
