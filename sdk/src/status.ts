import type { Endpoint } from "./endpoint.js";
import { TreelineError } from "./errors.js";
import { getJson, type ReadOptions, requireBlock } from "./http.js";
import { count, element, fields, text } from "./values.js";

export interface Shape {
  /** For a lean tree, the most that it can grow to. */
  depth: number;
  zeroValue: bigint;
  lean: boolean;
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

function divergence(value: unknown) {
  const { version, block, loggedRoot, computedRoot } = fields(value);
  return {
    version: count(version),
    block: count(block),
    loggedRoot: element(loggedRoot),
    computedRoot: element(computedRoot),
  };
}

export async function status(endpoint: Endpoint, options: ReadOptions): Promise<Status> {
  const reply = await getJson(endpoint, "status", {}, options);
  if (reply.name === undefined) {
    throw new TreelineError("tree_required", `the indexer follows ${count(reply.trees)} trees: name one with \`tree\``);
  }
  requireBlock(count(reply.block), options);
  return {
    name: text(reply.name),
    kind: text(reply.kind),
    chainId: count(reply.chainId),
    contract: text(reply.contract) as `0x${string}`,
    depth: count(reply.depth),
    zeroValue: element(reply.zeroValue),
    lean: reply.lean === true,
    version: count(reply.version),
    size: count(reply.size),
    root: element(reply.root),
    block: count(reply.block),
    headBlock: count(reply.headBlock),
    targetVersion: count(reply.targetVersion),
    ready: reply.ready === true,
    ...(reply.error !== undefined && { error: text(reply.error) }),
    ...(reply.diverged !== undefined && { diverged: divergence(reply.diverged) }),
  };
}
