// Usage: node groups.js '[{"group": 0, "op": "add", "leaves": ["1"]}, {"group": 0, "op": "remove", "index": 0, "orphan": true}, ...]'
// Prints what Semaphore's Group makes of each step. An op is create, add, update or remove. An orphan is undone before the next step.
import { Group } from "@semaphore-protocol/group";

/** @type {{group: number, op: string, index: number, leaves: string[], orphan: boolean}[]} */
const steps = JSON.parse(process.argv[2]);
/** @type {Group[]} */
const groups = [];

const results = steps.map(({ group: id, op, index, leaves, orphan }) => {
  const group = new Group(groups[id]?.members);
  if (op === "add") group.addMembers(leaves);
  if (op === "update") group.updateMember(index, leaves[0]);
  if (op === "remove") group.removeMember(index);
  if (!orphan) groups[id] = group;
  return { root: group.root, proofs: group.members.map((member, i) => (member === 0n ? null : group.generateMerkleProof(i))) };
});
console.log(JSON.stringify(results, (_, value) => (typeof value === "bigint" ? String(value) : value)));
