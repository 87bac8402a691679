// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {InternalLeanIMT, LeanIMTData} from "@zk-kit/lean-imt.sol/InternalLeanIMT.sol";

/// Has the tree, the event and the views of a pool of Privacy Pools, whose own source is in no package.
contract Pool {
    LeanIMTData internal tree;

    event LeafInserted(uint256 first, uint256 second, uint256 third);

    function insert(uint256[] calldata leaves) external {
        for (uint256 i; i < leaves.length; ++i) {
            _log(leaves[i], InternalLeanIMT._insert(tree, leaves[i]));
        }
    }

    function currentRoot() external view returns (uint256) {
        return InternalLeanIMT._root(tree);
    }

    function currentTreeSize() external view returns (uint256) {
        return tree.size;
    }

    function _log(uint256 leaf, uint256 root) internal virtual {
        emit LeafInserted(tree.size, leaf, root);
    }
}

/// Logs the same topic in the order of version 2.
contract PoolV2 is Pool {
    function _log(uint256 leaf, uint256 root) internal override {
        emit LeafInserted(leaf, root, tree.size - 1);
    }
}
