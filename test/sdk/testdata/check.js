// Assertions that need nothing of Node.js, so that a page can run them.
import { TreelineError } from "treeline";

function sorted(_, value) {
  if (typeof value === "bigint") return `${value}n`;
  return value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;
}

export function equal(got, want, what = "") {
  const [a, b] = [got, want].map((value) => JSON.stringify(value, sorted));
  if (a !== b) throw new Error(`${what} got ${a}, want ${b}`);
}

/** `want` is the code of a TreelineError, or else what must be thrown. */
export async function fails(promise, want, what = "") {
  const thrown = await promise.then(() => "no error", (error) => error);
  if ((thrown instanceof TreelineError ? thrown.code : thrown) !== want) {
    throw new Error(`${what} got ${thrown} (${thrown.code}), want ${want}`);
  }
}

/** Runs named checks in turn, and returns a line for each. */
export async function report(checks, ...args) {
  let lines = "";
  for (const [name, check] of Object.entries(checks)) {
    lines += await check(...args).then(() => `ok ${name}\n`, (error) => `FAILED ${name}: ${error.stack}\n`);
  }
  return lines;
}
