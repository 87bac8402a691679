import type { Endpoint } from "./endpoint.js";
import { asFailure, type Query, refusal } from "./http.js";
import { messages } from "./sse.js";
import { backOff } from "./time.js";
import { count, countArgument, element, type Fields, hex, listOf, malformed, parse, record } from "./values.js";

export type Change = {
  block: number;
  blockHash: `0x${string}`;
  /** The slot that changed, or the first that an insert filled. */
  index: number;
  /** Null if the contract's event has none. */
  root: bigint | null;
} & (
  | { kind: "insert"; leaves: bigint[] }
  | { kind: "update"; oldLeaf: bigint; newLeaf: bigint }
  | { kind: "remove"; oldLeaf: bigint }
);

/** `version` is the tree's after the event: a rollback voids the changes above it. */
export type StreamEvent = { id: string; version: number } & (
  | { type: "start" }
  | { type: "rollback" }
  | ({ type: "change" } & Change)
);

export interface StreamOptions {
  /** Starts with the change that made this version. The default is from now on. */
  from?: number | bigint | undefined;
  /** Resumes after the event with this `id`, and reports a rollback that was missed. It outranks `from`. */
  after?: string | undefined;
  signal?: AbortSignal | undefined;
}

function readChange(data: Fields): Change {
  const { kind } = data;
  const common = {
    ...record(data, { block: count, blockHash: hex, index: count }),
    root: data.root === null ? null : element(data.root),
  };
  if (kind === "insert") return { ...common, kind, leaves: listOf(element)(data.leaves) };
  if (kind === "update") return { ...common, kind, oldLeaf: element(data.oldLeaf), newLeaf: element(data.newLeaf) };
  if (kind === "remove") return { ...common, kind, oldLeaf: element(data.oldLeaf) };
  return malformed("an insert, an update or a removal");
}

export async function* changes(endpoint: Endpoint, options: StreamOptions): AsyncGenerator<StreamEvent, void> {
  const { from, after, signal } = options;
  let query: Query = after === undefined ? { from: countArgument("from", from) } : { after };
  let connected = false;
  for (let attempt = 0; ; attempt++) {
    try {
      for await (const { id, event: type, data } of messages(endpoint, query, signal)) {
        connected = true;
        if (type === "failure") throw refusal(parse(data));
        if (type !== "start" && type !== "rollback" && type !== "change") continue;
        const body = parse(data);
        const position = { id, version: count(body.version) };
        query = { after: id };
        attempt = 0;
        yield type === "change" ? { type, ...position, ...readChange(body) } : { type, ...position };
      }
    } catch (error) {
      signal?.throwIfAborted();
      const failure = asFailure(error);
      if (!connected || !["unreachable", "unavailable"].includes(failure.code)) throw failure;
    }
    await backOff(attempt, signal);
  }
}
