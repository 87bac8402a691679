import { changes, type StreamEvent, type StreamOptions } from "./changes.js";
import { TreelineError } from "./errors.js";
import type { Format, Formatted } from "./formats.js";
import type { ReadOptions } from "./http.js";
import { type ProofOptions, prove } from "./prove.js";
import { type ChainReader, isKnownRoot } from "./roots.js";
import { type Status, status } from "./status.js";

export interface ConnectOptions<Lean extends boolean = boolean> extends ReadOptions {
  /** `ADDRESS`, `ADDRESS:ID` or `ID`. It may be left out while the indexer follows one tree. */
  tree?: string | undefined;
  /** Refuses a tree of the other shape, and so settles the type of its zk-kit proofs. */
  lean?: Lean | undefined;
  /** The most milliseconds that one call may take, with its wait for `minBlock`. The default is two minutes. */
  timeout?: number | undefined;
  fetch?: typeof fetch | undefined;
}

export interface Tree<Lean extends boolean = boolean> {
  status(options?: ReadOptions): Promise<Status>;
  /** Returns a proof that leads from the leaf asked for to its `root`. Only the chain can vouch for that root. */
  proof<F extends Format = "treeline">(options: ProofOptions<F>): Promise<Formatted<F, Lean>>;
  /** Yields changes and rollbacks. Once connected, it reconnects by itself and misses nothing. */
  changes(options?: StreamOptions): AsyncGenerator<StreamEvent, void>;
  /** Asks the contract. The address is yours to give: an indexer could name a contract of its own. */
  isKnownRoot(client: ChainReader, what: { address: `0x${string}`; root: bigint }): Promise<boolean>;
}

const DEFAULT_TIMEOUT = 120_000;

function parseName(name: string) {
  const match = /^(?:(0x[0-9a-f]{40})(?::(\d+))?|(\d+))$/i.exec(name);
  const id = match?.[2] ?? match?.[3];
  return match && { address: match[1]?.toLowerCase(), id: id === undefined ? undefined : BigInt(id) };
}

/** Reads the shape of one tree of the indexer at `url`, and stays with that tree. */
export async function connect<Lean extends boolean = boolean>(
  url: string | URL,
  options: ConnectOptions<Lean> = {},
): Promise<Tree<Lean>> {
  const { tree, lean, timeout = DEFAULT_TIMEOUT, fetch = globalThis.fetch } = options;
  const asked = tree === undefined ? { address: undefined, id: undefined } : parseName(tree);
  if (!asked) throw new TreelineError("bad_argument", "tree must be ADDRESS, ADDRESS:ID or ID, with a decimal ID");
  if (!(timeout > 0)) throw new TreelineError("bad_argument", "timeout must be more than 0");
  if (!/^(https?:\/\/[^?#]+|[./][^?#]*|)$/i.test(String(url))) {
    throw new TreelineError("bad_argument", "the URL must start with http://, https:// or /, and have no ? or #");
  }
  const v1 = `${String(url).replace(/\/+$/, "")}/v1/`;
  const endpointOf = (name?: string) => ({ base: name === undefined ? v1 : `${v1}trees/${name}/`, fetch, timeout });

  const first = await status(endpointOf(tree), options);
  const found = parseName(first.name);
  if (!found || (asked.address ?? found.address) !== found.address || (asked.id ?? found.id) !== found.id) {
    throw new TreelineError("bad_reply", `the indexer answered for another tree: ${first.name}`);
  }
  if ((lean ?? first.lean) !== first.lean) {
    throw new TreelineError("unsupported", `the tree is ${first.lean ? "lean" : "not lean"}`);
  }
  const endpoint = endpointOf(first.name);
  return {
    status: (options = {}) => status(endpoint, options),
    proof: ((options) => prove(endpoint, first, options)) as Tree<Lean>["proof"],
    changes: (options = {}) => changes(endpoint, options),
    isKnownRoot: (client, { address, root }) => isKnownRoot(client, { kind: first.kind, address, id: asked.id }, root),
  };
}
