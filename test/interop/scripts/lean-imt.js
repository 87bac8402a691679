// Usage: node lean-imt.js MAX_SIZE
// Prints what @zk-kit/lean-imt makes of each size: the whole tree, and then its leaves being removed one by one.
import { LeanIMT } from "@zk-kit/lean-imt";
import { poseidon2 } from "poseidon-lite/poseidon2";

/** @type {(left: bigint, right: bigint) => bigint} */
const hash = (left, right) => poseidon2([left, right]);

/** @param {LeanIMT} whole */
function describe(whole) {
  const tree = LeanIMT.import(hash, whole.export());
  const indices = [...whole.leaves.keys()];
  // 67 is a prime above every size, so the stride reaches each index once.
  const removals = indices.map((step) => {
    const position = (step * 67) % tree.size;
    const proof = tree.generateProof(position);
    tree.update(position, 0n);
    return { position, proof, root: tree.root };
  });
  // zk-kit leaves the root of an empty tree undefined. Its contracts say 0.
  return { leaves: whole.leaves, root: whole.root ?? 0n, proofs: indices.map((index) => whole.generateProof(index)), removals };
}

const tree = new LeanIMT(hash);
const sizes = [describe(tree)];
while (tree.size < Number(process.argv[2])) {
  tree.insert(hash(BigInt(tree.size), 0n));
  sizes.push(describe(tree));
}
console.log(JSON.stringify(sizes, (_, value) => (typeof value === "bigint" ? String(value) : value)));
