// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

/// Lets anyone sign up to MACI.
contract OpenPolicy {
    function enforce(address, bytes calldata) external {}
}
