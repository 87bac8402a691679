// Prints the roots that a compiled circom circuit computes for each leaf. Usage: LEAVES.json DIR, where DIR is circom's zk-kit_js
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { inputsOf } from "./circuit-inputs.js";

const [file, dir] = process.argv.slice(2);
const load = createRequire(import.meta.url)(join(dir, "witness_calculator.js"));
const circuit = await load(readFileSync(join(dir, "zk-kit.wasm")));

const roots = [];
for (const inputs of await inputsOf(file, "zk-kit-circom", JSON.parse)) {
  const ofLeaf = [];
  for (const input of inputs) {
    const [, out] = await circuit.calculateWitness(input, true); // a witness is 1, and then the outputs
    ofLeaf.push(`${out}`);
  }
  roots.push(ofLeaf);
}
console.log(JSON.stringify(roots));
