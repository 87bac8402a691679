// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

// Heirs for the Solidity and the Go tests. They let anyone change the tree.
import {ERC1967Proxy} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {FrontierTreeUpgradeable, TreeParams} from "../../src/FrontierTreeUpgradeable.sol";
import {LeanRegistry} from "../../src/LeanRegistry.sol";
import {Registry} from "../../src/Registry.sol";

contract Refilling is Registry {
    constructor(uint8 depth, uint256 zeroValue, address hasher, uint16 historySize)
        Registry(depth, zeroValue, hasher, historySize, 1 hours)
    {}

    function refill(uint256 index, uint256 leaf, uint256[] calldata siblings) external {
        _refillRemovedLeaf(index, leaf, siblings);
    }
}

contract LeanRefilling is LeanRegistry {
    constructor(uint8 depth, address hasher, uint16 historySize)
        LeanRegistry(msg.sender, depth, hasher, historySize, 1 hours)
    {}

    function refill(uint256 index, uint256 leaf, uint256[] calldata siblings) external {
        _refillRemovedLeaf(index, leaf, siblings);
    }
}

contract ClubV1 is FrontierTreeUpgradeable, UUPSUpgradeable {
    address public owner;

    function initialize(TreeParams calldata params) external {
        _initializeTree(params);
        owner = msg.sender;
    }

    function insertMany(uint256[] calldata leaves) external returns (uint256) {
        return _insertMany(leaves);
    }

    function remove(uint256 index, uint256 leaf, uint256[] calldata siblings) external {
        _remove(index, leaf, siblings);
    }

    function _authorizeUpgrade(address) internal view override {
        require(msg.sender == owner, "not the owner");
    }
}

/// @notice It adds a function, and a variable in the slot after `owner`.
contract ClubV2 is ClubV1 {
    uint256 public refills;

    function refill(uint256 index, uint256 leaf, uint256[] calldata siblings) external {
        ++refills;
        _refillRemovedLeaf(index, leaf, siblings);
    }
}

contract ClubProxy is ERC1967Proxy {
    constructor(ClubV1 club, TreeParams memory params)
        ERC1967Proxy(address(club), abi.encodeCall(ClubV1.initialize, (params)))
    {}
}
