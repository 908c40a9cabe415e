// The samples and variables that are selected. All plots and tables of one dataset share them.

const selections = new Map();

export function selectionOf(dataset) {
  if (!selections.has(dataset)) selections.set(dataset, new Selection());
  return selections.get(dataset);
}

// A mark is {of: "sample" or "variable", name, block}.
const keyOf = ({ of, name, block }) => (of === "sample" ? `\n${name}` : `${block}\n${name}`);

class Selection extends EventTarget {
  #marks = new Map();

  // In the order in which they were selected.
  get samples() {
    return [...this.#marks.values()].filter(({ of }) => of === "sample").map(({ name }) => name);
  }

  get size() {
    return this.#marks.size;
  }

  has(mark) {
    return this.#marks.has(keyOf(mark));
  }

  // These in place of the others of their kind, or with `adding` beside them.
  choose(of, marks, adding = false) {
    for (const [key, mark] of adding ? [] : this.#marks) if (mark.of === of) this.#marks.delete(key);
    for (const mark of marks) this.#marks.set(keyOf(mark), mark);
    this.#changed();
  }

  toggle(mark) {
    if (!this.#marks.delete(keyOf(mark))) this.#marks.set(keyOf(mark), mark);
    this.#changed();
  }

  clear() {
    this.#marks.clear();
    this.#changed();
  }

  // What a click on a mark does, or on nothing.
  click(of, mark, event) {
    if (!isAdding(event)) this.choose(of, mark ? [mark] : []);
    else if (mark) this.toggle(mark);
  }

  // Calls `show` now, and after each change.
  watch(show, signal) {
    this.addEventListener("change", show, { signal });
    show();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

export const isAdding = (event) => event.shiftKey || event.ctrlKey || event.metaKey;
export const sample = (name) => ({ of: "sample", name });
