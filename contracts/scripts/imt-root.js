// The benchmark's peer: prints the root that @zk-kit/imt gives a file of leaves, at depth 20.
import { readFileSync } from "node:fs";
import { IMT } from "@zk-kit/imt";
import { poseidon2 } from "poseidon-lite";

const leaves = readFileSync(process.argv[2], "utf8").trim().split("\n").map(BigInt);
const tree = new IMT(poseidon2, 20, 0n, 2, leaves);
console.log(JSON.stringify({ root: String(tree.root) }));
