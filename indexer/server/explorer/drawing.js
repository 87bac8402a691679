// Turns a layout into SVG shapes.

import { svg } from "./dom.js";
import { ancestor, Layout, siblingLevels, siblingOf, upTo } from "./layout.js";
import { linkTo } from "./query.js";
import { counted, grouped } from "./words.js";

/** @typedef {import("./layout.js").Point} Point */

const DIGIT_WIDTH = 8;

/** @type {(kind: string, ...points: Point[]) => SVGElement} */
const line = (kind, ...points) => svg("polyline", { class: kind, points: points.map(({ x, y }) => `${x},${y}`).join(" ") });
/** @type {(kind: string, centre: Point, r: number) => SVGElement} */
const dot = (kind, { x, y }, r) => svg("circle", { class: kind, cx: x, cy: y, r });
/** @type {(kind: string, centre: Point, r: number) => SVGElement} */
const square = (kind, { x, y }, r) => svg("rect", { class: kind, x: x - r, y: y - r, width: 2 * r, height: 2 * r, rx: 1 });
/** @type {(kind: string, x: number, y: number, text: string) => SVGElement} */
const label = (kind, x, y, text) => svg("text", { class: kind, x, y }, text);
/** @param {Layout} layout */
const radius = (layout) => Math.min(4.5, Math.max(2, layout.rise / 3.5));

/**
 * @param {import("./layout.js").Tree} tree
 * @param {{width: number, height: number}} box
 * @param {number} [index] the leaf whose path to draw
 */
export function drawTree(tree, box, index) {
  if (tree.size === 0) return tree.lean ? drawEmptyLeanTree(box) : drawEmptyTree(box);
  const layout = new Layout(tree, box);
  return [
    ...drawLevels(layout, box.width),
    ...layout.peaks.flatMap((peak) => (layout.detailed ? drawNodes : drawMountain)(layout, peak)),
    ...(layout.lean ? drawLeanRidge : drawRidge)(layout),
    ...layout.peaks.flatMap((peak) => drawSummit(layout, peak)),
    ...drawRoot(layout, box.width),
    ...(index === undefined ? [] : drawPath(layout, index)),
    ...(layout.detailed ? upTo(tree.size).flatMap((leaf) => drawLeafTarget(layout, leaf)) : []),
  ];
}

/** @param {{width: number, height: number}} box */
function drawEmptyTree({ width, height }) {
  const root = { x: width / 2, y: 40 };
  const [reach, y] = [Math.min(width / 2 - 12, height * 0.7), height - 30];
  return [
    line("ridge skipped", root, { x: root.x - reach, y }, { x: root.x + reach, y }, root),
    dot("empty", root, 5),
    label("strong", root.x, root.y - 13, "root"),
    label("", root.x, height * 0.65, "No leaves yet"),
  ];
}

/** @param {{width: number, height: number}} box */
function drawEmptyLeanTree({ width, height }) {
  const root = { x: width / 2, y: height / 2 };
  return [dot("empty", root, 5), label("strong", root.x, root.y - 13, "root"), label("", root.x, root.y + 26, "No leaves yet, so the root is 0")];
}

/** @type {(layout: Layout, width: number) => SVGElement[]} */
function drawLevels(layout, width) {
  const step = Math.ceil(24 / layout.rise);
  const levels = upTo(layout.top + 1).filter((level) => level % step === 0);
  return [
    label("aside", 0, 12, "level"),
    ...(layout.top < layout.depth ? [label("before", 18, layout.root.y + 4, `${layout.depth}`)] : []),
    ...levels.flatMap((level) => {
      const y = layout.y(level);
      return [line("grid", { x: 28, y }, { x: width, y }), label("before", 18, y + 4, `${level}`)];
    }),
  ];
}

/** @type {(layout: Layout, peak: Layout["peaks"][number]) => SVGElement[]} */
function drawMountain(layout, { level, left, middle, right }) {
  const foot = { x: left, y: layout.base };
  return level ? [line("mountain", foot, { x: middle, y: layout.y(level) }, { x: right, y: layout.base }, foot)] : [];
}

/** @type {(layout: Layout, peak: Layout["peaks"][number]) => SVGElement[]} */
function drawNodes(layout, peak) {
  /** @param {number} slot */
  const slope = (slot) => upTo(peak.level + 1).map((level) => layout.at(level, ancestor(slot, level)));
  const outline = [...slope(peak.first), ...slope(peak.first + peak.count - 1).reverse()];
  const nodes = upTo(peak.level).flatMap((level) =>
    upTo(ancestor(peak.count, level)).map((i) => ({ level, index: ancestor(peak.first, level) + i })));
  return [
    line("foothill", ...outline, outline[0]),
    ...nodes.map(({ level, index }) => line("branch", layout.at(level, index), layout.at(level + 1, ancestor(index, 1)))),
    ...nodes.map(({ level, index }) => dot("node", layout.at(level, index), radius(layout) - 1)),
  ];
}

/** @type {(layout: Layout, peak: Layout["peaks"][number]) => SVGElement[]} */
function drawSummit(layout, { level, count, middle, width }) {
  const power = `2${[...String(level)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]).join("")}`;
  const caption = [counted(count, "leaf", "leaves"), grouped(count), power].find((text) => text.length * DIGIT_WIDTH <= width);
  return [
    dot("peak", { x: middle, y: layout.y(level) }, radius(layout) + 1),
    label("strong", middle, layout.base + (layout.detailed ? 38 : 24), caption ?? ""),
  ];
}

/** @param {Layout} layout */
function drawRidge(layout) {
  if (layout.full) return [];
  /** @param {number} level */
  const node = (level) => layout.at(level, ancestor(layout.size, level));
  const r = radius(layout) - 1;
  return upTo(layout.top).flatMap((level) => {
    const index = ancestor(layout.size, level);
    const sibling = layout.at(level, siblingOf(index));
    const filled = layout.size % 2 ** level > 0;
    return [
      line("ridge", node(level), node(level + 1), sibling),
      dot(filled ? "joint" : "empty", node(level), r),
      ...(index % 2 ? [] : [dot("empty", sibling, r)]),
    ];
  }).reverse();
}

/**
 * Each peak but the last is hashed with all that lies to its right, which moves up to meet it.
 * @param {Layout} layout
 */
function drawLeanRidge(layout) {
  /** @param {number} level */
  const node = (level) => layout.at(level, ancestor(layout.size - 1, level));
  return layout.peaks.slice(0, -1).flatMap(({ level, middle }, i) => {
    const next = layout.peaks[i + 1];
    const from = next === layout.peaks.at(-1) ? next.level : next.level + 1;
    return [
      ...(from < level ? [line("ridge lift", node(from), node(level))] : []),
      line("ridge", node(level), node(level + 1), { x: middle, y: layout.y(level) }),
      dot("joint", node(level + 1), radius(layout) - 1),
    ];
  });
}

/** @type {(layout: Layout, width: number) => SVGElement[]} */
function drawRoot(layout, width) {
  const { root, top, depth } = layout;
  const shapes = [label("strong", root.x, root.y - 12, "root")];
  if (!layout.full) shapes.push(dot("joint", root, 5));
  if (top === depth) return shapes;
  const below = layout.at(top, 0);
  const side = root.x > width / 2 ? -1 : 1;
  return [
    line("ridge skipped", below, root),
    dot("joint", below, radius(layout) - 1),
    label(side > 0 ? "aside" : "before", root.x + 12 * side, (root.y + below.y) / 2 + 4, counted(depth - top, "more level")),
    ...shapes,
  ];
}

/** @type {(layout: Layout, leaf: number) => SVGElement[]} */
function drawPath(layout, leaf) {
  const r = radius(layout);
  const path = upTo(layout.top + 1).map((level) => layout.at(level, ancestor(leaf, level)));
  const levels = layout.lean ? siblingLevels(layout.size, leaf) : upTo(layout.top);
  const siblings = levels.map((level) => {
    const index = ancestor(leaf, level);
    const { x, y } = layout.at(level, siblingOf(index));
    // Low in a big peak, the two are less than a pixel apart.
    const distance = Math.max(Math.abs(x - path[level].x), 3 * r + 1);
    return { x: path[level].x + (index % 2 ? -distance : distance), y };
  });
  return [
    ...siblings.map((sibling, step) => line("tie", sibling, path[levels[step] + 1])),
    ...levels.flatMap((level, step) => {
      const from = step ? levels[step - 1] + 1 : 0;
      return [...(from < level ? [line("trail lift", path[from], path[level])] : []), line("trail", path[level], path[level + 1])];
    }),
    line("trail skipped", path[layout.top], layout.root),
    ...siblings.map((sibling) => square("sibling", sibling, r)),
    dot("path", path[0], r + 2),
    ...levels.map((level) => dot("path", path[level + 1], r)),
    dot("path", layout.root, 5),
  ];
}

/**
 * A shortcut for pointers. The form does the same by keyboard.
 * @type {(layout: Layout, leaf: number) => SVGElement[]}
 */
function drawLeafTarget(layout, leaf) {
  const centre = layout.at(0, leaf);
  const spacing = layout.peaks[0].width / layout.peaks[0].count;
  const target = dot("target", centre, Math.min(12, spacing / 2));
  target.addEventListener("click", () => (location.hash = linkTo("index", leaf)));
  const numbered = leaf % (spacing < 26 ? 4 : 1) === 0;
  return numbered ? [target, label("", centre.x, centre.y + 22, `${leaf}`)] : [target];
}
