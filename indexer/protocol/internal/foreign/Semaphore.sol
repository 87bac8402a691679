// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

/// What a mirror reads of Semaphore v4.
interface Semaphore {
    event GroupCreated(uint256 indexed groupId);
    event MemberAdded(uint256 indexed groupId, uint256 index, uint256 leaf, uint256 root);
    event MembersAdded(uint256 indexed groupId, uint256 startIndex, uint256[] leaves, uint256 root);
    event MemberUpdated(uint256 indexed groupId, uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256 root);
    event MemberRemoved(uint256 indexed groupId, uint256 index, uint256 leaf, uint256 root);

    function getMerkleTreeSize(uint256 groupId) external view returns (uint256);
    function getMerkleTreeRoot(uint256 groupId) external view returns (uint256);
    function groupCounter() external view returns (uint256);
}
