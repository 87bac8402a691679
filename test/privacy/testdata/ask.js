import { connect } from "../../../sdk/dist/index.js";
import { groupProof } from "../../../sdk/dist/semaphore.js";

const ways = {
  groupProof: ({ url, tree, leaf, minBlock }) => groupProof(url, tree, BigInt(leaf), { minBlock }),
  async connect({ url, tree, hideAmong, index, leaf, minBlock }) {
    const all = hideAmong === 2 ** 32;
    const connected = await connect(url, { tree, hideAmong: all ? "all" : hideAmong });
    return connected.proof(all ? { leaf: BigInt(leaf), minBlock } : { index, minBlock });
  },
};

/** Returns the outcome of a question, as JSON. */
export default async function ({ way, ...question }) {
  try {
    return JSON.stringify({ siblings: (await ways[way](question)).siblings.map(String) });
  } catch (error) {
    return JSON.stringify({ code: error.code ?? `${error}` });
  }
}
