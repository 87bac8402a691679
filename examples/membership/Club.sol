// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {FixedTree} from "treeline-contracts/src/FixedTree.sol";

struct Groth16Proof {
    uint256[2] a;
    uint256[2][2] b;
    uint256[2] c;
}

/// @notice The verifier that snarkjs writes for membership.circom. It refuses signals outside the field.
interface IVerifier {
    function verifyProof(
        uint256[2] calldata a,
        uint256[2][2] calldata b,
        uint256[2] calldata c,
        uint256[4] calldata signals
    ) external view returns (bool);
}

/// @notice Each member may post one anonymous message on each topic. An example: it has had no outside audit.
contract Club is FixedTree {
    uint8 private constant CIRCUIT_DEPTH = 6;
    uint16 private constant ROOTS_KEPT = 32;

    address private immutable OWNER = msg.sender;
    IVerifier private immutable VERIFIER;

    mapping(uint256 nullifier => bool) public spent;

    event Posted(string topic, string message, uint256 nullifier);

    error NotOwner();
    error UnknownRoot();
    error AlreadyPosted();
    error InvalidProof();

    constructor(address poseidon, IVerifier verifier, uint32 ttl)
        FixedTree(CIRCUIT_DEPTH, 0, poseidon, ROOTS_KEPT, ttl)
    {
        VERIFIER = verifier;
    }

    /// @param commitment The Poseidon hash of the new member's secret.
    function admit(uint256 commitment) external {
        if (msg.sender != OWNER) revert NotOwner();
        _insert(commitment);
    }

    /// @notice The member can still post against an earlier root, for up to `historyTtl` seconds.
    function expel(uint256 index, uint256 commitment, uint256[] calldata siblings) external {
        if (msg.sender != OWNER) revert NotOwner();
        _remove(index, commitment, siblings);
    }

    /// @notice Anyone may send this for a member, but cannot change the topic or the message.
    function post(
        string calldata topic,
        string calldata message,
        uint256 root,
        uint256 nullifier,
        Groth16Proof calldata proof
    ) external {
        if (!isKnownRoot(root)) revert UnknownRoot();
        if (spent[nullifier]) revert AlreadyPosted();
        // A circuit's outputs come first, and then its public inputs.
        uint256[4] memory signals = [nullifier, root, scopeOf(topic), hashOf(message)];
        if (!VERIFIER.verifyProof(proof.a, proof.b, proof.c, signals)) revert InvalidProof();
        spent[nullifier] = true;
        emit Posted(topic, message, nullifier);
    }

    /// @notice Names this chain and contract too, so that a proof is good nowhere else.
    function scopeOf(string calldata topic) public view returns (uint256) {
        return _toField(abi.encode(block.chainid, address(this), topic));
    }

    function hashOf(string calldata message) public pure returns (uint256) {
        return _toField(bytes(message));
    }

    function _toField(bytes memory data) private pure returns (uint256) {
        return uint256(keccak256(data)) >> 8;
    }
}
