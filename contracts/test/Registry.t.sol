// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {IAccessControl} from "@openzeppelin/contracts/access/IAccessControl.sol";
import {Frontier} from "../src/Frontier.sol";
import {FrontierTree} from "../src/FrontierTree.sol";
import {Hashing} from "../src/Hashing.sol";
import {Registry} from "../src/Registry.sol";
import {Fixture} from "./support/Fixture.sol";
import {VM} from "./support/Vm.sol";

/// @notice Construction, roles and multicall.
contract RegistryTest is Fixture {
    address private constant USER = address(0xa11ce);
    bytes32 private constant ADMIN = 0;
    bytes32 private constant INSERTER = keccak256("INSERTER_ROLE");
    bytes32 private constant EDITOR = keccak256("EDITOR_ROLE");

    function setUp() public {
        deploy(4);
    }

    function test_parameters() public {
        VM.expectEmit();
        emit FrontierTree.TreeCreated(7, 99);
        deploy(7, 99, 12);
        VM.assertEq(registry.depth(), 7);
        VM.assertEq(registry.zeroValue(), 99);
        VM.assertEq(registry.hasher(), address(poseidon));
        VM.assertEq(registry.historySize(), 12);
        VM.assertEq(registry.historyTtl(), TTL);
    }

    function test_badParameters() public {
        assertNotDeployed(0, 0, address(poseidon), 1, abi.encodeWithSelector(Frontier.InvalidDepth.selector, 0));
        assertNotDeployed(33, 0, address(poseidon), 1, abi.encodeWithSelector(Frontier.InvalidDepth.selector, 33));
        assertNotDeployed(4, P, address(poseidon), 1, abi.encodeWithSelector(Frontier.NotInField.selector, P));
        assertNotDeployed(
            4, 0, address(poseidon), 1025, abi.encodeWithSelector(FrontierTree.HistoryTooLarge.selector, 1025, 1024)
        );
    }

    function test_badHashers() public {
        assertBadHasher(USER); // No code.
        assertBadHasher(address(naive)); // No such function.
        VM.mockCall(address(poseidon), "", abi.encode(3));
        assertBadHasher(address(poseidon));
        VM.mockCall(address(poseidon), "", hex"01");
        assertBadHasher(address(poseidon));
    }

    function test_hasherThatFailsLater() public {
        bytes memory reason = abi.encodeWithSelector(Hashing.HasherFailed.selector, poseidon);
        VM.mockCall(address(poseidon), "", "");
        VM.expectRevert(reason);
        registry.insert(1);
        VM.mockCallRevert(address(poseidon), "", abi.encode(3));
        VM.expectRevert(reason);
        registry.insert(1);
    }

    function test_inserterCannotEdit() public {
        assertCannotInsert();
        registry.grantRole(INSERTER, USER);
        assertCanInsert();
        assertCannotEdit();
        registry.revokeRole(INSERTER, USER);
        assertCannotInsert();
    }

    function test_editorCannotInsert() public {
        registry.grantRole(EDITOR, USER);
        assertCannotInsert();
        fill(1);
        VM.prank(USER);
        registry.update(0, 1, 2, new uint256[](0));
        VM.prank(USER);
        registry.remove(0, 2, new uint256[](0));
        VM.assertEq(registry.frontier()[0], 0);
    }

    function test_adminOpensAndClosesInserts() public {
        expectUserLacks(ADMIN);
        registry.setInsertsOpen(true);

        VM.expectEmit();
        emit Registry.InsertsOpenSet(true);
        registry.setInsertsOpen(true);
        VM.assertTrue(registry.insertsOpen());
        assertCanInsert();
        assertCannotEdit();

        registry.setInsertsOpen(false);
        assertCannotInsert();
    }

    function test_multicallSeesItsEarlierChanges() public {
        bytes[] memory calls = new bytes[](3);
        calls[0] = abi.encodeCall(Registry.insertMany, (sequence(1, 4)));
        naive.append(sequence(1, 4));
        for (uint256 index; index < 2; ++index) {
            calls[index + 1] = abi.encodeCall(Registry.remove, (index, index + 1, naive.proof(index)));
            naive.set(index, 0);
        }
        registry.multicall(calls);
        changes = 3;
        assertInStep();
    }

    function test_multicallIsAtomicAndChecksRoles() public {
        bytes[] memory calls = new bytes[](2);
        calls[0] = abi.encodeCall(Registry.insert, (1));
        calls[1] = abi.encodeCall(Registry.insert, (0));
        expectUserLacks(INSERTER);
        registry.multicall(calls);
        VM.expectRevert(abi.encodeWithSelector(Frontier.ZeroLeaf.selector));
        registry.multicall(calls);
        assertInStep();
    }

    function construct(uint8 depth, uint256 zero, address hasher, uint16 historySize) external {
        newRegistry(depth, zero, hasher, historySize);
    }

    function assertNotDeployed(uint8 depth, uint256 zero, address hasher, uint16 historySize, bytes memory reason)
        private
    {
        VM.expectRevert(reason);
        this.construct(depth, zero, hasher, historySize);
    }

    function assertBadHasher(address hasher) private {
        assertNotDeployed(4, 0, hasher, 1, abi.encodeWithSelector(Hashing.InvalidHasher.selector, hasher));
    }

    function assertCanInsert() private {
        VM.prank(USER);
        VM.assertEq(registry.insert(1), 0);
        VM.prank(USER);
        VM.assertEq(registry.insertMany(sequence(2, 2)), 1);
    }

    function assertCannotInsert() private {
        expectUserLacks(INSERTER);
        registry.insert(1);
        expectUserLacks(INSERTER);
        registry.insertMany(sequence(1, 2));
    }

    function assertCannotEdit() private {
        expectUserLacks(EDITOR);
        registry.update(2, 3, 4, new uint256[](0));
        expectUserLacks(EDITOR);
        registry.remove(2, 3, new uint256[](0));
    }

    /// @dev Sends the next call from USER, and expects it to be refused for want of `role`.
    function expectUserLacks(bytes32 role) private {
        VM.expectRevert(abi.encodeWithSelector(IAccessControl.AccessControlUnauthorizedAccount.selector, USER, role));
        VM.prank(USER);
    }
}
