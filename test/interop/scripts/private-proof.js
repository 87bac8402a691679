// Times one private proof for `make bench`. Usage: URL HIDE_AMONG LEAF INDEX, or URL download LEAF
import { LeanIMT } from "@zk-kit/lean-imt";
import { poseidon2 } from "poseidon-lite";
import { connect } from "../../../sdk/dist/index.js";

const [url, how, value, index] = process.argv.slice(2);
const leaf = BigInt(value);
let bytes = 0;

/**
 * @param {Parameters<typeof fetch>[0]} input
 * @param {RequestInit} [init]
 */
async function counted(input, init) {
  const reply = await fetch(input, init);
  const length = reply.headers.get("Content-Length");
  bytes += Number(length ?? (await reply.clone().arrayBuffer()).byteLength);
  return reply;
}

/** What a private dApp does without the SDK. */
async function download() {
  /** @type {bigint[]} */
  const leaves = [];
  for (let from = 0; from !== null; ) {
    const reply = await counted(`${url}/v1/leaves?from=${from}&limit=10000`);
    const page = JSON.parse(new TextDecoder().decode(await reply.arrayBuffer()));
    leaves.push(...page.leaves.map(BigInt));
    from = page.next;
  }
  const tree = new LeanIMT((left, right) => poseidon2([left, right]), leaves);
  return tree.generateProof(tree.indexOf(leaf));
}

async function hide() {
  const tree = await connect(url, { fetch: counted });
  return tree.proof(how === "all" ? { leaf, hideAmong: how } : { leaf, index: Number(index), hideAmong: Number(how) });
}

await (await fetch(`${url}/healthz`)).text(); // Node.js loads its HTTP client on first use
const start = performance.now();
const { root } = await (how === "download" ? download() : hide());
console.log(JSON.stringify({ milliseconds: performance.now() - start, bytes, root: `${root}` }));
