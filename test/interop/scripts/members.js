// Usage: node members.js URL MIN_BLOCK '[["ann", null, "cyd"], ...]'
// Each list has the private keys of the group with that ID, and null for a member who was removed.
// Every member gets a path from groupProof, and proves with Semaphore's own circuit. Prints the proofs, by group.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Group } from "@semaphore-protocol/group";
import { Identity } from "@semaphore-protocol/identity";
import { generateProof } from "@semaphore-protocol/proof";
import { groupProof } from "../../../sdk/dist/semaphore.js";

const [url, minBlock, lists] = process.argv.slice(2);
/** @type {(string | null)[][]} */
const groups = JSON.parse(lists);

/** Without these two paths, Semaphore downloads the files. */
function artifacts(/** @type {number} */ depth) {
  const base = fileURLToPath(new URL(`../node_modules/@zk-kit/semaphore-artifacts/semaphore-${depth}`, import.meta.url));
  return { wasm: `${base}.wasm`, zkey: `${base}.zkey` };
}

const identities = new Map([...new Set(groups.flat())].map((key) => [key, key === null ? undefined : new Identity(key)]));
const made = [];
for (const [id, keys] of groups.entries()) {
  const members = keys.map((key) => identities.get(key));
  const group = new Group(members.map((identity) => identity?.commitment ?? 0n));
  const proofs = [];
  for (const [index, identity] of members.entries()) {
    if (!identity) continue;
    const path = await groupProof(url, id, identity.commitment, { minBlock: Number(minBlock) });
    assert.deepEqual(path, group.generateMerkleProof(index));
    proofs.push(await generateProof(identity, path, "1", "2", undefined, artifacts(Math.max(path.siblings.length, 1))));
  }
  made.push(proofs);
}
// The prover's worker threads would keep the process alive.
process.stdout.write(`${JSON.stringify(made)}\n`, () => process.exit());
