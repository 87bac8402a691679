// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {TreeParams} from "../../src/FrontierTreeUpgradeable.sol";

function treeParams(uint8 depth, uint256 zero, address hasher, uint16 historySize) pure returns (TreeParams memory) {
    return TreeParams({
        depth: depth, lean: false, zeroValue: zero, hasher: hasher, historySize: historySize, historyTtl: 1 hours
    });
}

function leanParams(uint8 depth, address hasher, uint16 historySize) pure returns (TreeParams memory params) {
    params = treeParams(depth, 0, hasher, historySize);
    params.lean = true;
}
