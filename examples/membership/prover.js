// The member's side. It needs nothing of Node.js, so it runs in a page too.
import { groth16 } from "snarkjs";

/** @typedef {{secret: bigint, commitment: bigint}} Member */

/**
 * @param {import("treeline").Tree} tree
 * @param {Member} member
 * @param {{scope: bigint, messageHash: bigint}} signals
 * @param {bigint} minBlock a recent block: that of the member's own admission would tell the indexer who asks
 */
export async function proveMembership(tree, { secret, commitment }, signals, minBlock) {
  const path = await tree.proof({ leaf: commitment, hideAmong: "all", format: "circom", minBlock });
  const { proof, publicSignals } = await groth16.fullProve(
    { ...path, ...signals, secret },
    "build/membership_js/membership.wasm",
    "build/membership.zkey",
  );
  const [nullifier, root] = publicSignals.map(BigInt);
  /** @param {string[]} values */
  const pair = (values) => values.slice(0, 2).map(BigInt);
  // The EVM wants the two halves of each G2 coordinate in the other order.
  const b = proof.pi_b.slice(0, 2).map((coordinate) => pair(coordinate).reverse());
  return { root, nullifier, proof: { a: pair(proof.pi_a), b, c: pair(proof.pi_c) } };
}
