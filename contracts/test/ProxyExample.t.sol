// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {ERC1967Proxy} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {FrontierTreeUpgradeable, TreeParams} from "../src/FrontierTreeUpgradeable.sol";
import {deployTreelineHasher} from "./support/Hashers.sol";
import {treeParams} from "./support/Params.sol";
import {VM} from "./support/Vm.sol";

/// @notice The example under "Behind a proxy" in docs/contracts.md.
contract Club is FrontierTreeUpgradeable, UUPSUpgradeable {
    address public owner;

    function initialize(address firstOwner, TreeParams calldata params) external onlyProxy {
        _initializeTree(params);
        owner = firstOwner;
    }

    function _authorizeUpgrade(address) internal view override {
        require(msg.sender == owner, "not the owner");
    }
}

contract ProxyExampleTest {
    address private constant CREATE2_DEPLOYER = 0x4e59b44847b379578588920cA78FbF26c0B4956C;

    TreeParams private params = treeParams(20, 0, address(deployTreelineHasher()), 4);
    Club private implementation = new Club();

    function test_ownerCanUpgradeAProxyFromTheCreate2Deployer() public {
        bytes memory arguments = abi.encode(implementation, abi.encodeCall(Club.initialize, (address(this), params)));
        (bool ok, bytes memory created) =
            CREATE2_DEPLOYER.call(bytes.concat(bytes32(0), type(ERC1967Proxy).creationCode, arguments));
        VM.assertTrue(ok);
        // forge-lint: disable-next-line(unsafe-typecast) the deployer returns 20 bytes
        Club club = Club(address(bytes20(created)));

        VM.expectRevert(abi.encodeWithSelector(FrontierTreeUpgradeable.TreeAlreadyInitialized.selector));
        club.initialize(address(0xb0b), params);
        club.upgradeToAndCall(address(new Club()), "");
        VM.assertEq(club.depth(), 20);
    }

    function test_implementationCannotBeInitialized() public {
        VM.expectRevert(abi.encodeWithSelector(UUPSUpgradeable.UUPSUnauthorizedCallContext.selector));
        implementation.initialize(address(this), params);
    }

    function test_countersAre0BeforeInitialization() public view {
        (uint64 version, uint64 size) = implementation.versionAndSize();
        VM.assertEq(version, 0);
        VM.assertEq(size, 0);
    }
}
