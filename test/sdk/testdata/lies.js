// The indexer's replies, changed on their way.
import { equal, fails } from "./check.js";
import { leafAt } from "./scene.js";

const MODULUS = 21888242871839275222246405745257275088548364400416034343698204186575808495617n;

export async function aChangedProofIsRefused({ through, lean }) {
  const changes = [
    ["invalid_proof", () => ({ root: "1" })],
    ["invalid_proof", () => ({ leaf: "1" })],
    ["invalid_proof", () => ({ lean: !lean })],
    ["invalid_proof", ({ siblings }) => ({ siblings: siblings.with(3, "1") })],
    ["invalid_proof", ({ pathIndices }) => ({ pathIndices: pathIndices.with(0, 2) })],
    ["invalid_proof", ({ leaf }) => ({ root: leaf, siblings: [], pathIndices: [] })],
    ["bad_reply", ({ leaf }) => ({ leaf: `${BigInt(leaf) + MODULUS}` })],
    ["bad_reply", () => ({ siblings: null })],
  ];
  for (const [code, change] of changes) {
    const tree = await through(async (url) => {
      const proof = await (await fetch(url)).json();
      return Response.json({ ...proof, ...change(proof) });
    });
    await fails(tree.proof({ index: 1 }), code, `${change}`);
  }
}

export async function aTrueProofOfSomethingElseIsRefused({ url, through, states }) {
  const proof = await (await fetch(`${url}/v1/proofs/2`)).json();
  const tree = await through(async () => Response.json(proof));
  for (const options of [{ index: 1 }, { leaf: leafAt(1) }, { index: 2, version: 5 }, { index: 2, root: states[4].root }]) {
    await fails(tree.proof(options), "invalid_proof");
  }
  const relabelled = await through(async () => Response.json({ ...proof, index: 1 }));
  await fails(relabelled.proof({ index: 1 }), "invalid_proof");
  const neighbour = await through((url) => fetch(url.replace("/4/0", "/4/2")));
  await fails(neighbour.proof({ index: 1, hideAmong: 16 }), "invalid_proof");
}

export async function aChangedSubtreeIsRefused({ through }) {
  const flip = (offset) => (bytes) => bytes.with(offset, bytes.at(offset) ^ 1);
  const changes = [
    ...[1, 2, 3, 63, 95, 127, 159, 1119, -1].map((offset) => ["invalid_proof", flip(offset)]),
    ["bad_reply", flip(0)],
    ["bad_reply", flip(4)],
    ["bad_reply", (bytes) => bytes.with(0, 2)],
    ["bad_reply", (bytes) => bytes.with(0, 2).with(4, 5)],
    ["bad_reply", (bytes) => bytes.slice(0, -32)],
    ["bad_reply", (bytes) => bytes.slice(0, 50)],
    ["bad_reply", (bytes) => Uint8Array.of(...bytes, 0)],
  ];
  for (const [i, [code, change]] of changes.entries()) {
    const tree = await through(async (url) => new Response(change(new Uint8Array(await (await fetch(url)).arrayBuffer()))));
    await fails(tree.proof({ index: 1, hideAmong: 32 }), code, `change ${i}`);
  }
}

export async function failuresOfTheNetworkAreTyped({ through }) {
  const answers = [
    ["unreachable", () => Promise.reject(new TypeError("fetch failed"))],
    ["unreachable", async () => new Response("Bad Gateway", { status: 502 })],
    ["unreachable", async () => Response.json({ error: { code: "slow_down", message: "" } }, { status: 429 })],
    ["bad_reply", async () => new Response("<html>")],
  ];
  for (const [code, answer] of answers) {
    const tree = await through(answer);
    await fails(tree.status(), code);
    await fails(tree.changes().next(), code);
  }
}

export async function anOldReplyIsRefused({ url, through }) {
  const { block } = await (await fetch(`${url}/v1/status`)).json();
  const cached = await through((url) => fetch(url.replace(/[?&]minBlock=\d+/, "")));
  for (const hideAmong of [undefined, 2]) {
    await cached.proof({ index: 1, hideAmong, minBlock: block });
    await fails(cached.proof({ index: 1, hideAmong, minBlock: block + 1000 }), "invalid_proof");
  }
  await fails(cached.status({ minBlock: block + 1000 }), "invalid_proof");
}

export async function anEndlessReplyIsLeft({ through }) {
  for (const status of [200, 404]) {
    let sent = 0;
    const pull = (stream) => ((sent += 1024) > 1 << 20 ? stream.error() : stream.enqueue(new Uint8Array(1024).fill(32)));
    const tree = await through(async () => new Response(new ReadableStream({ pull }), { status }));
    await fails(tree.proof({ index: 1 }), "bad_reply");
    equal(sent < 100_000, true, `${sent} bytes:`);
  }
}

export async function escapeCodesArePrintedAsText({ through }) {
  const tree = await through(async () => Response.json({ error: { code: "internal", message: "\x1b[2J" } }, { status: 500 }));
  equal(await tree.status().catch(({ message }) => message), "%1B[2J");
}
