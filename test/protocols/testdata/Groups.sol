// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {SemaphoreGroups} from "@semaphore-protocol/contracts/base/SemaphoreGroups.sol";

/// A dApp that chooses its own group IDs, and so has no groupCounter.
contract Groups is SemaphoreGroups {
    function createGroup(uint256 id) external {
        _createGroup(id, msg.sender);
    }

    function addMember(uint256 id, uint256 member) external {
        _addMember(id, member);
    }

    function addMembers(uint256 id, uint256[] calldata members) external {
        _addMembers(id, members);
    }

    function updateMember(uint256 id, uint256 member, uint256 newMember, uint256[] calldata siblings) external {
        _updateMember(id, member, newMember, siblings);
    }

    function removeMember(uint256 id, uint256 member, uint256[] calldata siblings) external {
        _removeMember(id, member, siblings);
    }
}
