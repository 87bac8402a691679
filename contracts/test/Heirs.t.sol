// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FixedTree} from "../src/FixedTree.sol";
import {Frontier} from "../src/Frontier.sol";
import {FrontierTree} from "../src/FrontierTree.sol";
import {FrontierTreeUpgradeable} from "../src/FrontierTreeUpgradeable.sol";
import {IHasher} from "../src/IHasher.sol";
import {LeanTree} from "../src/LeanTree.sol";
import {Registry} from "../src/Registry.sol";
import {Fixture} from "./support/Fixture.sol";
import {ClubProxy, ClubV1, ClubV2, Refilling} from "./support/Heirs.sol";
import {treeParams} from "./support/Params.sol";
import {VM} from "./support/Vm.sol";

/// @notice It knows only the current root, and builds its siblings in memory.
contract Strict is LeanTree {
    constructor(address poseidon) LeanTree(4, poseidon, 4, 1 hours) {}

    function join(uint256 leaf) external {
        _insert(leaf);
    }

    /// @return siblings As they are after the removal, which used only the first.
    function removeFirstOfThree(uint256 leaf, uint256 second, uint256 third)
        external
        returns (uint256[] memory siblings)
    {
        siblings = new uint256[](2);
        (siblings[0], siblings[1]) = (second, third);
        require(verify(0, leaf, siblings) && contains(0, leaf, siblings), "not a member");
        _remove(0, leaf, siblings);
    }

    function isKnownRoot(uint256 candidate) public view override returns (bool) {
        return candidate == root() && super.isKnownRoot(candidate);
    }

    function isKnownRootHinted(uint256 candidate, uint64 version) public view override returns (bool) {
        return candidate == root() && super.isKnownRootHinted(candidate, version);
    }
}

contract Open is FixedTree {
    constructor(uint8 depth_, uint256 zero, address poseidon, uint16 history)
        FixedTree(depth_, zero, poseidon, history, 60)
    {}

    function insertMany(uint256[] calldata leaves) external returns (uint256) {
        return _insertMany(leaves);
    }

    function remove(uint256 index, uint256 leaf, uint256[] calldata siblings) external {
        _remove(index, leaf, siblings);
    }

    function refill(uint256 index, uint256 leaf, uint256[] calldata siblings) external {
        _refillRemovedLeaf(index, leaf, siblings);
    }
}

/// @notice What only an heir can do.
contract HeirsTest is Fixture {
    uint256 private constant ZERO = 99;

    function test_refillEverySlot() public {
        for (uint16 historySize; historySize < 2; ++historySize) {
            deploy(3, ZERO, historySize);
            fill(7);
            for (uint256 index; index < 7; ++index) {
                remove(index);
                refill(index, 50 + index);
                assertInStep();
            }
            assertProofs();
        }
    }

    function test_fixedTreeKeepsInStep() public {
        for (uint16 historySize; historySize < 2; ++historySize) {
            deploy(3, ZERO, historySize);
            VM.expectEmit();
            emit FrontierTree.TreeCreated(3, ZERO);
            registry = Registry(address(new Open(3, ZERO, address(poseidon), historySize)));
            assertInStep();
            fill(6);
            remove(1);
            remove(4);
            refill(1, 50);
            assertInStep();
            assertProofs();
            VM.assertEq(registry.historySize(), historySize);
            VM.assertFalse(registry.isLeanTree());
        }
    }

    function test_refillIsLoggedAsAnUpdateOfTheZeroValue() public {
        deploy(3, ZERO, HISTORY);
        fill(5);
        remove(1);
        uint256[] memory siblings = naive.proof(1);
        naive.set(1, 50);
        uint256 root = naive.root();
        VM.expectEmit();
        emit FrontierTree.LeafUpdated(3, 1, ZERO, 50, resized(siblings, 2), root);
        Refilling(address(registry)).refill(1, 50, siblings);
    }

    function test_onlyARemovedSlotIsRefilled() public {
        deploy(3, ZERO, HISTORY);
        fill(3);
        remove(1);
        assertNotRefilled(0, 50, abi.encodeWithSelector(Frontier.ProofMismatch.selector, 0, 1));
        assertNotRefilled(2, 50, abi.encodeWithSelector(Frontier.ProofMismatch.selector, 2, 0));
        assertNotRefilled(3, 50, abi.encodeWithSelector(Frontier.IndexOutOfRange.selector, 3, 3));
        assertNotRefilled(1, ZERO, abi.encodeWithSelector(Frontier.ZeroLeaf.selector));
        assertNotRefilled(1, P, abi.encodeWithSelector(Frontier.NotInField.selector, P));
        refill(1, 50);
        assertNotRefilled(1, 51, abi.encodeWithSelector(Frontier.ProofMismatch.selector, 1, 1));
    }

    function test_sizeOfALazyTreeCostsNoHash() public {
        deploy(20, 0, LAZY);
        fill(5);
        VM.expectCall(address(poseidon), abi.encodePacked(IHasher.hash.selector), 0);
        (uint64 version, uint64 size) = registry.versionAndSize();
        VM.assertEq(version, 1);
        VM.assertEq(size, 5);
    }

    function test_ownRootPolicyAndSiblingsInMemory() public {
        Strict strict = new Strict(address(poseidon));
        for (uint256 leaf = 1; leaf <= 3; ++leaf) {
            strict.join(leaf);
        }
        uint256 old = strict.root();
        VM.assertEq(strict.removeFirstOfThree(1, 2, 3), sequence(2, 2));
        VM.assertEq(strict.root(), poseidon.hash([poseidon.hash([uint256(0), 2]), 3]));
        VM.assertTrue(strict.isKnownRoot(strict.root()));
        VM.assertFalse(strict.isKnownRoot(old));
        VM.assertFalse(strict.isKnownRootHinted(old, 3));
    }

    function test_upgradeKeepsTheTreeAndItsHistory() public {
        deploy(3, ZERO, HISTORY);
        ClubV1 first = new ClubV1();
        VM.expectEmit();
        emit FrontierTree.TreeCreated(3, ZERO);
        registry = Registry(address(new ClubProxy(first, treeParams(3, ZERO, address(poseidon), HISTORY))));
        ClubV2 club = ClubV2(address(registry));
        assertInStep();
        fill(5);
        uint256 old = club.root();
        remove(2);

        club.upgradeToAndCall(address(new ClubV2()), "");
        assertInStep();
        VM.assertTrue(club.isKnownRoot(old));
        refill(2, 50);
        assertInStep();
        assertProofs();
        // The tree has taken none of the heir's slots.
        VM.assertEq(uint256(VM.load(address(club), 0)), uint160(address(this)));
        VM.assertEq(uint256(VM.load(address(club), bytes32(uint256(1)))), 1);
    }

    function test_treeIsInitializedOnceAndBeforeUse() public {
        ClubV1 club = new ClubV1();
        bytes memory tooSoon = abi.encodeWithSelector(FrontierTreeUpgradeable.TreeNotInitialized.selector);
        VM.expectRevert(tooSoon);
        club.insertMany(sequence(1, 1));
        VM.expectRevert(tooSoon);
        club.isKnownRoot(1);
        VM.expectRevert(tooSoon);
        club.depth();

        club.initialize(treeParams(3, 0, address(poseidon), LAZY));
        VM.expectRevert(abi.encodeWithSelector(FrontierTreeUpgradeable.TreeAlreadyInitialized.selector));
        club.initialize(treeParams(4, 0, address(poseidon), LAZY));
    }

    function newRegistry(uint8 depth, uint256 zero, address hasher, uint16 historySize)
        internal
        override
        returns (Registry)
    {
        return new Refilling(depth, zero, hasher, historySize);
    }

    function refill(uint256 index, uint256 leaf) private {
        Refilling(address(registry)).refill(index, leaf, naive.proof(index));
        naive.set(index, leaf);
        ++changes;
    }

    function assertNotRefilled(uint256 index, uint256 leaf, bytes memory reason) private {
        uint256[] memory siblings = naive.proof(index);
        VM.expectRevert(reason);
        Refilling(address(registry)).refill(index, leaf, siblings);
    }
}
