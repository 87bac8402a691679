// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

/// What a mirror reads of Railgun, in all its eras.
interface Railgun {
    struct Token {
        uint8 kind;
        address issuer;
        uint256 subId;
    }

    struct Note {
        bytes32 key;
        Token token;
        uint120 value;
    }

    struct OldNote {
        uint256 key;
        Token token;
        uint120 value;
    }

    struct ShieldSecret {
        bytes32[3] bundle;
        bytes32 key;
    }

    struct Secret {
        bytes32[4] text;
        bytes32 sender;
        bytes32 receiver;
        bytes annotation;
        bytes memo;
    }

    struct OldSecret {
        uint256[4] text;
        uint256[2] keys;
        uint256[] memo;
    }

    event Shield(uint256 tree, uint256 start, Note[] notes, ShieldSecret[] secrets, uint256[] fees);
    event Shield(uint256 tree, uint256 start, Note[] notes, ShieldSecret[] secrets);
    event Transact(uint256 tree, uint256 start, bytes32[] leaves, Secret[] secrets);
    event GeneratedCommitmentBatch(uint256 tree, uint256 start, OldNote[] notes, uint256[2][] secrets);
    event CommitmentBatch(uint256 tree, uint256 start, uint256[] leaves, OldSecret[] secrets);

    function treeNumber() external view returns (uint256);
    function nextLeafIndex() external view returns (uint256);
    function merkleRoot() external view returns (bytes32);
    function rootHistory(uint256 tree, bytes32 root) external view returns (bool);
}
