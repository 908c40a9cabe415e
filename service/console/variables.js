// A dataset's variables: which of them make a spectrum, and which are named columns.

import { get, path } from "./api.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const FEWEST_ON_AN_AXIS = 10;
export const MOST_LISTED = 200;
export const isNumeral = (text) => NUMBER.test(text);
const described = new Map(); // datasets never change

// The dataset, with each block's `axis` and `named` variables, and the axis's `ends`.
export async function datasetWithVariables(id) {
  if (described.has(id)) return described.get(id);
  const [dataset, { blocks }] = await Promise.all([get(path`v1/datasets/${id}`), get(path`v1/datasets/${id}/variables`)]);
  for (const block of dataset.blocks) {
    const numerals = blocks[block.name].filter((name) => isNumeral(name) && !block.categorical.includes(name));
    block.axis = numerals.length >= FEWEST_ON_AN_AXIS ? numerals : [];
    const onAxis = new Set(block.axis);
    block.named = blocks[block.name].filter((name) => !onAxis.has(name));
    const positions = block.axis.map(Number).sort((a, b) => a - b);
    block.ends = positions.length ? [positions[0], positions.at(-1)] : null;
  }
  described.set(id, dataset);
  return dataset;
}

// The columns that a menu can offer: of a block with very many, only those of text.
export const columnsOf = (dataset) => (dataset?.blocks ?? []).flatMap(({ name: source, named, categorical }) =>
  (named.length > MOST_LISTED ? categorical.slice(0, MOST_LISTED) : named).map((variable) =>
    ({ source, variable, label: dataset.blocks.length > 1 ? `${variable} (${source})` : variable })));

// The variables that a block gives unless others are chosen: its spectrum, or else its numbers.
export function usualVariables(block, reserved = []) {
  if (block.ends) return block.named.length ? { range: block.ends } : {};
  if (block.categorical.every((name) => reserved.includes(name))) return {};
  return { variables: block.named.filter((name) => !block.categorical.includes(name) && !reserved.includes(name)) };
}

export const hasCurves = (block) => block.n_variables - block.categorical.length >= FEWEST_ON_AN_AXIS;
