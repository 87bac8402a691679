// Checks proofs against @zk-kit/imt, and prints how many it checked. It runs in contracts/, to find the packages.
import assert from "node:assert/strict";
import { IMT } from "@zk-kit/imt";
import { poseidon2, poseidon5 } from "poseidon-lite";

const { depth, arity, leaves, proofs } = JSON.parse(process.argv[1]);
const hash = { 2: poseidon2, 5: poseidon5 }[arity];
const tree = new IMT(hash, depth, 0n, arity, leaves.map(BigInt));

for (const text of proofs) {
  const proof = JSON.parse(text, (_, value) => (typeof value === "string" ? BigInt(value) : value));
  assert.deepEqual(proof, tree.createProof(proof.leafIndex));
  assert.equal(IMT.verifyProof(proof, hash), true);
  assert.equal(IMT.verifyProof({ ...proof, leaf: proof.leaf + 1n }, hash), false);
}
console.log(proofs.length);
