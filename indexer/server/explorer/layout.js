// Places a tree's nodes in a box. The peaks stand side by side, and the ridge runs above them
// from the first free slot to the root. In a lean tree it starts from the last peak.
// A size can be 2^32, so nothing here uses bit operators.

/**
 * @typedef {{x: number, y: number}} Point
 * @typedef {{size: number, depth: number, lean?: boolean}} Tree
 * @typedef {{level: number, first: number, count: number}} Peak
 */

const MARGIN = { left: 34, right: 14, top: 26, bottom: 42 };
const SKIPPED_HEIGHT = 46;
const FREE_SLOT_WIDTH = 30;
const EMPTY_OFFSET = 14;
const LEAF_WIDTH = { least: 15, most: 68 };

/** @type {(slot: number, level: number) => number} */
export const ancestor = (slot, level) => Math.floor(slot / 2 ** level);

/** @param {number} index */
export const siblingOf = (index) => (index % 2 ? index - 1 : index + 1);

/** @param {number} count */
export const upTo = (count) => [...Array(count).keys()];

/** @param {number} size */
export const leanDepth = (size) => (size > 1 ? (size - 1).toString(2).length : 0);

/**
 * The levels at which a leaf's path has a sibling, in a lean tree.
 * @type {(size: number, leaf: number) => number[]}
 */
export const siblingLevels = (size, leaf) =>
  upTo(leanDepth(size)).filter((level) => siblingOf(ancestor(leaf, level)) * 2 ** level < size);

/**
 * One peak for each set bit of size, the highest first. Their values cannot tell, as a peak may be 0.
 * @param {number} size
 * @returns {Peak[]}
 */
export function peaksOf(size) {
  return [...size.toString(2)].flatMap((bit, place, bits) => {
    const count = 2 ** (bits.length - 1 - place);
    return bit === "1" ? [{ level: bits.length - 1 - place, first: size - (size % (2 * count)), count }] : [];
  });
}

export class Layout {
  /**
   * @param {Tree} tree which has a leaf
   * @param {{width: number, height: number}} box
   */
  constructor({ size, depth: limit, lean = false }, box) {
    const depth = lean ? leanDepth(size) : limit;
    this.lean = lean;
    this.size = size;
    this.depth = depth;
    this.full = size === 2 ** depth;
    /** The highest level drawn. Those between it and the root have only empty siblings. */
    this.top = Math.min(depth, size.toString(2).length);
    this.base = box.height - MARGIN.bottom;
    this.rise = (this.base - MARGIN.top - (this.top < depth ? SKIPPED_HEIGHT : 0)) / (this.top || 1);

    const room = box.width - MARGIN.left - MARGIN.right;
    const free = this.full || lean ? 0 : FREE_SLOT_WIDTH;
    /** Whether there is room for every node. If not, a peak's width goes by its level. */
    this.detailed = size * LEAF_WIDTH.least <= room - free;
    const span = this.detailed ? Math.min(room - free, size * LEAF_WIDTH.most) : room - free;
    /** @param {Peak} peak */
    const weight = (peak) => (this.detailed ? peak.count : peak.level + 1);
    const peaks = peaksOf(size);
    const unit = span / peaks.reduce((sum, peak) => sum + weight(peak), 0);

    let edge = MARGIN.left + (room - free - span) / 2;
    this.peaks = peaks.map((peak) => {
      const width = unit * weight(peak);
      edge += width;
      return { ...peak, width, left: edge - width, right: edge, middle: edge - width / 2 };
    });
    this.freeSlot = { x: edge + free / 2, y: this.base };
    this.root = { x: this.at(this.top, 0).x, y: depth ? MARGIN.top : this.base };
  }

  /** @param {number} level */
  y(level) {
    return this.base - level * this.rise;
  }

  /**
   * Places a node of a peak, of the ridge, or beside the ridge.
   * @param {number} level
   * @param {number} index
   * @returns {Point}
   */
  at(level, index) {
    const y = this.y(level);
    const first = index * 2 ** level;
    const peak = this.peaks.find((peak) => level <= peak.level && first < peak.first + peak.count);
    if (!peak) {
      const x = this.ridge(level);
      return { x: first > this.size ? x + EMPTY_OFFSET + (x - this.ridge(level + 1)) / 2 : x, y };
    }
    const across = (first - peak.first + 2 ** level / 2) / peak.count - 0.5;
    const taper = this.detailed ? 1 : 1 - level / (peak.level || 1);
    return { x: peak.middle + across * peak.width * taper, y };
  }

  /**
   * The ridge is over a peak's right edge one level above it, and straight in between.
   * In a lean tree it rises upright instead, as long as a node only moves up.
   * @param {number} level
   */
  ridge(level) {
    const lower = this.peaks.find((peak) => peak.level < level);
    if (this.lean && lower) return lower === this.peaks.at(-1) ? lower.middle : lower.right;
    const bends = [...this.peaks.map((peak) => ({ level: peak.level + 1, x: peak.right })), { level: 0, x: this.freeSlot.x }];
    const next = bends.findIndex((bend) => bend.level <= level);
    const [above, below] = [bends[next - 1], bends[next]];
    return above ? below.x + ((above.x - below.x) * (level - below.level)) / (above.level - below.level) : below.x;
  }
}
