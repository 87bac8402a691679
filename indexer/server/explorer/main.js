// Keeps the page up to date. One loop does the fetching, so a late reply cannot overwrite a newer one.

import { get, Refusal } from "./api.js";
import { followChanges, stopChanges } from "./changes.js";
import { lookUp } from "./lookup.js";
import { showProof, showVerdict } from "./proof.js";
import { currentQuery, watchQuery } from "./query.js";
import { showFailure, showStatus } from "./status.js";
import { showTree } from "./tree.js";

const POLL_MS = 2000;
const REST_MS = 100;
/** Further behind than this many versions, the stream would be a flood. */
const MAX_STREAMED_LAG = 100;

/** @type {{subject: string, query: string, outcome: import("./proof.js").Outcome} | undefined} */
let shown;
let wake = () => {};

/** @type {(state: import("./api.js").State, query: string) => string} */
const subjectOf = ({ version, root }, query) => `${version} ${root} ${query}`;

async function refresh() {
  /** @type {import("./api.js").Status} */
  const status = await get("status");
  if (shown?.subject !== subjectOf(status, location.hash)) await showState(status.lean);
  showVerdict(shown?.outcome, status.ready ? undefined : "the indexer is not in sync");
  // Browsers allow six connections to a host, so a hidden tab gives its own up.
  if (document.hidden || status.targetVersion - status.version > MAX_STREAMED_LAG) stopChanges();
  else await followChanges(status, () => wake());
  showStatus(status);
}

/**
 * The drawing and the proof are of one state.
 * @param {boolean} [lean]
 */
async function showState(lean) {
  const [hash, query] = [location.hash, currentQuery()];
  /** @type {import("./api.js").Frontier} */
  const frontier = await get("frontier");
  const outcome = query && (await lookUp(query, frontier));
  showTree({ ...frontier, lean }, outcome && "proof" in outcome ? outcome.proof.index : undefined);
  showProof(outcome, frontier.size);
  shown = { subject: subjectOf(frontier, hash), query: hash, outcome };
}

/** @param {unknown} error */
function reportFailure(error) {
  const reorged = error instanceof Refusal && error.code === "unknown_state";
  if (!reorged) showFailure(error);
  if (shown && shown.query !== location.hash) {
    shown = undefined; // it answers another question
    showProof(undefined, 0);
  }
  if (!shown && currentQuery()) showVerdict({ reason: "The proof could not be fetched yet." });
  else showVerdict(shown?.outcome, reorged ? "the chain reorganised" : "it could not be refreshed");
}

/** @param {number} ms */
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

watchQuery(() => wake());
document.addEventListener("visibilitychange", () => wake());
for (;;) {
  const woken = new Promise((resolve) => (wake = () => resolve(undefined)));
  await refresh().catch(reportFailure);
  await sleep(REST_MS);
  await Promise.race([woken, sleep(POLL_MS)]);
}
