// Shows how the indexer is doing.

import { Refusal } from "./api.js";
import { say } from "./dom.js";
import { grouped } from "./words.js";

/** @param {import("./api.js").Status} status */
export function showStatus(status) {
  say("contract", `${status.contract} on chain ${status.chainId}`);
  say("size", grouped(status.size));
  say("version", progress(status.version, status.targetVersion));
  say("block", status.ready ? grouped(status.block) : progress(status.block, status.headBlock));
  say("root", status.root);
  say("fault", status.error ? `The last attempt to sync failed: ${status.error}` : "");
  if (status.ready) say("sync", "In sync", "good");
  else if (status.error) say("sync", "Sync failing", "bad");
  else say("sync", status.version < status.targetVersion ? "Catching up" : "Waiting for the chain", "wary");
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
