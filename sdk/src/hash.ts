// Poseidon is always there. The others are imported once a tree needs them, so a bundler puts them in files of their own.
import { poseidon2 } from "poseidon-lite/poseidon2";
import { unsupported } from "./values.js";

/** Makes a node of its children, which must be in the field. */
export type Hash = (left: bigint, right: bigint) => bigint;

/** A subtree's header has the position in this list. */
export const HASH_NAMES = ["poseidon", "poseidon2-noir", "poseidon2-world", "mimc-sponge", "mimc7"] as const;

export type HashName = (typeof HASH_NAMES)[number];

export const poseidon: Hash = (left, right) => poseidon2([left, right]);

/** A reply that names none means Poseidon. */
export const hashName = (value: unknown = "poseidon"): HashName =>
  HASH_NAMES.find((name) => name === value) ?? unsupported(`the tree has hash: ${value}`);

export async function loadHash(name: HashName): Promise<Hash> {
  if (name === "poseidon") return poseidon;
  const { hashes } = await import("./hashes/index.js");
  return hashes[name]();
}
