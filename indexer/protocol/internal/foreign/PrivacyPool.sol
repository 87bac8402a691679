// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

/// What a mirror reads of a pool of Privacy Pools, version 1.
interface PrivacyPool {
    event LeafInserted(uint256 size, uint256 leaf, uint256 root);

    function currentTreeSize() external view returns (uint256);
    function currentRoot() external view returns (uint256);
}
