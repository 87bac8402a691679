// SPDX-License-Identifier: MIT
pragma circom 2.1.0;

include "inclusion.circom";

// Proves that some member of the tree sends a message, without saying which.
template Membership(depth) {
    signal input root;
    signal input leaf;
    signal input pathElements[depth];
    signal input pathIndices[depth];
    signal input secret;
    signal input scope;
    signal input messageHash;
    // The same for one member in one scope, so that the contract can refuse a second message.
    signal output nullifier;

    // Nobody knows a secret that hashes to the zero value, so an empty or removed slot cannot be proved.
    signal commitment <== Poseidon(1)([secret]);
    leaf === commitment;
    Inclusion(depth)(root, leaf, pathElements, pathIndices);

    nullifier <== Poseidon(2)([secret, scope]);
    // A constraint on the message keeps it bound to the proof, whichever tool makes the keys.
    signal messageSquared <== messageHash * messageHash;
}

// The depth must be that of Club.sol.
component main {public [root, scope, messageHash]} = Membership(6);
