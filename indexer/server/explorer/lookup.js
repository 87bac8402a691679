// Finds the proof that a query asks for, or the reason why there is none.

import { get, Refusal } from "./api.js";
import { counted, shortened } from "./words.js";

/**
 * @typedef {import("./api.js").Proof} Proof
 * @typedef {{proof: Proof, formats: Record<string, object>}} Found
 * @typedef {{reason: string, malformed?: boolean}} Missing
 */

/**
 * Fetches every format at once, because browsers let a page copy only straight after a click.
 * It throws if a reorg has replaced the state.
 * @param {import("./query.js").Query} query
 * @param {import("./api.js").State} state
 * @param {string} kind
 * @returns {Promise<Found | Missing>}
 */
export async function lookUp({ by, text }, state, kind) {
  if (by === "index" && !/^\d{1,19}$/.test(text)) {
    return { reason: `“${shortened(text)}” is not an index. Give a slot's number, or choose Leaf to find a value.`, malformed: true };
  }
  if (text.length > 1000) return { reason: `“${shortened(text)}” is too long for a leaf.`, malformed: true };

  const version = String(state.version);
  /** @param {string} format */
  const prove = (format) =>
    by === "index" ? get(`proofs/${text}`, { version, format }) : get("proofs", { leaf: text, version, format });
  try {
    const proof = await prove("treeline");
    const names = ["zk-kit", "circom", ...(kind === "privacy-pool" ? [kind] : [])];
    const others = await Promise.all(names.map(prove));
    if ([proof, ...others].some(({ root }) => root !== state.root)) {
      throw new Refusal({ code: "unknown_state", message: "the chain reorganised" });
    }
    return { proof, formats: { treeline: proof, ...Object.fromEntries(names.map((name, i) => [name, others[i]])) } };
  } catch (error) {
    switch (error instanceof Refusal && error.code) {
      case "not_filled":
        return { reason: `Slot ${text} was never filled: the tree has ${counted(state.size, "filled slot")}.` };
      case "removed":
        return { reason: `The leaf at index ${text} was removed${kind === "treeline" ? "" : ", or has always been the zero value"}.` };
      case "unknown_leaf":
        return { reason: `No live leaf is ${shortened(text)}. It was never inserted, or has been updated or removed.` };
      case "diverged":
        return { reason: "The tree has diverged, so its contract would accept no proof." };
      case "bad_request":
        return { reason: `That is not a valid ${/** @type {Refusal} */ (error).message}.`, malformed: true };
      default:
        throw error;
    }
  }
}
