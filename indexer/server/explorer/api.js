// Calls the indexer. URLs are relative, for the sake of path prefixes, and field elements stay strings.

/**
 * @typedef {{version: number, size: number, root: string, block: number}} State
 * @typedef {State & {peaks: string[]}} Frontier
 * @typedef {State & {chainId: number, contract: string, depth: number, zeroValue: string, lean?: boolean,
 *   headBlock: number, targetVersion: number, ready: boolean, error?: string}} Status
 * @typedef {{version: number, root: string, index: number, leaf: string, siblings: string[], pathIndices: number[],
 *   lean?: boolean}} Proof
 * @typedef {{version: number, kind: "insert" | "update" | "remove", block: number, index: number,
 *   leaves?: string[], oldLeaf?: string, newLeaf?: string}} Change
 */

const TIMEOUT_MS = 10_000;

/** An error that the indexer answered with. */
export class Refusal extends Error {
  /** @param {{code: string, message: string}} error */
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

/**
 * @param {string} route
 * @param {Record<string, string>} [query]
 * @returns {Promise<any>}
 */
export async function get(route, query = {}) {
  const reply = await fetch(`v1/${route}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  const body = await reply.json();
  if (reply.ok) return body;
  throw body.error?.code ? new Refusal(body.error) : new Error(`HTTP status ${reply.status}`);
}
