// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {RegistryWithAdmin} from "./RegistryWithAdmin.sol";

/// @notice A `Registry` with the roots and proofs of a `LeanTree`. Its roles go to `admin`.
contract LeanRegistry is RegistryWithAdmin {
    constructor(address admin, uint8 depth, address hasher, uint16 historySize, uint32 historyTtl)
        RegistryWithAdmin(admin, depth, 0, hasher, historySize, historyTtl)
    {}

    function isLeanTree() public pure override returns (bool) {
        return true;
    }
}
