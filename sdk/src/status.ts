import type { Endpoint } from "./endpoint.js";
import { TreelineError } from "./errors.js";
import { type OtherHash, otherHash } from "./hash.js";
import { getJson, type ReadOptions, requireBlock } from "./http.js";
import { count, element, flag, hex, optional, record, text } from "./values.js";

export interface Shape {
  /** For a lean tree, the most that it can grow to. */
  depth: number;
  zeroValue: bigint;
  lean: boolean;
  /** It is absent for Poseidon. */
  hash?: OtherHash | undefined;
}

export interface Status extends Shape {
  /** `ADDRESS`, or `ADDRESS:ID` where a contract has many trees. */
  name: string;
  /** The kind of contract, such as "treeline" or "semaphore". */
  kind: string;
  chainId: number;
  contract: `0x${string}`;
  version: number;
  size: number;
  root: bigint;
  block: number;
  headBlock: number;
  targetVersion: number;
  ready: boolean;
  /** Why syncing fails, while it does. */
  error?: string;
  /** The event at which the contract's root stopped being that of its leaves. */
  diverged?: { version: number; block: number; loggedRoot: bigint; computedRoot: bigint };
}

const divergence = (value: unknown) =>
  record(value, { version: count, block: count, loggedRoot: element, computedRoot: element });

export async function status(endpoint: Endpoint, options: ReadOptions): Promise<Status> {
  const reply = await getJson(endpoint, "status", {}, options);
  if (reply.name === undefined) {
    throw new TreelineError("tree_required", `the indexer follows ${count(reply.trees)} trees: name one with \`tree\``);
  }
  requireBlock(count(reply.block), options);
  return record<Status>(reply, {
    name: text,
    kind: text,
    chainId: count,
    contract: hex,
    depth: count,
    zeroValue: element,
    lean: flag,
    hash: otherHash,
    version: count,
    size: count,
    root: element,
    block: count,
    headBlock: count,
    targetVersion: count,
    ready: flag,
    error: optional(text),
    diverged: optional(divergence),
  });
}
