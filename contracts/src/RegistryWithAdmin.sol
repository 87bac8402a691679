// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Registry} from "./Registry.sol";

/// @notice A `Registry` whose roles go to `admin`. Use it when a contract deploys for you, as with CREATE2.
contract RegistryWithAdmin is Registry {
    /// @notice The admin is the zero address, so nobody could ever change the tree.
    error NoAdmin();

    constructor(address admin, uint8 depth, uint256 zeroValue, address hasher, uint16 historySize, uint32 historyTtl)
        Registry(depth, zeroValue, hasher, historySize, historyTtl)
    {
        if (admin == address(0)) revert NoAdmin();
        if (admin == msg.sender) return;
        bytes32[3] memory roles = [DEFAULT_ADMIN_ROLE, INSERTER_ROLE, EDITOR_ROLE];
        for (uint256 i; i < roles.length; ++i) {
            _revokeRole(roles[i], msg.sender);
            _grantRole(roles[i], admin);
        }
    }
}
