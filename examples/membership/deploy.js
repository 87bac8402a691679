// Deploys the hasher, the verifier and the club, and prints the command that indexes the club.
import { writeFileSync } from "node:fs";
import { client, indexerUrl, mined, readJson, rpcUrl } from "./chain.js";

/** Short, so that the demo can wait it out. A real one must outlast proving and inclusion. */
const TTL_SECONDS = 10;

/**
 * @param {string | URL} artifact
 * @param {unknown[]} args
 */
async function deploy(artifact, ...args) {
  const { abi = [], bytecode } = readJson(artifact);
  const receipt = await mined(client.deployContract({ abi, bytecode, args, chain: null }));
  return receipt.contractAddress;
}

const poseidon = await deploy(new URL("../../contracts/bytecode/Poseidon.json", import.meta.url));
const verifier = await deploy("build/Groth16Verifier.json");
const address = await deploy("build/Club.json", poseidon, verifier, TTL_SECONDS);
writeFileSync("build/deployment.json", JSON.stringify({ address }));

console.log(`The club is deployed. Index it in another terminal, and then run node demo.js:

  treeline serve --rpc ${rpcUrl} --contract ${address} --datadir "$(mktemp -d)" --listen ${new URL(indexerUrl).host}`);
