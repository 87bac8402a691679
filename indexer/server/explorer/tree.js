// The tree's card.

import { byId, nodeRow, say } from "./dom.js";
import { drawTree } from "./drawing.js";
import { peaksOf } from "./layout.js";
import { counted, grouped, range } from "./words.js";

const canvas = byId("drawing");

/** @type {{tree: {size: number, depth: number}, index?: number} | undefined} */
let drawn;

/**
 * @param {import("./api.js").Frontier} frontier
 * @param {number} [index] the leaf whose path to draw
 */
export function showTree({ size, peaks: values }, index) {
  const depth = values.length - 1;
  const peaks = peaksOf(size);
  const filling = size === 2 ** depth ? "full" : `${grouped(2 ** depth - size)} free`;
  say("shape", `Depth ${depth} · ${counted(size, "leaf", "leaves")} under ${counted(peaks.length, "peak")} · ${filling}`);
  byId("peak-values").hidden = size === 0;
  byId("peaks").replaceChildren(...peaks.map(({ level, first, count }) =>
    nodeRow("peak", `Level ${level}`, `over ${range(first, count)}`, values[level])));
  drawn = { tree: { size, depth }, index };
  redraw();
}

// Drawn at the size on screen, so that text and dots do not shrink on a phone.
function redraw() {
  if (drawn) canvas.replaceChildren(...drawTree(drawn.tree, canvas.getBoundingClientRect(), drawn.index));
}

addEventListener("resize", redraw);
