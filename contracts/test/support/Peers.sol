// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

// zk-kit's trees for the gas table, each at its cheapest: the library inlined, and no access check or event.
import {BinaryIMTData, InternalBinaryIMT} from "@zk-kit/imt.sol/internal/InternalBinaryIMT.sol";
import {InternalLazyIMT, LazyIMTData} from "@zk-kit/lazy-imt.sol/InternalLazyIMT.sol";
import {InternalLeanIMT, LeanIMTData} from "@zk-kit/lean-imt.sol/InternalLeanIMT.sol";

contract BinaryPeer {
    BinaryIMTData private _tree;

    constructor(uint8 depth) {
        InternalBinaryIMT._initWithDefaultZeroes(_tree, depth);
    }

    function insert(uint256 leaf) external {
        InternalBinaryIMT._insert(_tree, leaf);
    }

    function remove(uint256 leaf, uint256[] calldata siblings, uint8[] calldata path) external {
        InternalBinaryIMT._remove(_tree, leaf, siblings, path);
    }

    function verify(uint256 leaf, uint256[] calldata siblings, uint8[] calldata path) external view returns (bool) {
        return InternalBinaryIMT._verify(_tree, leaf, siblings, path);
    }
}

contract LazyPeer {
    LazyIMTData private _tree;

    constructor(uint8 depth) {
        InternalLazyIMT._init(_tree, depth);
    }

    function insert(uint256 leaf) external {
        InternalLazyIMT._insert(_tree, leaf);
    }

    function remove(uint40 index) external {
        InternalLazyIMT._update(_tree, 0, index);
    }
}

contract LeanPeer {
    LeanIMTData private _tree;

    function insert(uint256 leaf) external {
        InternalLeanIMT._insert(_tree, leaf);
    }

    function insertMany(uint256[] calldata leaves) external {
        InternalLeanIMT._insertMany(_tree, leaves);
    }

    function remove(uint256 leaf, uint256[] calldata siblings) external {
        InternalLeanIMT._remove(_tree, leaf, siblings);
    }
}
