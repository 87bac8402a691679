// Pads a proof for zk-kit's circuits. The page does this itself, so that a new size needs no request.

export const CIRCUIT_FORMATS = ["zk-kit-circom", "zk-kit-noir", "prover-toml"];

const MAX_SIZE = 256;

/**
 * Gives what the API gives for this `format` and `padTo`. The text is empty if the size will not do.
 * @param {import("./api.js").Proof} proof
 * @param {string} format
 * @param {number} size
 * @returns {{text: string, note: string}}
 */
export function circuitInputs({ leaf, siblings, pathIndices }, format, size) {
  const depth = siblings.length;
  const least = Math.max(depth, 1);
  if (!Number.isInteger(size) || size < least || size > MAX_SIZE) {
    return { text: "", note: `This path needs a circuit of size ${least} to ${MAX_SIZE}.` };
  }
  const note = "Zeros pad the path to the circuit's size, its MAX_DEPTH.";
  const padded = Array.from({ length: size }, (_, level) => siblings[level] ?? "0");
  if (format === "zk-kit-circom") {
    const index = pathIndices.reduceRight((higher, side) => 2 * higher + side, 0);
    return { text: JSON.stringify({ leaf, depth, index, siblings: padded }, null, 2), note };
  }
  const inputs = { leaf, depth, indices: padded.map((_, level) => pathIndices[level] ?? 0), siblings: padded };
  if (format === "zk-kit-noir") return { text: JSON.stringify(inputs, null, 2), note };
  const lines = Object.entries(inputs).map(([name, value]) => `${name} = ${JSON.stringify(value)}\n`);
  return { text: lines.join(""), note };
}
