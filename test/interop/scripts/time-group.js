// Usage: node time-group.js FILE
// Prints how long it takes to make a Semaphore group of the members in FILE, and one proof.
import { readFileSync } from "node:fs";
import { Group } from "@semaphore-protocol/group";

const members = readFileSync(process.argv[2], "utf8").trim().split("\n").map(BigInt);
const start = performance.now();
const { root } = new Group(members).generateMerkleProof(members.length - 1);
console.log(JSON.stringify({ root: String(root), milliseconds: performance.now() - start }));
