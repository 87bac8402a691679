// The tree's card.

import { byId, nodeRow, say } from "./dom.js";
import { drawTree } from "./drawing.js";
import { leanDepth, peaksOf } from "./layout.js";
import { counted, grouped, range } from "./words.js";

const canvas = byId("drawing");

/** @type {{tree: import("./layout.js").Tree, index?: number} | undefined} */
let drawn;

/**
 * @param {import("./api.js").Frontier & {lean?: boolean, kind?: string, hash?: string}} frontier
 * @param {number} [index] the leaf whose path to draw
 */
export function showTree({ size, peaks: values, lean, kind = "treeline", hash = "poseidon" }, index) {
  const depth = values.length - 1;
  const peaks = peaksOf(size);
  const filling = size === 2 ** depth ? "full" : `${grouped(2 ** depth - size)} free`;
  const shape = lean ? `Lean, depth ${leanDepth(size)} of at most ${depth}` : `Depth ${depth}`;
  say("shape", `${shape} · ${counted(size, "leaf", "leaves")} under ${counted(peaks.length, "peak")} · ${filling} · hashed with ${hash}`);
  byId("legend-empty").hidden = Boolean(lean);
  byId("legend-lift").hidden = !lean;
  byId("peak-values").hidden = size === 0 || kind !== "treeline"; // they are what only its frontier() returns
  byId("peaks").replaceChildren(...peaks.map(({ level, first, count }) =>
    nodeRow("peak", `Level ${level}`, `over ${range(first, count)}`, values[level])));
  drawn = { tree: { size, depth, lean }, index };
  redraw();
}

// Drawn at the size on screen, so that text and dots do not shrink on a phone.
function redraw() {
  if (drawn) canvas.replaceChildren(...drawTree(drawn.tree, canvas.getBoundingClientRect(), drawn.index));
}

addEventListener("resize", redraw);
