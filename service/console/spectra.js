// A block's samples, raw and after preprocessing, on one axis that zooms.

import { path, request } from "./api.js";
import { curvePanel } from "./curves.js";
import { button, count, failure, fill, h, select, warnings } from "./dom.js";
import { whenSeen } from "./pointer.js";

const PAUSE = 250; // milliseconds without a change, before the service is asked

// One panel with what it shows: the whole axis, and the zoomed part in detail once that has come.
function feed(dataset, title, options) {
  const [panel, notes, caption] = [curvePanel(title, options), h("div"), h("p.hint", {}, title)];
  const element = h("div", {}, caption, panel.element, notes);
  let [body, whole, detail, asking, timer] = [null, null, null, new AbortController(), 0];

  function ask(window, then) {
    asking.abort();
    clearTimeout(timer);
    const signal = AbortSignal.any([options.signal, (asking = new AbortController()).signal]);
    element.ariaBusy = "true";
    timer = setTimeout(async () => {
      try {
        const sent = { method: "POST", body: { ...body, window }, signal };
        const { data, breaks, ...rest } = await (await request(path`v1/datasets/${dataset}/previews`, sent)).json();
        then({ ...rest, breaks: new Set(breaks), rows: data.map((cells) => new Float64Array(cells.map((cell) => cell ?? NaN))) });
      } catch (error) {
        if (signal.aborted) return;
        fill(notes, failure(error));
        panel.element.hidden = !whole;
      }
      element.ariaBusy = null;
    }, whole || window ? PAUSE : 50);
  }

  return {
    element,
    shade: panel.shade,
    extent: () => whole && [whole.positions[0], whole.positions.at(-1)],
    onAxis: () => whole?.on_axis,
    load(wanted, loaded) {
      element.hidden = !wanted;
      if (JSON.stringify(wanted) === JSON.stringify(body)) return;
      body = wanted;
      if (body) {
        ask(undefined, (data) => {
          whole = data;
          panel.element.hidden = false;
          fill(caption, `${title}, ${count(data.samples.length, "sample")}`);
          fill(notes, warnings(data.warnings));
          loaded();
        });
      } else asking.abort();
      whole = detail = null;
    },
    show(span) {
      if (!whole) return;
      const [first, last] = this.extent();
      const isAll = span[0] <= first && span[1] >= last;
      const same = detail && String(detail.span) === String(span);
      panel.show(same ? detail : whole, span);
      const isEmpty = span[1] < first || span[0] > last;
      if (same || isAll || isEmpty || !whole.thinned) {
        asking.abort();
        element.ariaBusy = null;
      } else ask(span, (data) => panel.show((detail = { ...data, span }), span));
    },
  };
}

// `blocks()` gives the raw block, and the preprocessed one if it differs, as in a spec.
// With `addRange`, a drag may choose a range instead of zooming.
export function spectraView(dataset, name, { blocks, excluded = () => [], addRange, selection, signal }) {
  let [span, started] = [null, false];
  const mode = select([["range", "Drag to choose a range"], ["zoom", "Drag to zoom"]], addRange ? "range" : "zoom");
  mode.ariaLabel = `Dragging in ${name}`;
  // This menu is no part of the form that it may lie in.
  for (const kind of ["input", "change"]) mode.addEventListener(kind, (event) => event.stopPropagation());

  function whole() {
    const [first, last] = raw.extent() ?? processed.extent() ?? [0, 1];
    return first < last ? [first, last] : [first - 1, last + 1];
  }

  function zoom(wanted) {
    const [first, last] = whole();
    span = wanted && wanted[1] - wanted[0] < last - first ? wanted : null;
    all.disabled = !span;
    raw.show(span ?? [first, last]);
    // Without an axis, positions count a panel's own variables.
    processed.show(span ?? (processed.onAxis() ? [first, last] : processed.extent()));
  }

  function moved(shift, factor) {
    const [[first, last], [low, high]] = [whole(), span ?? whole()];
    const half = Math.max(((high - low) * factor) / 2, (last - first) * 1e-6);
    const middle = Math.max(first + half, Math.min((low + high) / 2 + shift * (high - low), last - half));
    zoom([middle - half, middle + half]);
  }

  const dragged = (low, high) => high > low && (mode.value === "range" ? addRange(low, high) : zoom([low, high]));
  const options = { selection, signal, dragged, moved };
  const [raw, processed] = [feed(dataset, `${name}, raw`, options), feed(dataset, `${name}, preprocessed`, options)];
  const all = Object.assign(button("Show all", () => zoom(null), "small", `Show all of ${name}`), { disabled: true });
  const element = h("div.spectra", {}, h("div.panels", {}, raw.element, processed.element),
    h("div.actions.tools", {}, addRange ? mode : h("span.hint", {}, "Drag to zoom."),
      button("+", () => moved(0, 0.5), "small", `Zoom into ${name}`), button("−", () => moved(0, 2), "small", `Zoom out of ${name}`), all));

  function refresh() {
    const [plain, treated] = blocks();
    processed.element.hidden = !treated;
    if (!started) return;
    raw.load({ block: plain }, () => zoom(span));
    processed.load(treated ? { block: treated, exclude_samples: excluded() } : null, () => zoom(span));
  }

  refresh();
  whenSeen(element, () => {
    started = true;
    refresh();
  }, signal);
  return { element, refresh, shade: raw.shade };
}
