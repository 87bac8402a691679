// Gathers the inputs that a circuit is executed on.
import { readFileSync } from "node:fs";
import { connect } from "../../../sdk/dist/index.js";

/**
 * A leaf, and by format the texts that the API and the command gave for it.
 * @typedef {{url: string, index: number, padTo: number, texts: Record<string, string[]>}} Leaf
 */

/**
 * Reads a list of leaves from a file. For each, it returns the parsed texts, and then the SDK's plain and private proof.
 * @param {string} file
 * @param {import("../../../sdk/dist/index.js").Format} format
 * @param {(text: string) => unknown} parse
 * @returns {Promise<any[][]>}
 */
export async function inputsOf(file, format, parse) {
  /** @type {Leaf[]} */
  const leaves = JSON.parse(readFileSync(file, "utf8"));
  const inputs = [];
  for (const { url, index, padTo, texts } of leaves) {
    const tree = await connect(url);
    const plain = await tree.proof({ index, format, padTo });
    const hidden = await tree.proof({ index, format, padTo, hideAmong: "all" });
    inputs.push([...texts[format], plain, hidden].map((input) => (typeof input === "string" ? parse(input) : input)));
  }
  return inputs;
}
