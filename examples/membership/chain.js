// The development chain at RPC_URL, and its first account.
import { readFileSync } from "node:fs";
import { createWalletClient, http, publicActions } from "viem";
import { mnemonicToAccount } from "viem/accounts";

export const rpcUrl = process.env.RPC_URL ?? "http://127.0.0.1:8545";
export const indexerUrl = process.env.INDEXER_URL ?? "http://127.0.0.1:8081";

export const client = createWalletClient({
  // Everyone knows this key. `treeline dev` and anvil fund it.
  account: mnemonicToAccount("test test test test test test test test test test test junk"),
  transport: http(rpcUrl),
  pollingInterval: 100,
}).extend(publicActions);

/** @param {string | URL} path */
export const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

/**
 * Waits for a transaction's receipt, and throws if it reverted.
 * @param {Promise<import("viem").Hash>} sending
 */
export async function mined(sending) {
  const receipt = await client.waitForTransactionReceipt({ hash: await sending });
  if (receipt.status !== "success") throw new Error(`transaction ${receipt.transactionHash} reverted`);
  return receipt;
}
