// Makes a proof from a downloaded set.
import { type Download, PIECE } from "./download.js";
import { TreelineError } from "./errors.js";
import { ancestor, hash, invalid, type Proof, verifyPath } from "./proof.js";
import { isElement } from "./values.js";

export class Subtree {
  readonly #set: Download;
  readonly #hashed = new Map<string, bigint>();
  readonly #zeros: bigint[];

  constructor(set: Download) {
    this.#set = set;
    this.#zeros = [set.header.zeroValue];
  }

  /** The verified proof of the wanted leaf. `byValue` only chooses the error. */
  proof(byValue: boolean): Proof {
    const { slot, filled, header } = this.#set;
    // A small set has only its leaves, so any path checks it whole, and it fails for all its slots alike.
    const proof = slot !== undefined && slot < filled ? this.#path(slot) : undefined;
    // A small lean tree could pose as large to escape that. But it has no long path, as the first slot's would have to be.
    const showsHeight = proof && 2 ** proof.siblings.length > PIECE;
    if (filled > 0 && !showsHeight) this.#path(0);
    if (proof && proof.leaf !== header.zeroValue) return proof;
    if (byValue) throw new TreelineError("unknown_leaf", "no live leaf has that value");
    if (proof) throw new TreelineError("removed", "that leaf was removed");
    throw new TreelineError("not_filled", "that slot was never filled");
  }

  /** The verified path of a filled slot, whatever that holds. */
  #path(slot: number): Proof {
    const { header, first, above } = this.#set;
    const { version, block, root, lean, height } = header;
    const path = [];
    for (let level = 0; level < height; level++) {
      const own = ancestor(slot, level);
      const sibling = this.#node(level, own % 2 ? own - 1 : own + 1) ?? this.#empty(level);
      if (sibling !== undefined) path.push({ sibling, side: own % 2 });
    }
    path.push(...above);
    const leaf = this.#node(0, slot) as bigint;
    const siblings = path.map(({ sibling }) => sibling);
    const pathIndices = path.map(({ side }) => side);
    const proof = { version, block, root, index: first + slot, leaf, siblings, pathIndices, lean };
    verifyPath(proof, header);
    return proof;
  }

  /** A node that covers a filled slot. */
  #node(level: number, position: number): bigint | undefined {
    if (position * 2 ** level >= this.#set.filled) return undefined;
    const key = `${level}/${position}`;
    const known = this.#set.sent(level, position) ?? this.#hashed.get(key);
    if (known !== undefined) return isElement(known) ? known : invalid("it has a value outside the field");
    const left = this.#node(level - 1, 2 * position) as bigint;
    const right = this.#node(level - 1, 2 * position + 1) ?? this.#empty(level - 1);
    const node = right === undefined ? left : hash(left, right);
    this.#hashed.set(key, node);
    return node;
  }

  /** What stands for a node that covers no filled slot. In a lean tree, nothing does. */
  #empty(level: number): bigint | undefined {
    if (this.#set.header.lean) return undefined;
    if (this.#zeros[level] === undefined) {
      const below = this.#empty(level - 1) as bigint;
      this.#zeros[level] = hash(below, below);
    }
    return this.#zeros[level];
  }
}
