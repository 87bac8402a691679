import { TreelineError } from "./errors.js";
import { type Hash, type OtherHash, otherHash } from "./hash.js";
import type { Shape } from "./status.js";
import { count, element, type Fields, flag, isElement, listOf, record } from "./values.js";

export interface Proof {
  version: number;
  /** A block in which the contract had this root. */
  block: number;
  root: bigint;
  /** The leaf's position. Semaphore's `generateProof` needs another number here: use `groupProof` for it. */
  index: number;
  leaf: bigint;
  /** Bottom up, as the contract's functions take them. A lean tree leaves out levels with no sibling. */
  siblings: bigint[];
  /** 1 where the path is to the right of the sibling. */
  pathIndices: number[];
  lean: boolean;
  /** It is absent for Poseidon. */
  hash?: OtherHash;
}

/** The position of a slot's ancestor in its level. Shifts would not do: they wrap at 32 bits. */
export const ancestor = (index: number, level: number): number => Math.floor(index / 2 ** level);

export function invalid(why: string): never {
  throw new TreelineError("invalid_proof", `the indexer sent an invalid proof: ${why}`);
}

export const readProof = (reply: Fields): Proof =>
  record<Proof>(reply, {
    version: count,
    block: count,
    root: element,
    index: count,
    leaf: element,
    siblings: listOf(element),
    pathIndices: listOf(count),
    lean: flag,
    hash: otherHash,
  });

/** A lean path follows the index's bits up to the tree's right edge. From there it has only the ones. */
function pathFits({ index, pathIndices }: Proof, { depth, lean }: Shape): boolean {
  if (index >= 2 ** depth) return false;
  let level = 0;
  while (level < depth && pathIndices[level] === ancestor(index, level) % 2) level++;
  if (!lean) return level === depth && pathIndices.length === depth;
  return pathIndices.slice(level).join() === [...ancestor(index, level).toString(2).replaceAll("0", "")].join();
}

/** Throws unless the proof leads from its leaf, at its index, to its root in a tree of this shape. */
export function verifyPath(proof: Proof, shape: Shape, hash: Hash): void {
  const { leaf, siblings, pathIndices } = proof;
  if (proof.lean !== shape.lean || proof.hash !== shape.hash) invalid("it is of another tree");
  if (siblings.length !== pathIndices.length || !pathFits(proof, shape)) invalid("its path does not fit its index");
  if (![leaf, ...siblings].every(isElement)) invalid("it has a value outside the field");
  const root = siblings.reduce(
    (node, sibling, i) => (pathIndices[i] ? hash(sibling, node) : hash(node, sibling)),
    leaf,
  );
  if (root !== proof.root) invalid("it does not lead to its root");
}
