// Compiles the contracts and writes their Go bindings and the npm package's files. `make generate` runs it.
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/**
 * Runs a pinned tool from bin/, and throws if it fails.
 * @param {string} tool
 * @param {string[]} args
 */
function run(tool, args) {
  execFileSync(`bin/${tool}`, args, { stdio: "inherit" });
}

/**
 * Reads what forge built for a contract.
 * @param {string} name
 * @returns {{abi: object[], bytecode: {object: string}}}
 */
function artifact(name) {
  return JSON.parse(readFileSync(`contracts/out/${name}.sol/${name}.json`, "utf8"));
}

/**
 * Writes the binding of one contract.
 * @param {string} type the name of the Go type
 * @param {object[]} abi
 * @param {string} bytecode creation code, in hex
 */
function bind(type, abi, bytecode) {
  const input = `contracts/out/${type}`;
  writeFileSync(`${input}.abi`, JSON.stringify(abi));
  writeFileSync(`${input}.bin`, bytecode);
  run("abigen", [
    "--v2",
    "--pkg=bindings",
    `--type=${type}`,
    `--abi=${input}.abi`,
    `--bin=${input}.bin`,
    `--out=bindings/${type.toLowerCase()}.go`,
  ]);
}

/**
 * @param {string} path
 * @param {object} value
 */
function writeJson(path, value) {
  writeFileSync(path, `${JSON.stringify(value, null, 2)}\n`);
}

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
// A cached artifact may come from `forge lint`, and lack its bytecode.
run("forge", ["build", "--force", "--quiet", "--skip", "test"]);

for (const [type, contract] of Object.entries({ Registry: "Registry", Hasher: "Poseidon" })) {
  const { abi, bytecode } = artifact(contract);
  bind(type, abi, bytecode.object);
}

// These are committed, so that `npm pack` needs no build.
for (const contract of ["FrontierTree", "Poseidon", "Registry"]) {
  writeJson(`contracts/abi/${contract}.json`, artifact(contract).abi);
}
writeJson("contracts/bytecode/Poseidon.json", { bytecode: artifact("Poseidon").bytecode.object });
copyFileSync("LICENSE", "contracts/LICENSE");
