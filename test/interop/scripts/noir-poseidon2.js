// Executes testdata/noir-poseidon2 on each of some inputs, and prints "" or why it failed. Usage: INPUTS.json SCRATCH_DIR
import { readFileSync } from "node:fs";
import { compileNoir } from "./noir.js";

const [file, dir] = process.argv.slice(2);
const circuit = await compileNoir("noir-poseidon2", dir);
const failures = [];
for (const inputs of JSON.parse(readFileSync(file, "utf8"))) {
  failures.push(await circuit.execute(inputs).then(() => "", String));
}
process.stdout.write(JSON.stringify(failures));
