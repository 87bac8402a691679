// Calls a view that is written as in treeline.toml.
import { badArgument } from "./values.js";

export type Hex = `0x${string}`;

interface ViewAbi {
  type: "function";
  name: string;
  stateMutability: "view";
  inputs: { type: string }[];
  outputs: readonly { type: string }[];
}

/** The part of a viem client that is used. */
export interface ChainReader {
  readContract(call: { address: Hex; abi: ViewAbi[]; functionName: string; args: (bigint | Hex)[] }): Promise<unknown>;
}

/** A contract, and the values of the arguments `root` and `tree`. */
export interface Subject {
  address: Hex;
  root: bigint;
  tree: bigint | undefined;
}

const VIEW = /^(\w+)\((.+)?\)(?:\[(\d\d?)\])?$/;
const ARGUMENT = /^ *(uint\d+|bytes32|address) +(root|tree|\d+|0x[0-9a-fA-F]+) *$/;

const match = (pattern: RegExp, text: string) => pattern.exec(text) ?? badArgument(`malformed view: ${text}`);

function argumentOf(text: string, { root, tree }: Subject) {
  const [, type = "", name = ""] = match(ARGUMENT, text);
  const number = name === "root" ? root : name === "tree" ? tree : BigInt(name);
  if (number === undefined) badArgument("name the ID in `tree`, or the indexer picks it");
  const hex: Hex = `0x${number.toString(16).padStart(type === "address" ? 40 : 64, "0")}`;
  return { type, name, value: type.includes("uint") ? number : hex };
}

/** A view that is given the root must answer true. Any other must answer the root. */
export async function confirms(client: ChainReader, view: string, subject: Subject): Promise<boolean> {
  const [, name = "", list, word = 0] = match(VIEW, view);
  const inputs = list?.split(",").map((text) => argumentOf(text, subject)) ?? [];
  const takesRoot = inputs.some(({ name }) => name === "root");
  const outputs = [...Array(Number(word)).fill({ type: "uint256" }), { type: takesRoot ? "bool" : "uint256" }];
  const answer = await client.readContract({
    address: subject.address,
    abi: [{ type: "function", name, inputs, outputs, stateMutability: "view" }],
    functionName: name,
    args: inputs.map(({ value }) => value),
  });
  // viem gives one output by itself, and several as a list.
  return [answer].flat().pop() === (takesRoot || subject.root);
}
