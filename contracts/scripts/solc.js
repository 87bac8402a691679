#!/usr/bin/env node
// Gives the npm build of solc the two command lines that forge uses: --version and --standard-json.
// With SOLC_PACKAGE=solc-oldest it is the oldest compiler that the pragmas allow.
import { text } from "node:stream/consumers";

/** @type {{version(): string, compile(input: string): string}} */
const compiler = (await import(process.env.SOLC_PACKAGE ?? "solc")).default;

if (process.argv.includes("--version")) {
  console.log(`Version: ${compiler.version()}`);
} else {
  process.stdout.write(compiler.compile(await text(process.stdin)));
}
