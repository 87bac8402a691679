// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FrontierTree} from "treeline-contracts/src/FrontierTree.sol";

contract Club is FrontierTree {
    constructor(address poseidon) FrontierTree(20, 0, poseidon, 64, 1 hours) {}

    function join(uint256 commitment) external {
        _insert(commitment);
    }
}
