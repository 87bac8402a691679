// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {IHasher} from "../node_modules/@webb-tools/contracts/contracts/hashers/IHasher.sol";
import {PoseidonHasher} from "../node_modules/@webb-tools/contracts/contracts/hashers/PoseidonHasher.sol";
import {MerkleTree} from "../node_modules/@webb-tools/contracts/contracts/trees/MerkleTree.sol";

/// Gives a published tree of the classic mixer's design that mixer's event.
contract Mixer is MerkleTree {
    event Deposit(bytes32 indexed commitment, uint32 leafIndex, uint256 timestamp);

    constructor(IHasher treeHasher) MerkleTree(20, treeHasher) {}

    function insert(uint256[] calldata leaves) external {
        for (uint256 i; i < leaves.length; ++i) {
            emit Deposit(bytes32(leaves[i]), _insert(leaves[i]), block.timestamp);
        }
    }
}

/// Gives the same tree the event of a pool of Nova's design, which has a root only for each pair of leaves.
contract Nova is MerkleTree {
    event NewCommitment(bytes32 commitment, uint256 index, bytes encryptedOutput);

    constructor(PoseidonHasher treeHasher) MerkleTree(23, treeHasher) {}

    function insert(uint256[] calldata pair) external {
        uint256 index = _insertTwo(pair[0], pair[1]);
        emit NewCommitment(bytes32(pair[0]), index, "payment");
        emit NewCommitment(bytes32(pair[1]), index + 1, "change");
    }
}

interface Sponge {
    // forge-lint: disable-next-line(mixed-case-function)
    function MiMCSponge(uint256 left, uint256 right, uint256 key) external pure returns (uint256, uint256);
}

/// What that tree needs of an IHasher, on the permutation that circomlibjs generates.
contract SpongeHasher {
    uint256 private constant FIELD = 21888242871839275222246405745257275088548364400416034343698204186575808495617;
    Sponge private immutable SPONGE;

    uint256[20] public zeros;

    constructor(Sponge sponge) {
        SPONGE = sponge;
        zeros[0] = uint256(keccak256("tornado")) % FIELD;
        for (uint256 level = 1; level < zeros.length; ++level) {
            zeros[level] = hashLeftRight(zeros[level - 1], zeros[level - 1]);
        }
    }

    function hashLeftRight(uint256 left, uint256 right) public view returns (uint256 node) {
        (uint256 rate, uint256 capacity) = SPONGE.MiMCSponge(left, 0, 0);
        (node,) = SPONGE.MiMCSponge(addmod(rate, right, FIELD), capacity, 0);
    }
}
