import { createConfig } from "ponder";
import { parseAbi } from "viem";

const { CHAIN_ID, RPC_URL, MAX_RANGE, CONTRACT, FIRST_BLOCK } = process.env;

export default createConfig({
  chains: { mock: { id: Number(CHAIN_ID), rpc: RPC_URL, ethGetLogsBlockRange: Number(MAX_RANGE) || undefined } },
  contracts: {
    Tree: {
      chain: "mock",
      address: CONTRACT as `0x${string}`,
      startBlock: Number(FIRST_BLOCK),
      abi: parseAbi(["event LeavesInserted(uint64 version, uint64 startIndex, uint256[] leaves, uint256 root)"]),
    },
  },
});
