import { type ErrorCode, TreelineError } from "./errors.js";
import { backOff, Watchdog } from "./time.js";
import { countArgument, type Fields, fields, parse, text } from "./values.js";

export interface ReadOptions {
  /** Waits until this block is indexed. Pass a receipt's `blockNumber` to see that transaction. */
  minBlock?: number | bigint | undefined;
  signal?: AbortSignal | undefined;
}

/** Where the routes of one tree are, and how to ask. */
export interface Endpoint {
  base: string;
  fetch: typeof fetch;
  timeout: number;
}

export type Query = Record<string, string | number | bigint | undefined>;

export function refusal(body: Fields): TreelineError {
  const { code, message } = fields(body.error);
  return new TreelineError(text(code) as ErrorCode, text(message));
}

/** Whatever else is thrown while a request is open comes from the network. */
export const asFailure = (cause: unknown): TreelineError =>
  cause instanceof TreelineError
    ? cause
    : new TreelineError("unreachable", "the indexer cannot be reached, or does not allow this origin", { cause });

/** Returns a reply that is 2xx, and throws for any other. */
export async function open({ base, fetch }: Endpoint, route: string, query: Query, signal: AbortSignal) {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, `${value}`]]));
  const url = given.length > 0 ? `${base}${route}?${new URLSearchParams(given)}` : base + route;
  // A cookie or the page's address could say who is asking.
  const reply = await fetch(url, { signal, credentials: "omit", referrerPolicy: "no-referrer" });
  if (reply.ok) return reply;
  const body = await reply.text();
  let failure: TreelineError;
  try {
    failure = refusal(parse(body));
  } catch {
    failure = new TreelineError(reply.status >= 500 ? "unreachable" : "bad_reply", `HTTP ${reply.status} from ${base}`);
  }
  throw failure;
}

/** Reads a whole reply. While the indexer is behind or busy, it repeats the very same request. */
export async function getBytes(endpoint: Endpoint, route: string, query: Query, options: ReadOptions) {
  const asked = { ...query, minBlock: countArgument("minBlock", options.minBlock) };
  const watchdog = new Watchdog(options.signal);
  let refused: TreelineError | undefined;
  try {
    return await watchdog.within(endpoint.timeout, async () => {
      for (let attempt = 0; ; attempt++) {
        try {
          return await (await open(endpoint, route, asked, watchdog.signal)).arrayBuffer();
        } catch (error) {
          if (!(error instanceof TreelineError) || !["behind", "unavailable"].includes(error.code)) throw error;
          refused = error;
        }
        await backOff(attempt, watchdog.signal);
        watchdog.signal.throwIfAborted();
      }
    });
  } catch (error) {
    options.signal?.throwIfAborted();
    if (!watchdog.signal.aborted) throw asFailure(error);
    const why = refused ? `: ${refused.message}` : "";
    throw new TreelineError("timeout", `no answer within ${endpoint.timeout} ms${why}`, { cause: refused });
  } finally {
    watchdog.close();
  }
}

export const getJson = async (endpoint: Endpoint, route: string, query: Query, options: ReadOptions) =>
  parse(new TextDecoder().decode(await getBytes(endpoint, route, query, options)));
