// Two hashes on the Poseidon2 permutation. It has 4 full rounds, 56 partial ones and 4 full ones, with the S-box x^5.
import type { Hash } from "../hash.js";
import { MODULUS } from "./modulus.js";

const FULL_ROUNDS = 8;
const PARTIAL_ROUNDS = 56;
const FIELD_BITS = 254;

/** Returns the next number of a sequence. */
type Draw = () => bigint;

/** The Grain LFSR of the Poseidon paper. */
function grain(width: number): Draw {
  const binary = (value: number, length: number) => [...value.toString(2).padStart(length, "0")].map(Number);
  const bits = [
    ...binary(1, 2), // a prime field
    ...binary(0, 4), // an S-box that is a power
    ...binary(FIELD_BITS, 12),
    ...binary(width, 12),
    ...binary(FULL_ROUNDS, 10),
    ...binary(PARTIAL_ROUNDS, 10),
    ...binary(2 ** 30 - 1, 30),
  ];
  function clock(): number {
    const bit = [0, 13, 23, 38, 51, 62].reduce((sum, tap) => sum ^ (bits[tap] as number), 0);
    bits.shift();
    bits.push(bit);
    return bit;
  }
  for (let i = 0; i < 160; i++) clock();
  return () => {
    let digits = "";
    while (digits.length < FIELD_BITS) {
      const keep = clock();
      const bit = clock();
      if (keep) digits += bit;
    }
    return BigInt(`0b${digits}`);
  };
}

/** A full round has a constant for each word, and a partial round has one. */
function roundConstants(draw: Draw, width: number): bigint[][] {
  function element(): bigint {
    const number = draw();
    return number < MODULUS ? number : element();
  }
  const rounds = (count: number, length: number) =>
    Array.from({ length: count }, () => Array.from({ length }, element));
  return [...rounds(FULL_ROUNDS / 2, width), ...rounds(PARTIAL_ROUNDS, 1), ...rounds(FULL_ROUNDS / 2, width)];
}

const at = (words: bigint[], i: number) => words[i] as bigint;
const sum = (words: bigint[]) => words.reduce((a, b) => a + b);

/** Gives the first word of the permuted state. The internal matrix is all ones, plus the diagonal. */
function permutation(rounds: bigint[][], external: bigint[][], diagonal: bigint[]) {
  const mixExternally = (state: bigint[]) => external.map((row) => sum(row.map((factor, i) => factor * at(state, i))));
  function mixInternally(state: bigint[]) {
    const total = sum(state);
    return state.map((word, i) => (word * at(diagonal, i) + total) % MODULUS);
  }
  return (input: bigint[]): bigint => {
    let state = mixExternally(input);
    for (const constants of rounds) {
      state = state.map((word, i) => (i < constants.length ? (word + at(constants, i)) ** 5n % MODULUS : word));
      state = constants.length > 1 ? mixExternally(state) : mixInternally(state);
    }
    return at(state, 0) % MODULUS;
  };
}

/** Noir's sponge of width 4, whose last word starts as the input's length times 2^64. */
export function poseidon2Noir(): Hash {
  const draw = grain(4);
  const rounds = roundConstants(draw, 4);
  // The authors' search rejected the first four diagonals.
  const diagonal = Array.from({ length: 5 * 4 }, () => draw() - 1n).slice(-4);
  const external = [
    [5n, 7n, 1n, 3n],
    [4n, 6n, 1n, 1n],
    [1n, 3n, 5n, 7n],
    [1n, 1n, 4n, 6n],
  ];
  const permute = permutation(rounds, external, diagonal);
  return (left, right) => permute([left, right, 0n, 2n << 64n]);
}

/** World ID's compression of width 2, which adds the left child to the result. */
export function poseidon2World(): Hash {
  const external = [
    [2n, 1n],
    [1n, 2n],
  ];
  const permute = permutation(roundConstants(grain(2), 2), external, [1n, 2n]);
  return (left, right) => (permute([left, right]) + left) % MODULUS;
}
