// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Registry} from "../src/Registry.sol";
import {Fixture} from "./support/Fixture.sol";
import {VM} from "./support/Vm.sol";

contract HistoryTest is Fixture {
    function setUp() public {
        deploy(5);
    }

    function test_ringKeepsTheCurrentRootAndTheLastN() public {
        uint256[] memory roots = new uint256[](3 * HISTORY);
        for (uint256 version; version < roots.length; ++version) {
            roots[version] = registry.root();
            for (uint256 old; old <= version; ++old) {
                VM.assertEq(registry.isKnownRoot(roots[old]), version - old <= HISTORY);
                for (uint64 hint; hint <= version + HISTORY + 1; ++hint) {
                    VM.assertEq(registry.isKnownRootHinted(roots[old], hint), hint == old && version - old <= HISTORY);
                }
            }
            VM.assertFalse(registry.isKnownRootHinted(0, 1));
            VM.assertFalse(registry.isKnownRootHinted(roots[version], type(uint64).max));
            VM.assertFalse(registry.isKnownRoot(0));
            VM.assertFalse(registry.isKnownRoot(roots[version] + P));
            fill(1);
        }
    }

    function test_ttlRunsFromWhenARootWasSuperseded() public {
        fill(1);
        uint256 root = registry.root();
        wait(10 * TTL);
        VM.assertTrue(registry.isKnownRoot(root));
        VM.assertTrue(registry.isKnownRootHinted(root, 1));

        remove(0);
        wait(TTL - 1);
        fill(1);
        VM.assertTrue(registry.isKnownRoot(root));
        VM.assertTrue(registry.isKnownRootHinted(root, 1));
        wait(1);
        VM.assertFalse(registry.isKnownRoot(root));
        VM.assertFalse(registry.isKnownRootHinted(root, 1));
    }

    function test_rootThatCameBackCountsFromItsLastOccurrence() public {
        uint256 empty = registry.root();
        fill(1);
        wait(TTL);
        VM.assertFalse(registry.isKnownRoot(empty));

        remove(0);
        fill(1);
        wait(TTL - 1);
        VM.assertTrue(registry.isKnownRoot(empty));
        wait(1);
        VM.assertFalse(registry.isKnownRoot(empty));
    }

    function test_ttl0KnowsOnlyTheCurrentRoot() public {
        registry = new Registry(5, 0, address(poseidon), HISTORY, 0);
        assertOnlyCurrentRootIsKnown();
    }

    function test_lazyModeKnowsOnlyTheCurrentRoot() public {
        deploy(5, 0, LAZY);
        assertOnlyCurrentRootIsKnown();
    }

    function test_largestRingAndTtl() public {
        uint16 size = registry.MAX_HISTORY_SIZE();
        registry = new Registry(1, 0, address(poseidon), size, type(uint32).max);
        uint256 empty = registry.root();
        registry.insert(1);
        for (uint256 leaf = 1; leaf < size; ++leaf) {
            registry.update(0, leaf, leaf + 1, new uint256[](0));
        }
        VM.assertTrue(registry.isKnownRoot(empty));
        registry.insert(1);
        VM.assertFalse(registry.isKnownRoot(empty));
    }

    function assertOnlyCurrentRootIsKnown() private {
        uint256 empty = registry.root();
        VM.assertTrue(registry.isKnownRoot(empty));
        fill(1);
        VM.assertTrue(registry.isKnownRoot(naive.root()));
        VM.assertTrue(registry.isKnownRootHinted(naive.root(), 1));
        VM.assertFalse(registry.isKnownRootHinted(naive.root(), 0));
        VM.assertFalse(registry.isKnownRootHinted(empty, 0));
        VM.assertFalse(registry.isKnownRootHinted(empty, 1));
        VM.assertFalse(registry.isKnownRoot(empty));
        VM.assertFalse(registry.isKnownRoot(0));
    }
}
