// The proof's card.

import { offer } from "./copy.js";
import { byId, nodeRow, say } from "./dom.js";
import { counted, grouped } from "./words.js";

/** @typedef {import("./lookup.js").Found | import("./lookup.js").Missing | undefined} Outcome */

/**
 * @param {Outcome} outcome
 * @param {number} size
 */
export function showProof(outcome, size) {
  byId("query").ariaInvalid = String(Boolean(outcome && "reason" in outcome && outcome.malformed));
  byId("proof").hidden = !outcome || "reason" in outcome;
  if (!outcome || "reason" in outcome) return;

  const { index, leaf, siblings, pathIndices } = outcome.proof;
  const rows = siblings.map((sibling, level) =>
    nodeRow("sibling", `Level ${level}`, pathIndices[level] ? "left" : "right", sibling));
  const upper = rows.filter((_, level) => 2 ** level >= size);
  byId("steps").replaceChildren(nodeRow("path", "Leaf", `at ${index}`, leaf), ...rows.slice(0, rows.length - upper.length));
  byId("upper-steps").replaceChildren(...upper);
  byId("upper").hidden = upper.length === 0;
  say("upper-summary", `${counted(upper.length, "more sibling")}, with only empty slots below`);
  offer(outcome.formats);
}

/**
 * Says what the card holds, and whether it can be relied on.
 * @param {Outcome} outcome
 * @param {string} [doubt] why it may not be true of the chain's latest state
 */
export function showVerdict(outcome, doubt) {
  const caveat = doubt ? ` This may be outdated: ${doubt}.` : "";
  if (!outcome) {
    say("verdict", "Give an index or a leaf to see its path to the root, and to copy its proof.");
  } else if ("reason" in outcome) {
    say("verdict", outcome.reason + (outcome.malformed ? "" : caveat), outcome.malformed ? "bad" : "wary");
  } else {
    const { index, version } = outcome.proof;
    say("verdict", `Index ${index} at version ${grouped(version)}.${caveat || " It refreshes when the tree changes."}`, doubt ? "wary" : "good");
  }
}
