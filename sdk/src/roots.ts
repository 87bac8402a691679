// Asks a contract about a root, in the way of its kind.
import { TreelineError } from "./errors.js";
import { elementArgument } from "./values.js";

type Argument = bigint | `0x${string}`;

const view = (name: string, args: Argument[], output: string) =>
  ({
    type: "function",
    name,
    stateMutability: "view",
    inputs: args.map((arg) => ({ type: typeof arg === "bigint" ? "uint256" : "bytes32" })),
    outputs: [{ type: output }],
  }) as const;

/** The part of a viem client that is used. */
export interface ChainReader {
  readContract(call: {
    address: `0x${string}`;
    abi: ReturnType<typeof view>[];
    functionName: string;
    args: Argument[];
  }): Promise<unknown>;
}

type Read = (output: "bool" | "uint256", name: string, ...args: Argument[]) => Promise<unknown>;
type Check = (read: Read, root: bigint, id: bigint | undefined) => Promise<boolean>;

const POOL_HISTORY = 64;

function named(id: bigint | undefined): bigint {
  if (id === undefined) throw new TreelineError("bad_argument", "name the ID in `tree`, or the indexer picks it");
  return id;
}

/** Semaphore has no view of the older roots that it still accepts. */
const semaphore: Check = async (read, root, id) => (await read("uint256", "getMerkleTreeRoot", named(id))) === root;

const checks: Record<string, Check> = {
  treeline: async (read, root) => (await read("bool", "isKnownRoot", root)) === true,
  semaphore,
  "semaphore-v3": semaphore,
  rln: async (read, root) => (await read("uint256", "root")) === root,
  railgun: async (read, root, id) =>
    (await read("bool", "rootHistory", named(id), `0x${root.toString(16).padStart(64, "0")}`)) === true,
  async "privacy-pool"(read, root) {
    if ((await read("uint256", "currentRoot")) === root) return true;
    const ring = Array.from({ length: POOL_HISTORY }, (_, slot) => read("uint256", "roots", BigInt(slot)));
    return (await Promise.all(ring)).includes(root);
  },
};

export async function isKnownRoot(
  client: ChainReader,
  { kind, address, id }: { kind: string; address: `0x${string}`; id: bigint | undefined },
  root: bigint,
): Promise<boolean> {
  const check = Object.hasOwn(checks, kind) ? checks[kind] : undefined;
  if (!check) throw new TreelineError("unsupported", `the roots of a ${kind} contract cannot be checked`);
  // Unused storage reads as 0 too.
  if (!elementArgument("root", root)) return false;
  const read: Read = (output, functionName, ...args) =>
    client.readContract({ address, abi: [view(functionName, args, output)], functionName, args });
  return check(read, root, id);
}
