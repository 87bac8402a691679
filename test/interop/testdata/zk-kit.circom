pragma circom 2.1.5;

include "binary-merkle-root.circom";

component main = BinaryMerkleRoot(4);
