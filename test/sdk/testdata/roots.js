import { connect } from "treeline";
import { createPublicClient, custom, decodeFunctionData, encodeFunctionResult, pad, parseAbi } from "viem";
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
    "function getLastRoot() returns (bytes32)": () => pad("0x63"),
    "function isKnownRoot(bytes32) returns (bool)": (root) => BigInt(root) === 99n,
    "function treeData(uint32, address) returns (uint256, uint256, uint256)": (id, owner) =>
      id === 7 && BigInt(owner) === 0xabn ? [98n, 99n, 98n] : [0n, 0n, 0n],
  };
  const abi = parseAbi(Object.keys(views));
  async function request({ params: [{ data }] }) {
    const { functionName, args = [] } = decodeFunctionData({ abi, data });
    const view = Object.values(views)[abi.findIndex(({ name }) => name === functionName)];
    return encodeFunctionResult({ abi, functionName, result: view(...args) });
  }
  return createPublicClient({ transport: custom({ request }) });
}

/** Returns a function that checks a root of tree 7, of which the indexer claims some kind. */
async function checker({ url, address }) {
  const status = await (await fetch(`${url}/v1/status`)).json();
  return async (kind, root, tree, view) => {
    const connected = await connect(url, { tree, fetch: async () => Response.json({ ...status, kind, name: `${address}:7` }) });
    return connected.isKnownRoot(foreignClient(), { address, root, view });
  };
}

export async function theKindChoosesTheViews(scene) {
  const knows = await checker(scene);
  for (const kind of ["privacy-pool", "semaphore-v3", "rln", "railgun"]) {
    equal(await Promise.all([99n, 98n, 0n].map((root) => knows(kind, root, "7"))), [true, false, false], kind);
  }
  equal(await knows("privacy-pool", 100n), true);
  await fails(knows("railgun", 99n), "bad_argument");
  await fails(knows("constructor", 99n), "unsupported");
}

export async function theCallersViewOutranksTheKind(scene) {
  const knows = await checker(scene);
  for (const view of ["getLastRoot()", "isKnownRoot(bytes32 root)", "treeData(uint32 tree, address 0xAB)[1]"]) {
    // The views of a pool would accept 100.
    for (const kind of ["described", "privacy-pool"]) {
      equal(await Promise.all([99n, 98n, 100n, 0n].map((root) => knows(kind, root, "7", view))), [true, false, false, false], view);
    }
  }
  equal(await knows("privacy-pool", 99n, "7", "currentRoot()"), false);
  for (const kind of ["described", "mixer"]) await fails(knows(kind, 99n), "unsupported");
  await fails(knows("described", 99n, undefined, "getMerkleTreeRoot(uint256 tree)"), "bad_argument");
  for (const view of ["", "getLastRoot", "isKnownRoot(bytes32)", "isKnownRoot(bytes32 leaf)", "getLastRoot()[-1]"]) {
    await fails(knows("rln", 99n, "7", view), "bad_argument", view);
  }
}
