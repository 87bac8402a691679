// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FrontierTree} from "./FrontierTree.sol";

/// @notice A `FrontierTree` with the roots and proofs of zk-kit's LeanIMT, which Semaphore v4 uses.
/// @dev It is only as high as its leaves need, so `depth_` is a limit. A proof has no sibling for a level where the
/// path's node has none. The index is the leaf's position, which is not what zk-kit's proofs call `index`.
abstract contract LeanTree is FrontierTree {
    constructor(uint8 depth_, address hasher_, uint16 historySize_, uint32 historyTtl_)
        FrontierTree(depth_, 0, hasher_, historySize_, historyTtl_)
    {}

    function isLeanTree() public pure override returns (bool) {
        return true;
    }
}
