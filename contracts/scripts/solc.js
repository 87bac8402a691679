#!/usr/bin/env node
// Gives the npm build of solc the two command lines that forge uses: --version and --standard-json.
import { text } from "node:stream/consumers";
import solc from "solc";

/** @type {{version(): string, compile(input: string): string}} */
const compiler = solc;

if (process.argv.includes("--version")) {
  console.log(`Version: ${compiler.version()}`);
} else {
  process.stdout.write(compiler.compile(await text(process.stdin)));
}
