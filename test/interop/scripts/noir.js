import { cpSync } from "node:fs";
import { Noir } from "@noir-lang/noir_js";
import { compile, createFileManager } from "@noir-lang/noir_wasm";

/**
 * Copies a package of testdata/ into a folder, and compiles it there.
 * @param {string} name
 * @param {string} dir
 */
export async function compileNoir(name, dir) {
  cpSync(new URL(`../testdata/${name}`, import.meta.url), dir, { recursive: true });
  globalThis.console = new console.Console(process.stderr); // the compiler logs, even if it is given a logger
  const { program } = await compile(createFileManager(dir));
  return new Noir(program);
}
