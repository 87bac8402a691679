// Reads a reply of /v1/subtrees, which OpenAPI lays out. The indexer can see how fast that goes and where it stops.
// So neither depends on the wanted slot, and no node is judged here.
import type { Body } from "./body.js";
import { OTHER_HASHES } from "./hash.js";
import { ancestor, invalid } from "./proof.js";
import type { Shape } from "./status.js";
import { count, malformed, unsupported } from "./values.js";

const HEADER = 96;
const WORD = 32;
/** The reply has every fourth level. */
const STRIDE = 4;
/** A level is read in pieces of so many nodes. Of a set that fits in one, only the leaves are kept. */
export const PIECE = 4096;

/** The `number`-th aligned set of 2^`height` slots, and the index or else the value of the wanted leaf. */
export interface Wanted {
  height: number;
  number: number;
  index: number | undefined;
  leaf: bigint | undefined;
}

export type Download = Awaited<ReturnType<typeof download>>;

function wordAt(view: DataView, offset: number): bigint {
  let word = 0n;
  for (let i = 0; i < WORD; i += 8) word = (word << 64n) | view.getBigUint64(offset + i);
  return word;
}

async function take(body: Body, length: number): Promise<DataView> {
  const bytes = await body.read(length);
  return bytes.length === length ? new DataView(bytes.buffer) : malformed("a longer subtree");
}

function readHeader(view: DataView) {
  const hash = OTHER_HASHES[view.getUint8(4)];
  // Poseidon has format 1, and the others 2, which a client that knows only Poseidon refuses.
  if (view.getUint8(0) !== (hash ? 2 : 1)) malformed("another subtree");
  const countAt = (offset: number) => count(Number(view.getBigUint64(offset)));
  return {
    lean: view.getUint8(1) === 1,
    depth: view.getUint8(2),
    height: view.getUint8(3),
    hash,
    version: countAt(8),
    size: countAt(16),
    block: countAt(24),
    root: wordAt(view, 32),
    zeroValue: wordAt(view, 64),
  };
}

/** The lowest position of a value, or -1. It compares all of every node, so it takes as long for any value. */
function find(piece: DataView, value: bigint): number {
  const parts = Int32Array.from({ length: WORD / 4 }, (_, i) =>
    Number(BigInt.asIntN(32, value >> BigInt(224 - 32 * i))),
  );
  let found = -1;
  for (let at = piece.byteLength - WORD; at >= 0; at -= WORD) {
    let difference = 0;
    for (let i = 0; i < WORD / 4; i++) difference |= piece.getInt32(at + 4 * i) ^ (parts[i] as number);
    if (difference === 0) found = at / WORD;
  }
  return found;
}

/** Keeps what the paths of the first and the wanted slot need. Without a shape, any of Poseidon is taken. */
export async function download(body: Body, wanted: Wanted, shape: Shape | undefined) {
  const header = readHeader(await take(body, HEADER));
  const { lean, depth, height, size, zeroValue, hash } = header;
  if (!shape && hash) unsupported(`the tree has hash: ${hash}`);
  const treeHeight = !lean ? depth : size > 1 ? (size - 1).toString(2).length : 0;
  const sameShape =
    !shape || (lean === shape.lean && depth === shape.depth && zeroValue === shape.zeroValue && hash === shape.hash);
  // A lean tree never hashes its zero value, so a false one would go unseen, and keep just that leaf from a proof.
  const possible = depth <= 32 && size <= 2 ** depth && (!lean || zeroValue === 0n);
  if (!sameShape || !possible || height !== Math.min(wanted.height, treeHeight)) invalid("it is of another tree");
  const first = wanted.number * 2 ** wanted.height;
  const filled = Math.max(0, Math.min(size - first, 2 ** height));

  let slot = wanted.index === undefined ? undefined : wanted.index - first;
  const pieces = new Map<string, DataView>();
  for (let level = 0; level < Math.max(height, 1); level += STRIDE) {
    const nodes = Math.ceil(filled / 2 ** level);
    for (let n = 0; n * PIECE < nodes; n++) {
      const piece = await take(body, WORD * Math.min(PIECE, nodes - n * PIECE));
      const found = level === 0 && wanted.index === undefined ? find(piece, wanted.leaf as bigint) : -1;
      if (found >= 0) slot ??= n * PIECE + found;
      const onPath = n === 0 || n === Math.floor(ancestor(slot ?? 0, level) / PIECE);
      if (onPath && (level === 0 || filled > PIECE)) pieces.set(`${level}/${n}`, piece);
    }
  }

  /** The siblings from the subtree's root up, by level. */
  const above = new Map<number, bigint>();
  for (let level = height; level < treeHeight; level++) {
    const own = ancestor(first, level);
    if (lean && own % 2 === 0 && (own + 1) * 2 ** level >= size) continue;
    above.set(level, wordAt(await take(body, WORD), 0));
  }
  if ((await body.read(1)).length > 0) malformed("a shorter subtree");

  /** A node of the subtree, if it was sent and kept. */
  function sent(level: number, position: number): bigint | undefined {
    const piece = pieces.get(`${level}/${Math.floor(position / PIECE)}`);
    return piece && wordAt(piece, WORD * (position % PIECE));
  }
  return { header, first, filled, slot, above, sent };
}
