/** values.ts has it too. To import that would make a bundler split it off, into one more file for every dApp to load. */
export const MODULUS = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001n;
