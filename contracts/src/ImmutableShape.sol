// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {ConstructorZeros} from "./ConstructorZeros.sol";
import {Frontier} from "./Frontier.sol";
import {IHasher} from "./IHasher.sol";

/// @notice Keeps a tree's shape and zeros in the contract's code, where a zero costs a few gas to read instead of 2,100.
/// @dev Solidity has no immutable arrays, hence one variable a level.
abstract contract ImmutableShape {
    IHasher internal immutable HASHER;
    uint8 internal immutable DEPTH;
    uint256 private immutable Z0;
    uint256 private immutable Z1;
    uint256 private immutable Z2;
    uint256 private immutable Z3;
    uint256 private immutable Z4;
    uint256 private immutable Z5;
    uint256 private immutable Z6;
    uint256 private immutable Z7;
    uint256 private immutable Z8;
    uint256 private immutable Z9;
    uint256 private immutable Z10;
    uint256 private immutable Z11;
    uint256 private immutable Z12;
    uint256 private immutable Z13;
    uint256 private immutable Z14;
    uint256 private immutable Z15;
    uint256 private immutable Z16;
    uint256 private immutable Z17;
    uint256 private immutable Z18;
    uint256 private immutable Z19;
    uint256 private immutable Z20;
    uint256 private immutable Z21;
    uint256 private immutable Z22;
    uint256 private immutable Z23;
    uint256 private immutable Z24;
    uint256 private immutable Z25;
    uint256 private immutable Z26;
    uint256 private immutable Z27;
    uint256 private immutable Z28;
    uint256 private immutable Z29;
    uint256 private immutable Z30;
    uint256 private immutable Z31;

    constructor(IHasher hasher, uint8 depth, uint256 zeroValue) {
        uint256[32] memory z =
            ConstructorZeros.checked(Frontier.Shape({hasher: hasher, depth: depth, zeroValue: zeroValue}));
        HASHER = hasher;
        DEPTH = depth;
        (Z0, Z1, Z2, Z3) = (z[0], z[1], z[2], z[3]);
        (Z4, Z5, Z6, Z7) = (z[4], z[5], z[6], z[7]);
        (Z8, Z9, Z10, Z11) = (z[8], z[9], z[10], z[11]);
        (Z12, Z13, Z14, Z15) = (z[12], z[13], z[14], z[15]);
        (Z16, Z17, Z18, Z19) = (z[16], z[17], z[18], z[19]);
        (Z20, Z21, Z22, Z23) = (z[20], z[21], z[22], z[23]);
        (Z24, Z25, Z26, Z27) = (z[24], z[25], z[26], z[27]);
        (Z28, Z29, Z30, Z31) = (z[28], z[29], z[30], z[31]);
    }

    function _shape() internal view returns (Frontier.Shape memory shape) {
        (shape.hasher, shape.depth, shape.zeroValue) = (HASHER, DEPTH, Z0);
    }

    function _zeros() internal view returns (uint256[32] memory z) {
        (z[0], z[1], z[2], z[3]) = (Z0, Z1, Z2, Z3);
        (z[4], z[5], z[6], z[7]) = (Z4, Z5, Z6, Z7);
        (z[8], z[9], z[10], z[11]) = (Z8, Z9, Z10, Z11);
        (z[12], z[13], z[14], z[15]) = (Z12, Z13, Z14, Z15);
        (z[16], z[17], z[18], z[19]) = (Z16, Z17, Z18, Z19);
        (z[20], z[21], z[22], z[23]) = (Z20, Z21, Z22, Z23);
        (z[24], z[25], z[26], z[27]) = (Z24, Z25, Z26, Z27);
        (z[28], z[29], z[30], z[31]) = (Z28, Z29, Z30, Z31);
    }
}
