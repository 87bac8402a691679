import { TreelineError } from "./errors.js";
import { type Format, formats } from "./formats.js";
import { type Endpoint, getBytes, getJson, type ReadOptions } from "./http.js";
import { ancestor, invalid, type Proof, readProof, verify } from "./proof.js";
import type { Shape } from "./status.js";
import { Subtree } from "./subtree.js";
import { countArgument, elementArgument } from "./values.js";

/** Name the leaf by its index, its value or both. With both, the slot must hold that value. */
export type ProofOptions<F extends Format = Format> = ReadOptions &
  ({ index: number | bigint; leaf?: bigint | undefined } | { index?: undefined; leaf: bigint }) & {
    format?: F | undefined;
    /** Asks for the whole aligned set of this many slots, a power of two. Without an index, it must be "all". */
    hideAmong?: number | "all" | undefined;
    /** A past state, by its version or by its root. */
    version?: number | bigint | undefined;
    root?: bigint | undefined;
  };

const MAX_HEIGHT = 32;

function heightOf(hideAmong: number | "all"): number {
  const height = hideAmong === "all" ? MAX_HEIGHT : Math.round(Math.log2(Number(hideAmong)));
  if (hideAmong === "all" || (2 ** height === hideAmong && height >= 1 && height <= MAX_HEIGHT)) return height;
  throw new TreelineError("bad_argument", 'hideAmong must be "all", or a number that is a power of two from 2 to 2^32');
}

const OPTIONS = ["index", "leaf", "format", "hideAmong", "version", "root", "minBlock", "signal"];

function check(options: ProofOptions) {
  if (typeof options !== "object" || options === null) {
    throw new TreelineError("bad_argument", "give an object, such as { index: 0 }");
  }
  // A misspelt hideAmong must not reveal the leaf.
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (unknown !== undefined) throw new TreelineError("bad_argument", `there is no option ${unknown}`);
  const { format = "treeline", hideAmong } = options;
  const index = countArgument("index", options.index);
  const leaf = elementArgument("leaf", options.leaf);
  const state = { version: countArgument("version", options.version), root: elementArgument("root", options.root) };
  const height = hideAmong === undefined ? undefined : heightOf(hideAmong);
  if (index === undefined && leaf === undefined) throw new TreelineError("bad_argument", "give an index or a leaf");
  if (!Object.hasOwn(formats, format)) {
    throw new TreelineError("bad_argument", `format must be one of ${Object.keys(formats).join(", ")}`);
  }
  if (index === undefined && typeof hideAmong === "number") {
    throw new TreelineError(
      "cannot_hide",
      'finding a leaf by value would reveal it: give its index, or hideAmong: "all"',
    );
  }
  return { index, leaf, state, height, format };
}

export async function prove(endpoint: Endpoint, shape: Shape, options: ProofOptions) {
  const { index, leaf, state, height, format } = check(options);
  let proof: Proof;
  if (height !== undefined) {
    // This is the only request. A second one after a failure would tell which part of the set was read.
    const n = height === MAX_HEIGHT ? 0 : ancestor(index ?? 0, height);
    const subtree = new Subtree(await getBytes(endpoint, `subtrees/${height}/${n}`, state, options), height, n, shape);
    proof = subtree.proof(index ?? subtree.find(leaf as bigint));
  } else if (index !== undefined) {
    proof = readProof(await getJson(endpoint, `proofs/${index}`, state, options));
  } else {
    proof = readProof(await getJson(endpoint, "proofs", { leaf, ...state }, options));
  }

  verify(proof, shape);
  if (index === undefined ? proof.leaf !== leaf : proof.index !== index) invalid("it is of another leaf");
  if ((state.version ?? proof.version) !== proof.version || (state.root ?? proof.root) !== proof.root) {
    invalid("it is of another state");
  }
  if ((leaf ?? proof.leaf) !== proof.leaf) throw new TreelineError("unknown_leaf", "that slot holds another leaf");
  return formats[format](proof);
}
