// What a dApp does: admit a member, fetch a path, prove, post and expel.
import { poseidon1 } from "poseidon-lite";
import { connect } from "treeline";
import { bytesToBigInt } from "viem";
import { client, indexerUrl, mined, readJson } from "./chain.js";
import { proveMembership } from "./prover.js";

/**
 * @typedef {import("./prover.js").Member} Member
 * @typedef {{topic: string, message: string} & Awaited<ReturnType<typeof proveMembership>>} Post
 */

/** @type {{address: import("viem").Address, abi: import("viem").Abi}} */
const club = { address: readJson("build/deployment.json").address, abi: readJson("build/Club.json").abi };

/** @type {(functionName: string, ...args: unknown[]) => Promise<any>} */
export const read = (functionName, ...args) => client.readContract({ ...club, functionName, args });

/** @type {(functionName: string, ...args: unknown[]) => ReturnType<typeof mined>} */
const write = (functionName, ...args) => mined(client.writeContract({ ...club, functionName, args, chain: null }));

const tree = await connect(indexerUrl, { tree: club.address, minBlock: await latestBlock() }).catch((cause) => {
  throw new Error(`no indexer of the club at ${indexerUrl}: run the command that deploy.js printed`, { cause });
});

function latestBlock() {
  return client.getBlockNumber({ cacheTime: 0 });
}

/** @returns {Promise<Member>} */
export async function join() {
  const secret = bytesToBigInt(crypto.getRandomValues(new Uint8Array(31))); // 31 bytes always fit the field
  const commitment = poseidon1([secret]);
  await write("admit", commitment);
  return { secret, commitment };
}

/**
 * @param {Member} member
 * @param {string} topic
 * @param {string} message
 * @returns {Promise<Post>}
 */
export async function prove(member, topic, message) {
  const signals = { scope: await read("scopeOf", topic), messageHash: await read("hashOf", message) };
  const proved = await proveMembership(tree, member, signals, await latestBlock());
  if (!(await tree.isKnownRoot(client, { address: club.address, root: proved.root }))) {
    throw new Error("the club does not know the indexer's root");
  }
  return { topic, message, ...proved };
}

/** @param {Post} post */
export function submit({ topic, message, root, nullifier, proof }) {
  return write("post", topic, message, root, nullifier, proof);
}

/** @param {Member} member */
export async function expel(member) {
  const { index, siblings } = await tree.proof({ leaf: member.commitment, minBlock: await latestBlock() });
  return write("expel", BigInt(index), member.commitment, siblings);
}
