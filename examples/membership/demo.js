// Takes two members through the club. It throws if any step goes otherwise than it says.
import { rejects } from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { curves } from "snarkjs";
import { client, mined } from "./chain.js";
import { expel, join, prove, read, submit } from "./club.js";

/** @typedef {import("./club.js").Post} Post */

/** @type {(what: string, post: Post) => Promise<void>} */
async function accepted(what, post) {
  await submit(post);
  console.log(`${what}: accepted`);
}

/** @type {(what: string, post: Post, error: string) => Promise<void>} */
async function refused(what, post, error) {
  await rejects(submit(post), { message: new RegExp(`Error: ${error}\\(\\)`) });
  console.log(`${what}: ${error}`);
}

/**
 * A development chain mines only for a transaction, so this sends empty ones until its clock gets there.
 * @param {bigint} timestamp
 */
async function waitUntil(timestamp) {
  while ((await client.getBlock()).timestamp < timestamp) {
    await sleep(500);
    await mined(client.sendTransaction({ to: client.account.address, chain: null }));
  }
}

const staying = await join();
const leaving = await join();

const hello = await prove(staying, "greetings", "hello");
await refused("a post with its message changed", { ...hello, message: "goodbye" }, "InvalidProof");
await refused("a post with its topic changed", { ...hello, topic: "farewells" }, "InvalidProof");
await accepted("a member's post", hello);
await refused("a second post on that topic", await prove(staying, "greetings", "hello again"), "AlreadyPosted");

const early = await prove(leaving, "greetings", "still here");
const late = await prove(leaving, "farewells", "too late");
const { blockNumber } = await expel(leaving);
await accepted("a removed member, within the TTL", early);

const { timestamp: removedAt } = await client.getBlock({ blockNumber });
await waitUntil(removedAt + BigInt(await read("historyTtl")));
await refused("a removed member, after the TTL", late, "UnknownRoot");
await refused("a removed member, naming the new root", { ...late, root: await read("root") }, "InvalidProof");
await accepted("the other member, with a new path", await prove(staying, "farewells", "goodbye"));

// snarkjs keeps worker threads, which would keep Node.js running.
await (await curves.getCurveFromName("bn128")).terminate();
