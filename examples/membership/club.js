// What a dApp does: admit a member, fetch a path, prove, post and expel.
import { setTimeout as sleep } from "node:timers/promises";
import { poseidon1 } from "poseidon-lite";
import { groth16 } from "snarkjs";
import { bytesToBigInt } from "viem";
import { client, indexerUrl, mined, readJson } from "./chain.js";

/**
 * @typedef {{secret: bigint, commitment: bigint}} Member
 * @typedef {{a: bigint[], b: bigint[][], c: bigint[]}} Groth16Proof
 * @typedef {{topic: string, message: string, root: bigint, nullifier: bigint, proof: Groth16Proof}} Post
 */

/** @type {{address: import("viem").Address, abi: import("viem").Abi}} */
const club = { address: readJson("build/deployment.json").address, abi: readJson("build/Club.json").abi };

/** @type {(functionName: string, ...args: unknown[]) => Promise<any>} */
export const read = (functionName, ...args) => client.readContract({ ...club, functionName, args });

/** @type {(functionName: string, ...args: unknown[]) => ReturnType<typeof mined>} */
const write = (functionName, ...args) => mined(client.writeContract({ ...club, functionName, args, chain: null }));

/** @param {string} route */
async function get(route) {
  const reply = await fetch(indexerUrl + route).catch((cause) => {
    throw new Error(`no indexer at ${indexerUrl}: run the command that deploy.js printed`, { cause });
  });
  if (!reply.ok) throw new Error(`${route}: ${await reply.text()}`);
  return /** @type {Promise<any>} */ (reply.json());
}

/** Waits until the indexer has seen the club's latest change. */
async function indexed() {
  const [latest] = await read("state");
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(100)) {
    const { contract, version } = await get("/v1/status");
    if (BigInt(contract) !== BigInt(club.address)) throw new Error(`the indexer follows ${contract}, not the club`);
    if (version >= latest) return;
  }
  throw new Error(`the indexer has not reached version ${latest}: see its log`);
}

/**
 * @param {Member} member
 * @param {"treeline" | "circom"} format
 */
async function fetchPath({ commitment }, format) {
  await indexed();
  return get(`/v1/proofs?leaf=${commitment}&format=${format}`);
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
  const path = await fetchPath(member, "circom");
  const { proof, publicSignals } = await groth16.fullProve(
    { ...path, secret: member.secret, scope: await read("scopeOf", topic), messageHash: await read("hashOf", message) },
    "build/membership_js/membership.wasm",
    "build/membership.zkey",
  );
  const [nullifier, root] = publicSignals.map(BigInt);
  /** @param {string[]} values */
  const pair = (values) => values.slice(0, 2).map(BigInt);
  // The EVM wants the two halves of each G2 coordinate in the other order.
  const b = proof.pi_b.slice(0, 2).map((coordinate) => pair(coordinate).reverse());
  return { topic, message, root, nullifier, proof: { a: pair(proof.pi_a), b, c: pair(proof.pi_c) } };
}

/** @param {Post} post */
export function submit({ topic, message, root, nullifier, proof }) {
  return write("post", topic, message, root, nullifier, proof);
}

/** @param {Member} member */
export async function expel(member) {
  const { index, siblings } = await fetchPath(member, "treeline");
  return write("expel", BigInt(index), member.commitment, siblings.map(BigInt));
}
