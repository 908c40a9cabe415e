// One panel of spectra: all samples, the selected ones on top, and the name of the one pointed at.

import { density } from "./density.js";
import { figure, h } from "./dom.js";
import { followPointer, tooltip } from "./pointer.js";
import { sample } from "./selection.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [58, 12, 8, 24];
const [INK, GREY, SELECTED, RANGE] = ["#1b2733", "#8796a3", "#d10074", "#009e7326"];
const REACH = 12; // pixels
const MOST_STROKED = 100;
const KEYS = "Up and down arrows move between the samples, and Enter selects one. Plus and minus zoom; left and right pan.";

// Round numbers between two ends.
function ticks(low, high, most) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = unit * ([1, 2, 5].find((times) => (high - low) / (unit * times) <= most) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => Number(((first + k) * step).toPrecision(12)));
}

const tickText = (value) => (value && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e6) ? value.toExponential() : String(value));

// `dragged(low, high)` hears of a drag along the axis, and `moved(shift, factor)` of the keys.
export function curvePanel(label, { selection, signal, dragged, moved }) {
  const [base, top, tip] = [h("canvas"), h("canvas"), tooltip()];
  const element = h("div.curves", { tabindex: 0, role: "application", "aria-label": `${label}. ${KEYS}` }, base, top, tip.element);
  let [data, span, ranges, pointed, band] = [null, null, [], -1, null];
  let [width, height, low, high] = [0, 0, 0, 1];
  const toX = (position) => {
    const part = (position - span[0]) / (span[1] - span[0]);
    return LEFT + width * (data.falling ? 1 - part : part);
  };
  const fromX = (x) => {
    const part = Math.max(0, Math.min((x - LEFT) / width, 1));
    return span[0] + (span[1] - span[0]) * (data.falling ? 1 - part : part);
  };
  const toY = (value) => TOP + (height * (high - value)) / (high - low);
  const isShown = () => data && width > 0;

  function pen(canvas) {
    const scale = Math.min(devicePixelRatio, 2);
    Object.assign(canvas, { width: element.clientWidth * scale, height: element.clientHeight * scale });
    const context = canvas.getContext("2d");
    context.scale(scale, scale);
    return [context, scale];
  }

  function fitHeight() {
    const first = Math.max(data.positions.findLastIndex((position) => position <= span[0]), 0);
    const after = data.positions.findIndex((position) => position >= span[1]);
    const last = after < 0 ? data.positions.length - 1 : after;
    [low, high] = [Infinity, -Infinity];
    for (const values of data.rows) {
      for (let j = first; j <= last; j++) {
        if (values[j] < low) low = values[j];
        if (values[j] > high) high = values[j];
      }
    }
    if (low > high) [low, high] = [0, 1];
    const margin = Math.max((high - low) * 0.04, Math.abs(high) * 1e-9) || 1;
    [low, high] = [low - margin, high + margin];
  }

  function drawAll() {
    [width, height] = [element.clientWidth - LEFT - RIGHT, element.clientHeight - TOP - BOTTOM];
    if (!isShown()) return;
    fitHeight();
    const [context, scale] = pen(base);
    const [across, down] = [Math.round(width * scale), Math.round(height * scale)];
    const xs = data.positions.map((position) => (across * (position - span[0])) / (span[1] - span[0]));
    const sheet = new OffscreenCanvas(across, down);
    sheet.getContext("2d").putImageData(
      density(data.rows, xs, data.breaks, (value) => (down * (high - value)) / (high - low), across, down), 0, 0);
    context.save();
    if (data.falling) context.transform(-1, 0, 0, 1, 2 * LEFT + width, 0);
    context.drawImage(sheet, LEFT, TOP, width, height);
    context.restore();
    drawAxes(context);
    drawMarked();
  }

  function drawAxes(context) {
    Object.assign(context, { font: "12px system-ui, sans-serif", fillStyle: GREY });
    context.fillRect(LEFT - 1, TOP, 1, height);
    context.fillRect(LEFT - 1, TOP + height, width + 1, 1);
    Object.assign(context, { fillStyle: INK, textAlign: "right", textBaseline: "middle" });
    for (const value of ticks(low, high, height / 36)) {
      context.fillRect(LEFT - 4, toY(value), 3, 1);
      context.fillText(tickText(value), LEFT - 7, toY(value), LEFT - 8);
    }
    Object.assign(context, { textAlign: "center", textBaseline: "top" });
    for (const value of ticks(...span, width / 70)) {
      const text = data.on_axis ? tickText(value) : data.thinned ? value : data.variables[data.positions.indexOf(value)];
      if (text === undefined) continue;
      const half = Math.min(context.measureText(text).width, 90) / 2;
      context.fillRect(toX(value), TOP + height + 1, 1, 3);
      context.fillText(text, Math.min(toX(value), LEFT + width + RIGHT - half), TOP + height + 7, 90);
    }
  }

  function stroke(context, rows, strokeStyle, lineWidth) {
    Object.assign(context, { strokeStyle, lineWidth, lineJoin: "bevel" });
    for (const values of rows) {
      context.beginPath();
      values.forEach((value, j) => {
        const joined = j && !data.breaks.has(j) && !Number.isNaN(values[j - 1]);
        context[joined ? "lineTo" : "moveTo"](toX(data.positions[j]), toY(value));
      });
      context.stroke();
    }
  }

  function drawMarked() {
    if (!isShown()) return;
    const [context] = pen(top);
    context.rect(LEFT, TOP, width, height);
    context.clip();
    context.fillStyle = RANGE;
    for (const [from, to] of band ? [...ranges, band] : ranges) context.fillRect(toX(from), TOP, toX(to) - toX(from), height);
    const chosen = data.rows.filter((_, i) => selection.has(sample(data.samples[i])));
    element.dataset.selected = chosen.length;
    stroke(context, chosen.slice(0, MOST_STROKED), SELECTED, chosen.length > 5 ? 1 : 1.8);
    if (data.rows[pointed]) stroke(context, [data.rows[pointed]], INK, 1.4);
  }

  function columnAt(x) {
    const position = fromX(x);
    return data.positions.reduce((best, own, j) => (Math.abs(own - position) < Math.abs(data.positions[best] - position) ? j : best), 0);
  }

  // The sample whose line passes nearest, or -1.
  function rowAt([x, y]) {
    const [position, j] = [fromX(x), columnAt(x)];
    const k = Math.max(0, Math.min(j + Math.sign(position - data.positions[j]), data.positions.length - 1));
    const part = (position - data.positions[j]) / (data.positions[k] - data.positions[j]) || 0;
    let [best, least] = [-1, REACH];
    data.rows.forEach((values, i) => {
      const distance = Math.abs(toY(values[j] + (k === j ? 0 : part * (values[k] - values[j]))) - y);
      if (distance < least) [best, least] = [i, distance];
    });
    return best;
  }

  function point(i, place) {
    if (i !== pointed) {
      pointed = i;
      drawMarked();
    }
    if (i < 0) return tip.show(null);
    const j = columnAt(place[0]);
    const value = Number.isNaN(data.rows[i][j]) ? "no value" : figure(data.rows[i][j]);
    tip.show(place, data.samples[i], `${data.variables[j]} · ${value}${selection.has(sample(data.samples[i])) ? " · selected" : ""}`);
  }

  const ends = (from, to) => [fromX(from[0]), fromX(to[0])].sort((a, b) => a - b);
  followPointer(element, {
    hover: (place) => isShown() && point(place ? rowAt(place) : -1, place),
    click: (place, event) => isShown() && selection.click("sample", rowAt(place) >= 0 && sample(data.samples[rowAt(place)]), event),
    drag(from, to) {
      band = from && isShown() ? ends(from, to) : null;
      drawMarked();
    },
    dropped: (from, to) => isShown() && Math.abs(to[0] - from[0]) > 3 && dragged(...ends(from, to)),
  });
  element.addEventListener("keydown", (event) => {
    if (!isShown() || event.ctrlKey || event.metaKey) return;
    const [way, middle] = [data.falling ? -0.25 : 0.25, [LEFT + width / 2, TOP + height / 2]];
    const next = (step) => point((Math.max(pointed, step > 0 ? -1 : 0) + step + data.rows.length) % data.rows.length, middle);
    const act = {
      ArrowDown: () => next(1), ArrowUp: () => next(-1), ArrowLeft: () => moved(-way, 1), ArrowRight: () => moved(way, 1),
      "+": () => moved(0, 0.5), "=": () => moved(0, 0.5), "-": () => moved(0, 2),
      Enter: () => pointed >= 0 && (selection.toggle(sample(data.samples[pointed])), next(0)),
    }[event.key];
    if (!act) return;
    event.preventDefault();
    act();
  });
  const watcher = new ResizeObserver(drawAll);
  watcher.observe(element);
  signal.addEventListener("abort", () => watcher.disconnect());
  selection.watch(drawMarked, signal);

  return {
    element,
    show(newData, newSpan) {
      [data, span] = [newData, newSpan];
      element.dataset.span = span.join(" ");
      element.dataset.thinned = data.thinned;
      drawAll();
    },
    shade(newRanges) {
      ranges = newRanges;
      drawMarked();
    },
  };
}
