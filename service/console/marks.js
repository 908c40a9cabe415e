// The layer over a plot's picture, which names the point under the pointer and rings the selected.
// The service draws the picture, and says where its points lie.

import { figure, h } from "./dom.js";
import { followPointer, tooltip } from "./pointer.js";
import { isAdding } from "./selection.js";

const REACH = 14; // pixels
const KEYS = "Arrow keys move between the points, and Enter selects one.";

// Where a value lies, as a share of the picture.
function share({ scale, limits, span }, value) {
  const [low, high, own] = [...limits, value].map(scale === "log" ? Math.log : Number);
  return span[0] + ((own - low) / (high - low)) * (span[1] - span[0]);
}

const between = (value, a, b) => value >= Math.min(a, b) - 1e-9 && value <= Math.max(a, b) + 1e-9;

function pointsOf({ panels }) {
  return panels.flatMap((panel) => panel.marks.flatMap(({ of, block, curve, names, x, y }) =>
    names.map((name, i) => (
      { of, block, curve, name, panel, x: x[i], y: y[i], u: share(panel.x, x[i]), v: share(panel.y, y[i]) })))
    .filter(({ u, v }) => between(u, ...panel.x.span) && between(v, ...panel.y.span))
    .sort((a, b) => a.u - b.u));
}

function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

export function markLayer(drawing, selection, signal) {
  const points = pointsOf(drawing);
  if (!points.length) return null;
  const [width, height, of] = [72 * drawing.width, 72 * drawing.height, points[0].of];
  const selectable = of !== "candidate" && selection;
  const [chosen, hovered, box] = ["chosen", "hovered", "box"].map((name) => shape("path", { class: name }));
  const canvas = shape("svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": true });
  canvas.append(chosen, hovered, box);
  const tip = tooltip();
  const layer = h("div.layer", { tabindex: 0, role: "application", "aria-label": `${drawing.title}. ${KEYS}` }, canvas, tip.element);
  const inShares = ([x, y]) => [x / layer.clientWidth, y / layer.clientHeight];
  const ring = ({ u, v, curve }, r = curve ? 2 : 5) =>
    `M${u * width - r} ${v * height}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  let position = -1;

  function nearest(place) {
    const [[u, v], across, down] = [inShares(place), layer.clientWidth, layer.clientHeight];
    let [best, least] = [null, REACH];
    for (const point of points) {
      const off = point.curve ? (between(v, ...point.panel.y.span) ? 0 : 1) : point.v - v;
      const distance = Math.hypot((point.u - u) * across, off * down);
      if (distance < least) [best, least] = [point, distance];
    }
    return best;
  }

  function name(point) {
    hovered.setAttribute("d", point ? ring(point, 6) : "");
    if (!point) return tip.show(null);
    const values = point.curve ? figure(point.y) : `${figure(point.x)}, ${figure(point.y)}`;
    const state = selectable && selection.has(point) && "selected";
    tip.show([point.u * layer.clientWidth, point.v * layer.clientHeight], point.name,
      [point.block, values, state].filter(Boolean).join(" · "));
  }

  followPointer(layer, {
    hover: (place) => name(place && nearest(place)),
    click(place, event) {
      const point = nearest(place);
      if (selectable) selection.click(of, point, event);
      name(point);
    },
    drag(...corners) {
      if (!corners[0] || !selectable) return box.removeAttribute("d");
      const [[a, b], [c, d]] = corners.map(inShares);
      box.setAttribute("d", `M${a * width} ${b * height}H${c * width}V${d * height}H${a * width}Z`);
    },
    dropped(from, to, event) {
      const [[a, b], [c, d]] = [from, to].map(inShares);
      if (selectable) selection.choose(of, points.filter(({ u, v }) => between(u, a, c) && between(v, b, d)), isAdding(event));
    },
  });
  layer.addEventListener("keydown", (event) => {
    const leap = Math.ceil(points.length / 20);
    const step = { ArrowRight: 1, ArrowLeft: -1, PageUp: leap, PageDown: -leap, End: Infinity, Home: -Infinity }[event.key];
    const rise = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (step) position = Math.max(0, Math.min(position + step, points.length - 1));
    else if (rise) {
      const upwards = [...points].sort((a, b) => b.v - a.v);
      // The first press goes to the extreme, where the outliers are.
      const next = position < 0 ? undefined : upwards[upwards.indexOf(points[position]) + rise];
      position = points.indexOf(next ?? upwards.at(rise > 0 ? -1 : 0));
    } else if (!["Enter", " "].includes(event.key)) return;
    else if (selectable && position >= 0) selection.toggle(points[position]);
    event.preventDefault();
    name(points[position]);
  });
  if (selectable) {
    selection.watch(() => {
      const own = selection.size ? points.filter((point) => selection.has(point)) : [];
      chosen.setAttribute("d", own.map((point) => ring(point)).join(""));
      layer.dataset.selected = own.length;
    }, signal);
  }
  return layer;
}
