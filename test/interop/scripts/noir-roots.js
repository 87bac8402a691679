// Prints the roots that testdata/noir computes for each leaf, from both of Noir's formats. Usage: LEAVES.json SCRATCH_DIR
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { parse as parseToml } from "smol-toml";
import { inputsOf } from "./circuit-inputs.js";
import { compileNoir } from "./noir.js";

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
mkdirSync(join(dir, "src"));
writeFileSync(join(dir, "src/constants.nr"), constantsModule());
const circuit = await compileNoir("noir", dir);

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
