// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

/// What a mirror reads of Semaphore v3, besides the member events that v4 has too.
interface SemaphoreV3 {
    event GroupCreated(uint256 indexed groupId, uint256 depth, uint256 zeroValue);

    function getNumberOfMerkleTreeLeaves(uint256 groupId) external view returns (uint256);
    function getMerkleTreeRoot(uint256 groupId) external view returns (uint256);
    function getMerkleTreeDepth(uint256 groupId) external view returns (uint256);
}
