import { connect } from "treeline";
import { createPublicClient, custom, decodeFunctionData, encodeFunctionResult, parseAbi } from "viem";
import { equal, fails } from "./check.js";

export async function theContractJudgesARoot({ tree, client, address, states }) {
  const roots = [states.at(-1).root, states.at(-2).root, 5n, 0n];
  equal(await Promise.all(roots.map((root) => tree.isKnownRoot(client, { address, root }))), [true, true, false, false]);
}

/** Answers eth_call as the contracts of other kinds would, with root 99 in tree 7. */
function foreignClient() {
  const views = {
    "function currentRoot() returns (uint256)": () => 100n,
    "function roots(uint256) returns (uint256)": (slot) => (slot === 63n ? 99n : 0n),
    "function getMerkleTreeRoot(uint256) returns (uint256)": (id) => (id === 7n ? 99n : 0n),
    "function root() returns (uint256)": () => 99n,
    "function rootHistory(uint256, bytes32) returns (bool)": (id, root) => id === 7n && BigInt(root) === 99n,
  };
  const abi = parseAbi(Object.keys(views));
  async function request({ params: [{ data }] }) {
    const { functionName, args = [] } = decodeFunctionData({ abi, data });
    const view = Object.values(views)[abi.findIndex(({ name }) => name === functionName)];
    return encodeFunctionResult({ abi, functionName, result: view(...args) });
  }
  return createPublicClient({ transport: custom({ request }) });
}

export async function theKindChoosesTheViews({ url, address }) {
  const status = await (await fetch(`${url}/v1/status`)).json();
  async function knows(kind, root, tree) {
    const connected = await connect(url, { tree, fetch: async () => Response.json({ ...status, kind, name: `${address}:7` }) });
    return connected.isKnownRoot(foreignClient(), { address, root });
  }
  for (const kind of ["privacy-pool", "semaphore-v3", "rln", "railgun"]) {
    equal(await Promise.all([99n, 98n, 0n].map((root) => knows(kind, root, "7"))), [true, false, false], kind);
  }
  equal(await knows("privacy-pool", 100n), true);
  await fails(knows("railgun", 99n), "bad_argument");
  await fails(knows("constructor", 99n), "unsupported");
}
