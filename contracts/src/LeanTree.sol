// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FixedTree} from "./FixedTree.sol";
import {FrontierCore} from "./FrontierCore.sol";

/// @notice A tree with the roots and proofs of zk-kit's LeanIMT, which Semaphore v4 uses.
/// @dev It is only as high as its leaves need, so `depth_` is a limit. A proof has no sibling for a level where the
/// path's node has none. The index is the leaf's position, which is not what zk-kit's proofs call `index`.
abstract contract LeanTree is FixedTree {
    constructor(uint8 depth_, address hasher_, uint16 historySize_, uint32 historyTtl_)
        FixedTree(depth_, 0, hasher_, historySize_, historyTtl_)
    {}

    function _treeSettings() internal view override returns (FrontierCore.Settings memory settings) {
        settings = super._treeSettings();
        settings.lean = true;
    }
}
