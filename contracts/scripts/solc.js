#!/usr/bin/env node
// Gives the npm build of solc the two command lines that forge uses: --version and --standard-json.
// With SOLC_PACKAGE=solc-oldest it is the oldest compiler that the pragmas allow.
//
// That build is slow, and the tests compile the same sources in many folders. So each output is kept in the
// user's cache, under a hash of the compiler's version and the input, which holds all sources and settings.
import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";

const PACKAGE = process.env.SOLC_PACKAGE ?? "solc";
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "treeline-test", "solc");
const KEPT_MS = 3 * 24 * 60 * 60 * 1000;

const require = createRequire(import.meta.url);

/** @type {() => {version(): string, compile(input: string): string}} */
const compiler = () => require(PACKAGE);

/** Deletes the outputs that have not been used for a while. */
async function prune() {
  for (const name of await readdir(CACHE)) {
    const { mtimeMs } = await stat(join(CACHE, name));
    if (Date.now() - mtimeMs > KEPT_MS) await rm(join(CACHE, name));
  }
}

/** @type {(file: string, output: string) => Promise<void>} */
async function keep(file, output) {
  await mkdir(CACHE, { recursive: true });
  await writeFile(`${file}.${process.pid}`, output);
  await rename(`${file}.${process.pid}`, file);
  await prune();
}

/** @type {(input: string, make: () => string) => Promise<string>} */
async function cached(input, make) {
  const { version } = require(`${PACKAGE}/package.json`);
  const file = join(CACHE, createHash("sha256").update(`${version}\n${input}`).digest("hex"));
  try {
    await utimes(file, new Date(), new Date());
    return await readFile(file, "utf8");
  } catch {
    const output = make();
    await keep(file, output).catch(() => {}); // a cache that cannot be written only costs time
    return output;
  }
}

if (process.argv.includes("--version")) {
  console.log(`Version: ${await cached("--version", () => compiler().version())}`);
} else {
  const input = await text(process.stdin);
  process.stdout.write(await cached(input, () => compiler().compile(input)));
}
