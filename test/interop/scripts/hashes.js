// Usage: node hashes.js CHILD...
// Prints the parent of each two children, by the name of the hash.
import { bn254 } from "@taceo/poseidon2";
import { poseidon2Hash } from "@zkpassport/poseidon2";
// @ts-expect-error: it has no types
import { buildMimc7, buildMimcSponge } from "circomlibjs";
import { poseidon2 } from "poseidon-lite/poseidon2";

const sponge = await buildMimcSponge();
const mimc7 = await buildMimc7();

/** @type {Record<string, (pair: bigint[]) => bigint>} */
const hashes = {
  poseidon: poseidon2,
  "poseidon2-noir": poseidon2Hash,
  "poseidon2-world": (pair) => (bn254.t2.permutation(pair)[0] + pair[0]) % sponge.F.p,
  "mimc-sponge": (pair) => sponge.F.toObject(sponge.multiHash(pair)),
  mimc7: (pair) => mimc7.F.toObject(mimc7.multiHash(pair)),
};

const children = process.argv.slice(2).map(BigInt);
const pairs = Array.from({ length: children.length / 2 }, (_, i) => children.slice(2 * i, 2 * i + 2));
const parents = Object.entries(hashes).map(([name, hash]) => [name, pairs.map((pair) => String(hash(pair)))]);
console.log(JSON.stringify(Object.fromEntries(parents)));
