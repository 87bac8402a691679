// circomlib's two hashes of the MiMC family, with the key 0.
import { keccak_256 } from "@noble/hashes/sha3";
import { bytesToHex } from "@noble/hashes/utils";
import type { Hash } from "../hash.js";
import { MODULUS } from "./modulus.js";

/** The first is 0. Constant i is Keccak applied i + 1 times to the seed. */
function roundConstants(seed: string, count: number): bigint[] {
  const constants = [0n];
  let digest = keccak_256(seed);
  while (constants.length < count) {
    digest = keccak_256(digest);
    constants.push(BigInt(`0x${bytesToHex(digest)}`) % MODULUS);
  }
  return constants;
}

/** Absorbs each child into the left word of a Feistel network of 220 rounds. */
export function mimcSponge(): Hash {
  const constants = [...roundConstants("mimcsponge", 219), 0n];
  function feistel(left: bigint, right: bigint): [bigint, bigint] {
    for (const constant of constants) [left, right] = [(right + (left + constant) ** 5n) % MODULUS, left];
    return [right, left]; // the last round does not swap
  }
  return (left, right) => {
    const [rate, capacity] = feistel(left, 0n);
    return feistel((rate + right) % MODULUS, capacity)[0];
  };
}

/** Chains a cipher of 91 rounds, whose key is the hash so far. */
export function mimc7(): Hash {
  const constants = roundConstants("mimc", 91);
  function absorb(key: bigint, word: bigint): bigint {
    const encrypted = constants.reduce((state, constant) => (state + key + constant) ** 7n % MODULUS, word) + key;
    return (key + word + encrypted) % MODULUS;
  }
  return (left, right) => absorb(absorb(0n, left), right);
}
