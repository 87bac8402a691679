// Compiled, not run.
import type { IMTMerkleProof } from "@zk-kit/imt";
import { connect, registryAbi } from "treeline";
import type { PublicClient } from "viem";

declare const client: PublicClient;
const fixed = await connect("", { lean: false });
const lean = await connect("", { lean: true });
const address = (await fixed.status()).contract;

const kit: IMTMerkleProof = await fixed.proof({ index: 1, format: "zk-kit" });
const siblings: bigint[] = (await lean.proof({ leaf: 1n, format: "zk-kit" })).siblings;
const toml: string = await lean.proof({ leaf: 1n, format: "prover-toml", padTo: 20 });
const root: bigint = await client.readContract({ address, abi: registryAbi, functionName: "root" });
const known: boolean = await fixed.isKnownRoot(client, { address, root, view: "isKnownRoot(bytes32 root)" });

// @ts-expect-error: there is no such hash
await connect("", { hash: "keccak" });
// @ts-expect-error: it names no leaf
await fixed.proof({ hideAmong: "all" });
// @ts-expect-error: the format has no index
(await fixed.proof({ index: 1, format: "circom" })).index;
// @ts-expect-error: the contract has no such function
await client.readContract({ address, abi: registryAbi, functionName: "rot" });
