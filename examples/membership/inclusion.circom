// SPDX-License-Identifier: MIT
pragma circom 2.1.0;

include "circomlib/circuits/poseidon.circom";

// Holds if `leaf` is under `root`. The inputs are those of Treeline's circom format.
// An empty slot is under the root too, so the caller must rule out the zero value.
template Inclusion(depth) {
    signal input root;
    signal input leaf;
    signal input pathElements[depth];
    signal input pathIndices[depth];

    signal node[depth + 1];
    signal swap[depth];
    node[0] <== leaf;
    for (var i = 0; i < depth; i++) {
        // Any value but a bit would let the prover turn a leaf of their choice into the real pair of children.
        pathIndices[i] * (1 - pathIndices[i]) === 0;
        swap[i] <== pathIndices[i] * (pathElements[i] - node[i]);
        node[i + 1] <== Poseidon(2)([node[i] + swap[i], pathElements[i] - swap[i]]);
    }
    root === node[depth];
}
