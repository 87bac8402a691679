// The proof's card.

import { offer } from "./copy.js";
import { byId, nodeRow, say } from "./dom.js";
import { siblingLevels } from "./layout.js";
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

  const { index, leaf, siblings, pathIndices, lean } = outcome.proof;
  const levels = lean ? siblingLevels(size, index) : [...siblings.keys()];
  const rows = siblings.map((sibling, step) =>
    nodeRow("sibling", `Level ${levels[step]}`, pathIndices[step] ? "left" : "right", sibling));
  const upper = rows.filter((_, step) => 2 ** levels[step] >= size);
  byId("steps").replaceChildren(nodeRow("path", "Leaf", `at ${index}`, leaf), ...rows.slice(0, rows.length - upper.length));
  byId("upper-steps").replaceChildren(...upper);
  byId("upper").hidden = upper.length === 0;
  say("upper-summary", `${counted(upper.length, "more sibling")}, with only empty slots below`);
  offer(outcome.formats, lean ? leanNotes(outcome.proof) : {});
}

/**
 * @param {import("./api.js").Proof} proof
 * @returns {Record<string, string>}
 */
function leanNotes({ index, siblings }) {
  const note = siblings.length ? "Levels without a sibling are left out." : "The only leaf is the root, so it has no siblings.";
  const spelt = `Here “index” spells the path, and need not be the position, ${index}.`;
  return { treeline: note, circom: note, "zk-kit": `${note} ${spelt}`, "privacy-pool": `Zeros pad the siblings for the circuit. ${spelt}` };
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
