import type { Hash } from "../hash.js";
import { mimc7, mimcSponge } from "./mimc.js";
import { poseidon2Noir, poseidon2World } from "./poseidon2.js";

/** Derives a hash's constants once, when it is first needed. */
function once(derive: () => Hash): () => Hash {
  let hash: Hash | undefined;
  return () => (hash ??= derive());
}

export const hashes = {
  "poseidon2-noir": once(poseidon2Noir),
  "poseidon2-world": once(poseidon2World),
  "mimc-sponge": once(mimcSponge),
  mimc7: once(mimc7),
};
