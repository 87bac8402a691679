// Checks on values from the caller and from the indexer.
import { TreelineError } from "./errors.js";

const MODULUS = 21888242871839275222246405745257275088548364400416034343698204186575808495617n;

/** Poseidon reduces its inputs, so without this check `leaf + MODULUS` would verify too. */
export const isElement = (value: unknown): value is bigint =>
  typeof value === "bigint" && value >= 0n && value < MODULUS;

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export function elementArgument(name: string, value: bigint | undefined): bigint | undefined {
  if (value === undefined || isElement(value)) return value;
  throw new TreelineError("bad_argument", `${name} must be a bigint in the field`);
}

export function countArgument(name: string, value: number | bigint | undefined): number | undefined {
  const number = typeof value === "bigint" ? Number(value) : value;
  if (number === undefined || isCount(number)) return number;
  throw new TreelineError("bad_argument", `${name} must be a whole number, 0 or more`);
}

/** An option that is misspelt, or in the wrong place, must not reveal a leaf. */
export function knownOptions(options: object, names: string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new TreelineError("bad_argument", "the options must be an object");
  }
  const unknown = Object.keys(options).find((key) => !names.includes(key));
  if (unknown !== undefined) {
    throw new TreelineError("bad_argument", `there is no option ${unknown}, only ${names.join(", ")}`);
  }
}

export function malformed(what: string): never {
  throw new TreelineError("bad_reply", `the indexer's reply is malformed: expected ${what}`);
}

export type Fields = Record<string, unknown>;

export const fields = (value: unknown): Fields =>
  typeof value === "object" && value !== null ? (value as Fields) : malformed("an object");

export const text = (value: unknown): string => (typeof value === "string" ? value : malformed("a string"));

export const count = (value: unknown): number => (isCount(value) ? value : malformed("a whole number"));

export const list = <T>(value: unknown, read: (item: unknown) => T): T[] =>
  Array.isArray(value) ? value.map(read) : malformed("a list");

export function element(value: unknown): bigint {
  const number = typeof value === "string" && /^\d{1,77}$/.test(value) ? BigInt(value) : undefined;
  return isElement(number) ? number : malformed("a field element");
}

export function parse(json: string): Fields {
  try {
    return fields(JSON.parse(json));
  } catch {
    return malformed("a JSON object");
  }
}
