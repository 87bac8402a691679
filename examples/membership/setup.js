// Compiles the circuit, makes its keys and compiles the contracts, all into ./build.
// The setup is a throwaway: whoever runs it alone could forge proofs. Never guard anything of value with these keys.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { curves, powersOfTau, zKey } from "snarkjs";
import solc from "solc";

/** The circuit has fewer than 2^11 constraints. */
const POWER = 11;

/** @param {string} path relative to this file */
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
/** @param {string} path relative to this file */
const read = (path) => readFileSync(here(path), "utf8");
const entropy = () => randomBytes(32).toString("hex");

function compileCircuit() {
  const args = ["membership.circom", "--r1cs", "--wasm", "--O2", "-l", "node_modules", "-o", resolve("build")];
  // circom2 finds no library above its working directory.
  execFileSync(process.execPath, ["node_modules/circom2/cli.js", ...args], { cwd: here("."), stdio: "inherit" });
}

/** @returns {Promise<string>} the verifier's source, which is GPL-3.0 like its template */
async function makeKeys() {
  const curve = await curves.getCurveFromName("bn128");
  // This part is slow and suits any circuit, so it is kept for the next run.
  const prepared = `${process.env.PTAU_FOLDER ?? "build"}/prepared-${POWER}.ptau`;
  if (!existsSync(prepared)) {
    await powersOfTau.newAccumulator(curve, POWER, "build/empty.ptau");
    await powersOfTau.contribute("build/empty.ptau", "build/random.ptau", "throwaway", entropy());
    await powersOfTau.preparePhase2("build/random.ptau", `${prepared}.${process.pid}`);
    renameSync(`${prepared}.${process.pid}`, prepared);
  }
  if ((await zKey.newZKey("build/membership.r1cs", prepared, "build/empty.zkey")) === -1) {
    throw new Error(`the circuit has more than 2^${POWER} constraints: raise POWER in setup.js`);
  }
  await zKey.contribute("build/empty.zkey", "build/membership.zkey", "throwaway", entropy());
  const groth16 = read("node_modules/snarkjs/templates/verifier_groth16.sol.ejs");
  const verifier = await zKey.exportSolidityVerifier("build/membership.zkey", { groth16 });
  await curve.terminate();
  return verifier;
}

/**
 * Writes build/NAME.json, with the contract's ABI and bytecode.
 * @param {string} name
 * @param {string} content its source
 */
function compileContract(name, content) {
  const input = {
    language: "Solidity",
    sources: { [name]: { content } },
    settings: {
      evmVersion: "cancun",
      optimizer: { enabled: true },
      outputSelection: { [name]: { [name]: ["abi", "evm.bytecode.object"] } },
    },
  };
  /** @param {string} path */
  const load = (path) => ({
    contents: read(`node_modules/${path}`.replace("node_modules/treeline-contracts/", "../../contracts/")),
  });
  const output = JSON.parse(solc.compile(JSON.stringify(input), { import: load }));
  for (const { severity, formattedMessage } of output.errors ?? []) {
    if (severity === "error") throw new Error(formattedMessage);
  }
  const { abi, evm } = output.contracts[name][name];
  writeFileSync(`build/${name}.json`, JSON.stringify({ abi, bytecode: `0x${evm.bytecode.object}` }));
}

mkdirSync("build", { recursive: true });
compileCircuit();
console.log("Making throwaway keys, which takes about a minute the first time. Never use them for anything of value.");
compileContract("Groth16Verifier", await makeKeys());
compileContract("Club", read("Club.sol"));
console.log("Done. Next: node deploy.js");
