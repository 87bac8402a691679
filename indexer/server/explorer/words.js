// Writes numbers for people. Indices are left ungrouped, so that they can be pasted.

/** @param {number} n */
export const grouped = (n) => n.toLocaleString("en");

/** @type {(n: number, one: string, many?: string) => string} */
export const counted = (n, one, many = `${one}s`) => `${grouped(n)} ${n === 1 ? one : many}`;

/** @type {(first: number, count: number) => string} */
export const range = (first, count) => (count === 1 ? `${first}` : `${first}–${first + count - 1}`);

/** @param {string} value */
export const shortened = (value) => (value.length > 17 ? `${value.slice(0, 8)}…${value.slice(-8)}` : value);
