// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Railgun} from "../../../indexer/protocol/internal/foreign/Railgun.sol";

/// Has the events, the rollover and the views of Railgun, whose own source is in no package.
/// It hashes nothing, so that a test can afford a full tree: the caller gives the root after each batch.
contract RailgunStandIn {
    uint256 public treeNumber;
    uint256 public nextLeafIndex;
    bytes32 public merkleRoot = 0x14fceeac99eb8419a2796d1958fc2050d489bf5a3eb170ef16a667060344ba90;
    mapping(uint256 tree => mapping(bytes32 root => bool)) public rootHistory;
    uint256 private capacity = 1 << 16;

    constructor() {
        rootHistory[0][merkleRoot] = true;
    }

    /// Makes the next batch not fit.
    function close() external {
        capacity = nextLeafIndex;
    }

    function transact(bytes32[] calldata leaves, bytes32 root) external {
        uint256 start = _insert(leaves.length, root);
        emit Railgun.Transact(treeNumber, start, leaves, new Railgun.Secret[](1));
    }

    function transactV1(uint256[] calldata leaves, bytes32 root) external {
        uint256 start = _insert(leaves.length, root);
        emit Railgun.CommitmentBatch(treeNumber, start, leaves, new Railgun.OldSecret[](1));
    }

    /// Adds leaves of 0, which need no calldata.
    function fill(uint256 count, bytes32 root) external {
        uint256 start = _insert(count, root);
        emit Railgun.Transact(treeNumber, start, new bytes32[](count), new Railgun.Secret[](0));
    }

    function shield(Railgun.Note[] calldata notes, bytes32 root) external {
        uint256 count = notes.length;
        uint256 start = _insert(count, root);
        emit Railgun.Shield(treeNumber, start, notes, new Railgun.ShieldSecret[](count), new uint256[](count));
    }

    /// Logs the position from before a rollover.
    function shieldOld(Railgun.Note[] calldata notes, bytes32 root) external {
        emit Railgun.Shield(treeNumber, nextLeafIndex, notes, new Railgun.ShieldSecret[](notes.length));
        _insert(notes.length, root);
    }

    function shieldV1(Railgun.OldNote[] calldata notes, bytes32 root) external {
        uint256 start = _insert(notes.length, root);
        emit Railgun.GeneratedCommitmentBatch(treeNumber, start, notes, new uint256[2][](notes.length));
    }

    function _insert(uint256 count, bytes32 root) private returns (uint256 start) {
        if (count == 0) return nextLeafIndex;
        if (nextLeafIndex + count > capacity) (treeNumber, nextLeafIndex, capacity) = (treeNumber + 1, 0, 1 << 16);
        start = nextLeafIndex;
        nextLeafIndex += count;
        merkleRoot = root;
        rootHistory[treeNumber][root] = true;
    }
}
