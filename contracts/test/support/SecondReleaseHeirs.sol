// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

// This file compiles against the second release. Do not adapt it: a change that breaks it breaks users.
import {FixedTree} from "../../src/FixedTree.sol";
import {Registry} from "../../src/Registry.sol";
import {TreeBase} from "../../src/TreeBase.sol";

/// @notice It would not compile if `Registry` made its external functions public.
abstract contract EncodingHeir is Registry {
    function insertCall(uint256 leaf) external pure returns (bytes memory) {
        return abi.encodeCall(Registry.insert, (leaf));
    }
}

abstract contract Joinable is TreeBase {
    function join(uint256 leaf) external {
        _insert(leaf);
    }
}

/// @notice It would not compile if `FixedTree` overrode a function that `TreeBase` implements.
abstract contract MixedHeir is Joinable, FixedTree {}
