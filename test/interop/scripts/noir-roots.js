// Prints the roots that testdata/noir computes for each leaf, from both of Noir's formats. Usage: LEAVES.json SCRATCH_DIR
import { cpSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { Noir } from "@noir-lang/noir_js";
import { compile, createFileManager } from "@noir-lang/noir_wasm";
import { parse as parseToml } from "smol-toml";
import { inputsOf } from "./circuit-inputs.js";

/** Poseidon's constants as a Noir module. poseidon-lite has them in base64, in a file that it does not export. */
function constantsModule() {
  const require = createRequire(import.meta.url);
  /** @type {{C: string[], M: string[][]}} */
  const { C, M } = require(join(dirname(require.resolve("poseidon-lite")), "constants/2.js")).default;
  /** @param {string[]} words */
  const list = (words) => `[${words.map((word) => `0x${Buffer.from(word, "base64").toString("hex")}`)}]`;
  return `pub global ROUND_CONSTANTS: [Field; ${C.length}] = ${list(C)};
pub global MATRIX: [[Field; 3]; 3] = [${M.map(list)}];
`;
}

const [file, dir] = process.argv.slice(2);
cpSync(new URL("../testdata/noir", import.meta.url), dir, { recursive: true });
writeFileSync(join(dir, "src/constants.nr"), constantsModule());
globalThis.console = new console.Console(process.stderr); // the compiler logs, even if it is given a logger
const { program } = await compile(createFileManager(dir));
const circuit = new Noir(program);

const fromJson = await inputsOf(file, "zk-kit-noir", JSON.parse);
const fromToml = await inputsOf(file, "prover-toml", parseToml);
const roots = [];
for (const [leaf, inputs] of fromJson.entries()) {
  const ofLeaf = [];
  for (const input of [...inputs, ...fromToml[leaf]]) {
    const { returnValue } = await circuit.execute(input);
    ofLeaf.push(returnValue);
  }
  roots.push(ofLeaf);
}
process.stdout.write(JSON.stringify(roots));
