// Usage: node group.js PRIVATE_KEY...
// Prints a Semaphore group of these identities, and the same group once its second member is removed.
import { Group } from "@semaphore-protocol/group";
import { Identity } from "@semaphore-protocol/identity";

/** @param {Group} group */
const describe = (group) => ({
  members: group.members,
  root: group.root,
  exported: group.export(),
  lastProof: group.generateMerkleProof(group.size - 1),
});

const group = new Group(process.argv.slice(2).map((key) => new Identity(key).commitment));
const whole = describe(group);
group.removeMember(1);
console.log(JSON.stringify([whole, describe(group)], (_, value) => (typeof value === "bigint" ? String(value) : value)));
