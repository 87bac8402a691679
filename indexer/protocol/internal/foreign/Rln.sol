// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

/// What a mirror reads of Waku's RLN, version 2.
interface Rln {
    event MembershipRegistered(uint256 idCommitment, uint256 rateLimit, uint32 index);
    event MembershipErased(uint256 idCommitment, uint32 rateLimit, uint32 index);

    function nextFreeIndex() external view returns (uint32);
    function root() external view returns (uint256);
    function getRateCommitmentsInRangeBoundsInclusive(uint32 first, uint32 last)
        external
        view
        returns (uint256[] memory);
    function deployedBlockNumber() external view returns (uint32);
}
