// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

// These have the events and views of projects whose source is in no package, on the trees of zk-kit that those use.

import {InternalLazyIMT, LazyIMTData} from "@zk-kit/lazy-imt.sol/InternalLazyIMT.sol";
import {InternalLeanIMT, LeanIMTData} from "@zk-kit/lean-imt.sol/InternalLeanIMT.sol";

/// Privacy Pools 2.
contract PoolVault {
    LeanIMTData private tree;
    mapping(uint256 root => bool) public isKnownRoot;

    event LeavesInserted(uint256[] leaves, uint256 root, uint256 startIndex);

    function insert(uint256[] calldata leaves) external {
        uint256 start = tree.size;
        uint256 root = InternalLeanIMT._insertMany(tree, leaves);
        isKnownRoot[root] = true;
        emit LeavesInserted(leaves, root, start);
    }
}

/// Enclave's registry of nodes.
contract Ciphernodes {
    uint8 private constant DEPTH = 20;

    LazyIMTData private tree;
    uint256 private count;

    event CiphernodeAdded(address indexed node, uint256 index, uint256 numNodes, uint256 size);
    event CiphernodeRemoved(address indexed node, uint256 index, uint256 numNodes, uint256 size);

    constructor() {
        InternalLazyIMT._init(tree, DEPTH);
    }

    function add(address node) external {
        InternalLazyIMT._insert(tree, uint160(node));
        emit CiphernodeAdded(node, treeSize() - 1, ++count, treeSize());
    }

    function remove(address node, uint40 index) external {
        InternalLazyIMT._update(tree, 0, index);
        emit CiphernodeRemoved(node, index, --count, treeSize());
    }

    function treeSize() public view returns (uint256) {
        return tree.numberOfLeaves;
    }

    function root() external view returns (uint256) {
        return InternalLazyIMT._root(tree, DEPTH);
    }
}

/// Self's registry. Tree 0 has identities, and tree 1 the keys that sign documents.
contract SelfRegistry {
    LeanIMTData[2] private trees;

    event CommitmentRegistered(
        bytes32 indexed attestationId,
        uint256 indexed nullifier,
        uint256 indexed commitment,
        uint256 timestamp,
        uint256 imtRoot,
        uint256 imtIndex
    );
    event DevCommitmentRegistered(
        bytes32 indexed attestationId,
        uint256 indexed nullifier,
        uint256 indexed commitment,
        uint256 timestamp,
        uint256 imtRoot,
        uint256 imtIndex
    );
    event DevCommitmentUpdated(uint256 indexed oldLeaf, uint256 indexed newLeaf, uint256 imtRoot, uint256 timestamp);
    event DevCommitmentRemoved(uint256 indexed oldLeaf, uint256 imtRoot, uint256 timestamp);

    event DscKeyCommitmentRegistered(uint256 indexed commitment, uint256 timestamp, uint256 imtRoot, uint256 imtIndex);
    event DevDscKeyCommitmentRegistered(uint256 indexed commitment, uint256 imtRoot, uint256 imtIndex);
    event DevDscKeyCommitmentUpdated(uint256 indexed oldLeaf, uint256 indexed newLeaf, uint256 imtRoot);
    event DevDscKeyCommitmentRemoved(uint256 indexed oldLeaf, uint256 imtRoot);

    /// Logs the tree's two events in turn.
    function insert(uint256 tree, uint256 leaf) external {
        uint256 index = trees[tree].size;
        uint256 root = InternalLeanIMT._insert(trees[tree], leaf);
        bool byDeveloper = index % 2 == 1;
        if (tree == 0 && byDeveloper) emit DevCommitmentRegistered(0, 7, leaf, block.timestamp, root, index);
        else if (tree == 0) emit CommitmentRegistered(0, 7, leaf, block.timestamp, root, index);
        else if (byDeveloper) emit DevDscKeyCommitmentRegistered(leaf, root, index);
        else emit DscKeyCommitmentRegistered(leaf, block.timestamp, root, index);
    }

    function update(uint256 tree, uint256 oldLeaf, uint256 newLeaf, uint256[] calldata siblings) external {
        uint256 root = InternalLeanIMT._update(trees[tree], oldLeaf, newLeaf, siblings);
        if (tree == 0 && newLeaf == 0) emit DevCommitmentRemoved(oldLeaf, root, block.timestamp);
        else if (tree == 0) emit DevCommitmentUpdated(oldLeaf, newLeaf, root, block.timestamp);
        else if (newLeaf == 0) emit DevDscKeyCommitmentRemoved(oldLeaf, root);
        else emit DevDscKeyCommitmentUpdated(oldLeaf, newLeaf, root);
    }

    function getIdentityCommitmentMerkleTreeSize() external view returns (uint256) {
        return trees[0].size;
    }

    function getIdentityCommitmentMerkleRoot() external view returns (uint256) {
        return InternalLeanIMT._root(trees[0]);
    }

    function getDscKeyCommitmentTreeSize() external view returns (uint256) {
        return trees[1].size;
    }

    function getDscKeyCommitmentMerkleRoot() external view returns (uint256) {
        return InternalLeanIMT._root(trees[1]);
    }
}

/// A much copied template for voting.
contract Voting {
    LeanIMTData private tree;

    event NewLeaf(uint256 index, uint256 value);

    function insert(uint256[] calldata leaves) external {
        for (uint256 i; i < leaves.length; ++i) {
            InternalLeanIMT._insert(tree, leaves[i]);
            emit NewLeaf(tree.size - 1, leaves[i]);
        }
    }

    function getVotingData(address voter) external view returns (uint256 size, uint256 depth, uint256 root, bool) {
        return (tree.size, tree.depth, InternalLeanIMT._root(tree), voter != address(0));
    }
}
