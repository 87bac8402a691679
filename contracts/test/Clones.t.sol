// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {TreeParams} from "../src/FrontierTreeUpgradeable.sol";
import {Registry} from "../src/Registry.sol";
import {RegistryFactory} from "../src/RegistryFactory.sol";
import {ChangesTest} from "./Changes.t.sol";
import {HistoryTest} from "./History.t.sol";
import {ProofsTest} from "./Proofs.t.sol";
import {RegistryTest} from "./Registry.t.sol";
import {treeParams} from "./support/Params.sol";

/// @notice Runs the suites of `Registry` on the factory's clones, and so on `FrontierTreeUpgradeable`.
abstract contract Cloning {
    RegistryFactory private factory = new RegistryFactory();

    function cloneOf(TreeParams memory params) internal returns (Registry) {
        return Registry(factory.create(address(this), params));
    }
}

contract ClonedChangesTest is ChangesTest, Cloning {
    function newRegistry(uint8 depth, uint256 zero, address hasher, uint16 historySize)
        internal
        override
        returns (Registry)
    {
        return cloneOf(treeParams(depth, zero, hasher, historySize));
    }

    /// @dev ERC-7201's formula, and then three slots of parameters.
    function countersSlot() internal pure override returns (uint256) {
        bytes32 namespace = keccak256(abi.encode(uint256(keccak256("treeline.storage.FrontierTree")) - 1));
        return (uint256(namespace) & ~uint256(0xff)) + 3;
    }
}

contract ClonedHistoryTest is HistoryTest, Cloning {
    function newRegistry(uint8 depth, uint256 zero, address hasher, uint16 historySize)
        internal
        override
        returns (Registry)
    {
        return cloneOf(treeParams(depth, zero, hasher, historySize));
    }
}

contract ClonedProofsTest is ProofsTest, Cloning {
    function newRegistry(uint8 depth, uint256 zero, address hasher, uint16 historySize)
        internal
        override
        returns (Registry)
    {
        return cloneOf(treeParams(depth, zero, hasher, historySize));
    }
}

contract ClonedRegistryTest is RegistryTest, Cloning {
    function newRegistry(uint8 depth, uint256 zero, address hasher, uint16 historySize)
        internal
        override
        returns (Registry)
    {
        return cloneOf(treeParams(depth, zero, hasher, historySize));
    }
}
