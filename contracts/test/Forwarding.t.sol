// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {IAccessControl} from "@openzeppelin/contracts/access/IAccessControl.sol";
import {ERC2771Context} from "@openzeppelin/contracts/metatx/ERC2771Context.sol";
import {Context} from "@openzeppelin/contracts/utils/Context.sol";
import {RegistryClone} from "../src/RegistryClone.sol";
import {RegistryWithAdmin} from "../src/RegistryWithAdmin.sol";
import {Fixture} from "./support/Fixture.sol";
import {treeParams} from "./support/Params.sol";
import {VM} from "./support/Vm.sol";

address constant FORWARDER = address(0xf0);
address constant ADMIN = address(0xa11ce);

contract ForwardedRegistry is RegistryWithAdmin, ERC2771Context {
    constructor(address poseidon) RegistryWithAdmin(ADMIN, 3, 0, poseidon, 4, 60) ERC2771Context(FORWARDER) {}

    function _msgSender() internal view override(Context, ERC2771Context) returns (address) {
        return super._msgSender();
    }

    function _msgData() internal view override(Context, ERC2771Context) returns (bytes calldata) {
        return super._msgData();
    }

    function _contextSuffixLength() internal view override(Context, ERC2771Context) returns (uint256) {
        return super._contextSuffixLength();
    }
}

contract ForwardedClone is RegistryClone, ERC2771Context {
    constructor() ERC2771Context(FORWARDER) {}

    function _msgSender() internal view override(Context, ERC2771Context) returns (address) {
        return super._msgSender();
    }

    function _msgData() internal view override(Context, ERC2771Context) returns (bytes calldata) {
        return super._msgData();
    }

    function _contextSuffixLength() internal view override(Context, ERC2771Context) returns (uint256) {
        return super._contextSuffixLength();
    }
}

/// @notice Heirs that take calls through an ERC-2771 forwarder.
contract ForwardingTest is Fixture {
    address private constant STRANGER = address(0xb0b);
    bytes32 private constant INSERTER = keccak256("INSERTER_ROLE");

    function test_registryChecksTheSigner() public {
        registry = new ForwardedRegistry(address(poseidon));
        assertSignerIsChecked();
    }

    function test_cloneChecksTheSigner() public {
        ForwardedClone clone = new ForwardedClone();
        clone.initialize(ADMIN, treeParams(3, 0, address(poseidon), HISTORY), address(0));
        registry = RegistryWithAdmin(address(clone));
        assertSignerIsChecked();
    }

    function assertSignerIsChecked() private {
        bytes[] memory calls = new bytes[](2);
        calls[0] = abi.encodeCall(registry.insert, (1));
        calls[1] = abi.encodeCall(registry.insertMany, (sequence(2, 1)));
        assertForwarded(ADMIN, calls[0]);
        assertForwarded(ADMIN, calls[1]);
        assertForwarded(ADMIN, abi.encodeCall(registry.update, (0, 1, 3, sequence(2, 1))));
        assertForwarded(ADMIN, abi.encodeCall(registry.remove, (0, 3, sequence(2, 1))));
        assertForwarded(ADMIN, abi.encodeCall(registry.multicall, (calls)));

        // A role of the forwarder's own must not pass to everyone who uses it.
        assertForwarded(ADMIN, abi.encodeCall(registry.grantRole, (INSERTER, FORWARDER)));
        bytes memory want =
            abi.encodeWithSelector(IAccessControl.AccessControlUnauthorizedAccount.selector, STRANGER, INSERTER);
        for (uint256 i; i < calls.length; ++i) {
            (, bytes memory reason) = forward(STRANGER, calls[i]);
            VM.assertTrue(keccak256(reason) == keccak256(want));
        }
        assertForwarded(ADMIN, abi.encodeCall(registry.setInsertsOpen, (true)));
        assertForwarded(STRANGER, calls[0]);
    }

    function assertForwarded(address signer, bytes memory call) private {
        (bool ok,) = forward(signer, call);
        VM.assertTrue(ok);
    }

    function forward(address signer, bytes memory call) private returns (bool, bytes memory) {
        VM.prank(FORWARDER);
        return address(registry).call(abi.encodePacked(call, signer));
    }
}
