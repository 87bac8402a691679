import type { Endpoint } from "./endpoint.js";
import { open, type Query } from "./http.js";
import { Watchdog } from "./time.js";
import { malformed } from "./values.js";

/** The indexer sends a heartbeat three times in this span. */
const SILENCE_MS = 45_000;
const MAX_LINE = 16 << 20;

/** Yields the messages of one connection. A heartbeat is one with no event. */
export async function* messages(endpoint: Endpoint, query: Query, signal: AbortSignal | undefined) {
  const watchdog = new Watchdog(signal);
  try {
    const { body, headers } = await watchdog.within(SILENCE_MS, () => open(endpoint, "stream", query, watchdog.signal));
    if (!body || !headers.get("Content-Type")?.startsWith("text/event-stream")) malformed("an event stream");
    const reader = body.getReader();
    const decoder = new TextDecoder();
    let message = { id: "", event: "", data: "" };
    yield message; // a resumed stream may have nothing to say, and yet it has connected
    for (let partial = ""; partial.length < MAX_LINE; ) {
      const { done, value } = await watchdog.within(SILENCE_MS, () => reader.read());
      if (done) return;
      const lines = (partial + decoder.decode(value, { stream: true })).split(/\r?\n/);
      partial = lines.pop() as string;
      for (const line of lines) {
        const [, name, content] = /^(id|event|data): ?(.*)/s.exec(line) ?? [];
        if (name) message = { ...message, [name]: content };
        if (line !== "") continue;
        signal?.throwIfAborted();
        yield message;
        message = { id: "", event: "", data: "" };
      }
    }
    malformed("a shorter event");
  } finally {
    watchdog.close();
  }
}
