// Keeps the page up to date. One loop does the fetching, so a late reply cannot overwrite a newer one.

import { get, Refusal } from "./api.js";
import { followChanges, stopChanges } from "./changes.js";
import { chooseFormatFor } from "./copy.js";
import { byId } from "./dom.js";
import { showList } from "./list.js";
import { lookUp } from "./lookup.js";
import { showProof, showVerdict } from "./proof.js";
import { currentQuery, watchQuery } from "./query.js";
import { showFailure, showOverview, showStatus, showUnknownTree } from "./status.js";
import { showTree } from "./tree.js";

const POLL_MS = 2000;
const REST_MS = 100;
/** Further behind than this many versions, the stream would be a flood. */
const MAX_STREAMED_LAG = 100;

/** @type {{subject: string, diverged: boolean, query: string, outcome: import("./proof.js").Outcome} | undefined} */
let shown;
let wake = () => {};

/** @type {(state: import("./api.js").State, query: string) => string} */
const subjectOf = ({ version, root }, query) => `${version} ${root} ${query}`;

async function refresh() {
  /** @type {import("./api.js").Status | import("./api.js").Overview} */
  const status = await get("status");
  if (!("name" in status)) {
    showOnly("list");
    await showList(status.trees);
    return showOverview(status);
  }
  showOnly("tree");
  if (shown?.subject !== subjectOf(status, location.hash) || shown.diverged !== Boolean(status.diverged)) await showState(status);
  showVerdict(shown?.outcome, status.ready || status.diverged ? undefined : "the indexer is not in sync");
  // Browsers allow six connections to a host, so a hidden tab gives its own up.
  if (document.hidden || status.targetVersion - status.version > MAX_STREAMED_LAG) stopChanges();
  else await followChanges(status, () => wake());
  showStatus(status);
}

/** @param {"tree" | "list" | "nothing"} part */
function showOnly(part) {
  /** @type {HTMLElement} */ (document.querySelector("main")).dataset.shows = part;
  byId("list").hidden = part !== "list";
  if (part === "tree") return;
  shown = undefined;
  stopChanges();
}

/**
 * The drawing and the proof are of one state.
 * @param {import("./api.js").Status} status
 */
async function showState(status) {
  const { lean, kind, diverged } = status;
  const [hash, query] = [location.hash, currentQuery()];
  /** @type {import("./api.js").Frontier} */
  const frontier = await get("frontier");
  const outcome = query && (await lookUp(query, frontier, kind));
  showTree({ ...frontier, lean, kind, hash: status.hash }, outcome && "proof" in outcome ? outcome.proof.index : undefined);
  chooseFormatFor(status);
  showProof(outcome, frontier.size);
  shown = { subject: subjectOf(frontier, hash), diverged: Boolean(diverged), query: hash, outcome };
}

/** @param {unknown} error */
function reportFailure(error) {
  if (error instanceof Refusal && error.code === "unknown_tree") {
    showOnly("nothing");
    return showUnknownTree(error);
  }
  if (error instanceof Refusal && error.code === "tree_required") return wake(); // a second tree has just come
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
