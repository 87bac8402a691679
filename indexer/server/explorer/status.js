// Shows how the indexer is doing.

import { Refusal, treeName } from "./api.js";
import { byId, say } from "./dom.js";
import { grouped, shortened } from "./words.js";

/** @param {import("./api.js").Status} status */
export function showStatus(status) {
  const kind = status.kind === "treeline" ? "" : `${status.kind} `;
  const subject = status.tree ? `${kind}tree ${status.tree} of ${status.contract}` : `${kind}${status.contract}`;
  say("contract", `${subject} on chain ${status.chainId}`);
  byId("all-trees").hidden = !treeName || status.trees < 2;
  say("size", grouped(status.size));
  say("version", progress(status.version, status.targetVersion));
  say("block", status.ready ? grouped(status.block) : progress(status.block, status.headBlock));
  say("root", status.root);
  say("fault", status.diverged ? divergence(status.diverged) : fault(status));
  say("sync", ...standing(status));
}

/** @param {import("./api.js").Overview} overview */
export function showOverview(overview) {
  say("contract", `Chain ${overview.chainId}, block ${overview.ready ? grouped(overview.block) : progress(overview.block, overview.headBlock)}`);
  say("fault", fault(overview));
  say("sync", ...standing(overview));
}

/**
 * @param {import("./api.js").Overview | import("./api.js").Status} status
 * @returns {[string, "good" | "wary" | "bad"]}
 */
export function standing(status) {
  if ("diverged" in status) return ["Diverged", "bad"];
  if (status.ready) return ["In sync", "good"];
  if (status.error) return ["Sync failing", "bad"];
  // Only Treeline's own contract tells its version.
  const behind = "kind" in status && status.kind === "treeline" ? status.version < status.targetVersion : status.block < status.headBlock;
  return [behind ? "Catching up" : "Waiting for the chain", "wary"];
}

/** @type {(status: import("./api.js").Overview) => string} */
const fault = ({ error }) => (error ? `The last attempt to sync failed: ${error}` : "");

/** @type {(event: import("./api.js").Divergence) => string} */
const divergence = ({ version, block, index, loggedRoot, computedRoot }) =>
  `This tree diverged at version ${grouped(version)}, in block ${grouped(block)} at leaf ${index}. The contract logged the root ` +
  `${shortened(loggedRoot)}, but its leaves give ${shortened(computedRoot)}. The page shows the tree as it was before that.`;

/** @param {Refusal} refusal */
export function showUnknownTree({ message }) {
  say("sync", "No such tree", "wary");
  say("fault", `The indexer says: ${message}.`);
  byId("all-trees").hidden = false;
}

/** @param {unknown} error */
export function showFailure(error) {
  const answered = error instanceof Refusal;
  say("sync", answered ? "Failing" : "Unreachable", "bad");
  say("fault", `${answered ? `The indexer failed: ${error.message}` : "The indexer does not answer"}. ` +
    "The page shows what it last knew, and keeps trying.");
}

/** @type {(done: number, total: number) => string} */
const progress = (done, total) => (done < total ? `${grouped(done)} of ${grouped(total)}` : grouped(done));
