// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

/// @notice The view `root()`.
/// @dev The ABI also has parameters named `root`. In one contract with them, it would give every heir shadowing warnings.
abstract contract FrontierRootView {
    function state() public view virtual returns (uint64, uint64, uint256);

    function root() public view returns (uint256) {
        (,, uint256 current) = state();
        return current;
    }
}
