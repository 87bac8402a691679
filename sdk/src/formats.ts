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

function leanKit({ root, leaf, siblings, pathIndices }: Proof): LeanKitProof {
  return { root, leaf, index: pathIndices.reduceRight((higher, side) => 2 * higher + side, 0), siblings };
}

function privacyPool(proof: Proof): LeanKitProof {
  // Its circuit takes 0 for padding, and would get another root.
  if (!proof.lean || proof.siblings.includes(0n)) {
    throw new TreelineError("unsupported", "privacy-pool needs a lean tree, and a leaf whose sibling was not removed");
  }
  return { ...leanKit(proof), siblings: Array.from({ length: POOL_DEPTH }, (_, i) => proof.siblings[i] ?? 0n) };
}

export const formats = {
  treeline: (proof: Proof) => proof,
  "zk-kit": (proof: Proof) => (proof.lean ? leanKit(proof) : fixedKit(proof)),
  circom: ({ root, leaf, siblings, pathIndices }: Proof) => ({ root, leaf, pathElements: siblings, pathIndices }),
  "privacy-pool": privacyPool,
};

export type Format = keyof typeof formats;

export type Formatted<F extends Format, Lean extends boolean = boolean> = F extends "zk-kit"
  ? Lean extends true
    ? LeanKitProof
    : FixedKitProof
  : ReturnType<(typeof formats)[F]>;
