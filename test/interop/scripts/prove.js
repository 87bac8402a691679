// Usage: node prove.js '[{"privateKey": "ann", "path": PATH, "message": "1", "scope": "2", "depth": 3}, ...]'
// Proves with Semaphore's own circuit. PATH is a reply to format=zk-kit, as it is.
// depth picks the circuit, from 1 to 32, and must be at least the number of siblings.
// Prints [{proof, verified}, ...], where proof has the fields that Semaphore's contract takes.
import { fileURLToPath } from "node:url";
import { Identity } from "@semaphore-protocol/identity";
import { generateProof, verifyProof } from "@semaphore-protocol/proof";

/** @typedef {import("@semaphore-protocol/group").MerkleProof} Path */
/** @type {{privateKey: string, path: Path, message: string, scope: string, depth: number}[]} */
const requests = JSON.parse(process.argv[2]);

/** @type {(depth: number, extension: string) => string} */
const artifact = (depth, extension) =>
  fileURLToPath(new URL(`../node_modules/@zk-kit/semaphore-artifacts/semaphore-${depth}.${extension}`, import.meta.url));

const results = [];
for (const { privateKey, path, message, scope, depth } of requests) {
  // Without these two paths, the SDK downloads the files.
  const files = { wasm: artifact(depth, "wasm"), zkey: artifact(depth, "zkey") };
  const proof = await generateProof(new Identity(privateKey), path, message, scope, depth, files);
  results.push({ proof, verified: await verifyProof(proof) });
}
// The prover's worker threads would keep the process alive.
process.stdout.write(`${JSON.stringify(results)}\n`, () => process.exit());
