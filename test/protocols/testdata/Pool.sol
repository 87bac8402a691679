// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {InternalLeanIMT, LeanIMTData} from "@zk-kit/lean-imt.sol/InternalLeanIMT.sol";

/// Has the tree, the event and the views of a pool of Privacy Pools, whose own source is in no package.
contract Pool {
    LeanIMTData internal tree;

    event LeafInserted(uint256 size, uint256 leaf, uint256 root);

    function insert(uint256[] calldata leaves) external {
        for (uint256 i; i < leaves.length; ++i) {
            uint256 root = InternalLeanIMT._insert(tree, leaves[i]);
            emit LeafInserted(tree.size, leaves[i], root);
        }
    }

    function currentRoot() external view returns (uint256) {
        return InternalLeanIMT._root(tree);
    }

    function currentTreeSize() external view returns (uint256) {
        return tree.size;
    }
}
