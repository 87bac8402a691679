import { TreelineError } from "./errors.js";
import type { Proof } from "./proof.js";

/** As @zk-kit/imt has it. */
export interface FixedKitProof {
  root: bigint;
  leaf: bigint;
  leafIndex: number;
  siblings: bigint[][];
  pathIndices: number[];
}

/** As @zk-kit/lean-imt has it. */
export interface LeanKitProof {
  root: bigint;
  leaf: bigint;
  /** Not the position: bit k is the side at the k-th level that has a sibling. */
  index: number;
  siblings: bigint[];
}

const POOL_DEPTH = 32;

function fixedKit({ root, leaf, index, siblings, pathIndices }: Proof): FixedKitProof {
  return { root, leaf, leafIndex: index, siblings: siblings.map((sibling) => [sibling]), pathIndices };
}

export function leanKit({ root, leaf, siblings, pathIndices }: Proof): LeanKitProof {
  return { root, leaf, index: pathIndices.reduceRight((higher, side) => 2 * higher + side, 0), siblings };
}

function privacyPool(proof: Proof): LeanKitProof {
  // Its circuit takes 0 for padding, and would get another root.
  if (!proof.lean || proof.siblings.includes(0n)) {
    throw new TreelineError("unsupported", "privacy-pool needs a lean tree, and a leaf whose sibling was not removed");
  }
  return { ...leanKit(proof), siblings: Array.from({ length: POOL_DEPTH }, (_, i) => proof.siblings[i] ?? 0n) };
}

function fixed(proof: Proof): Proof {
  if (proof.lean) throw new TreelineError("unsupported", "that format is not for a lean tree");
  return proof;
}

function rln({ root, leaf, siblings, pathIndices }: Proof) {
  return { root, leaf, pathElements: siblings, identityPathIndex: pathIndices };
}

/** Railgun's engine takes hex strings, not bigints. */
function railgun({ root, leaf, siblings, index }: Proof) {
  const hex = (value: bigint | number) => value.toString(16).padStart(64, "0");
  return { leaf: hex(leaf), elements: siblings.map(hex), indices: hex(index), root: hex(root) };
}

export const formats = {
  treeline: (proof: Proof) => proof,
  "zk-kit": (proof: Proof) => (proof.lean ? leanKit(proof) : fixedKit(proof)),
  circom: ({ root, leaf, siblings, pathIndices }: Proof) => ({ root, leaf, pathElements: siblings, pathIndices }),
  "privacy-pool": privacyPool,
  rln: (proof: Proof) => rln(fixed(proof)),
  railgun: (proof: Proof) => railgun(fixed(proof)),
};

export type Format = keyof typeof formats;

export type Formatted<F extends Format, Lean extends boolean = boolean> = F extends "zk-kit"
  ? Lean extends true
    ? LeanKitProof
    : FixedKitProof
  : ReturnType<(typeof formats)[F]>;
