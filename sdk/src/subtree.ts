// Picks one proof out of a reply of /v1/subtrees, which docs/api.md lays out.
import { TreelineError } from "./errors.js";
import { ancestor, hash, invalid, type Proof } from "./proof.js";
import type { Shape } from "./status.js";
import { count, malformed } from "./values.js";

const FORMAT = 1;
const HEADER = 96;
const WORD = 32;
/** The reply has every fourth level. */
const STRIDE = 4;

function wordAt(view: DataView, offset: number): bigint {
  let word = 0n;
  for (let i = 0; i < WORD; i += 8) word = (word << 64n) | view.getBigUint64(offset + i);
  return word;
}

function readHeader(view: DataView) {
  if (view.byteLength < HEADER || view.getUint8(0) !== FORMAT) malformed(`a subtree of format ${FORMAT}`);
  const countAt = (offset: number) => count(Number(view.getBigUint64(offset)));
  return {
    lean: view.getUint8(1) === 1,
    depth: view.getUint8(2),
    height: view.getUint8(3),
    version: countAt(8),
    size: countAt(16),
    block: countAt(24),
    root: wordAt(view, 32),
    zeroValue: wordAt(view, 64),
  };
}

export class Subtree {
  readonly #view: DataView;
  readonly #header: ReturnType<typeof readHeader>;
  readonly #first: number;
  readonly #filled: number;
  /** Where each level that was sent begins. */
  readonly #offsets = new Map<number, number>();
  /** The path from the subtree's root up. */
  readonly #above: { sibling: bigint; side: number }[] = [];
  readonly #zeros: bigint[];

  /** Reads the n-th subtree of 2^k slots. */
  constructor(bytes: ArrayBuffer, k: number, n: number, shape: Shape) {
    this.#view = new DataView(bytes);
    this.#header = readHeader(this.#view);
    const { lean, depth, height, size, zeroValue } = this.#header;
    const treeHeight = !lean ? depth : size > 1 ? (size - 1).toString(2).length : 0;
    const sameShape = lean === shape.lean && depth === shape.depth && zeroValue === shape.zeroValue;
    if (!sameShape || size > 2 ** depth || height !== Math.min(k, treeHeight)) invalid("it is of another tree");
    this.#first = n * 2 ** k;
    this.#filled = Math.max(0, Math.min(size - this.#first, 2 ** height));
    this.#zeros = [zeroValue];

    let offset = HEADER;
    for (let level = 0; level < Math.max(height, 1); level += STRIDE) {
      this.#offsets.set(level, offset);
      offset += WORD * Math.ceil(this.#filled / 2 ** level);
    }
    for (let level = height; level < treeHeight; level++) {
      const own = ancestor(this.#first, level);
      if (lean && own % 2 === 0 && (own + 1) * 2 ** level >= size) continue;
      if (offset + WORD > bytes.byteLength) malformed("a longer subtree");
      this.#above.push({ sibling: wordAt(this.#view, offset), side: own % 2 });
      offset += WORD;
    }
    if (offset !== bytes.byteLength) malformed(`a subtree of ${offset} bytes`);
  }

  /** The lowest index that holds a live leaf. */
  find(leaf: bigint): number {
    // Making a bigint of every leaf would take longer than all the rest.
    const ending = Number(BigInt.asUintN(32, leaf));
    for (let slot = 0; slot < this.#filled && leaf !== this.#header.zeroValue; slot++) {
      const offset = HEADER + slot * WORD;
      if (this.#view.getUint32(offset + WORD - 4) === ending && wordAt(this.#view, offset) === leaf) {
        return this.#first + slot;
      }
    }
    throw new TreelineError("unknown_leaf", "no live leaf has that value");
  }

  /** The proof of a slot of this subtree, not yet verified. */
  proof(index: number): Proof {
    const { version, block, root, lean, height, zeroValue } = this.#header;
    const slot = index - this.#first;
    const leaf = this.#node(0, slot);
    if (leaf === undefined) throw new TreelineError("not_filled", "that slot was never filled");
    if (leaf === zeroValue) throw new TreelineError("removed", "that leaf was removed");
    const path = [];
    for (let level = 0; level < height; level++) {
      const own = ancestor(slot, level);
      const sibling = this.#node(level, own % 2 ? own - 1 : own + 1) ?? this.#empty(level);
      if (sibling !== undefined) path.push({ sibling, side: own % 2 });
    }
    path.push(...this.#above);
    const siblings = path.map(({ sibling }) => sibling);
    return { version, block, root, index, leaf, siblings, pathIndices: path.map(({ side }) => side), lean };
  }

  /** A node that covers a filled slot. */
  #node(level: number, position: number): bigint | undefined {
    if (position * 2 ** level >= this.#filled) return undefined;
    const offset = this.#offsets.get(level);
    if (offset !== undefined) return wordAt(this.#view, offset + position * WORD);
    const left = this.#node(level - 1, 2 * position) as bigint;
    const right = this.#node(level - 1, 2 * position + 1) ?? this.#empty(level - 1);
    return right === undefined ? left : hash(left, right);
  }

  /** What stands for a node that covers no filled slot. In a lean tree, nothing does. */
  #empty(level: number): bigint | undefined {
    if (this.#header.lean) return undefined;
    if (this.#zeros[level] === undefined) {
      const below = this.#empty(level - 1) as bigint;
      this.#zeros[level] = hash(below, below);
    }
    return this.#zeros[level];
  }
}
