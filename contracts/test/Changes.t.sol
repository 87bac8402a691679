// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Frontier} from "../src/Frontier.sol";
import {FrontierTree} from "../src/FrontierTree.sol";
import {IHasher} from "../src/IHasher.sol";
import {Fixture} from "./support/Fixture.sol";
import {VM} from "./support/Vm.sol";

/// @notice Valid changes: their roots, events and cost in hashes.
contract ChangesTest is Fixture {
    function test_knownAnswers() public {
        deploy(20);
        VM.assertEq(registry.root(), 15019797232609675441998260052101280400536945603062888308240081994073687793470);
        fill(3);
        VM.assertEq(registry.root(), 16515060687372586954005116708756701165858436250976413590478766624125142800848);
    }

    function test_everyDepth() public {
        for (uint8 depth = 1; depth <= 32; ++depth) {
            deploy(depth, P - 1, depth % 2);
            assertInStep();
            insert(0);
            assertInStep();
        }
    }

    function test_insertUntilFull() public {
        deploy(4);
        for (uint256 leaf = 1; leaf <= 16; ++leaf) {
            insert(leaf);
            assertInStep();
        }
        assertProofs();
        VM.expectRevert(abi.encodeWithSelector(Frontier.TreeFull.selector, 1, 0));
        registry.insert(17);
    }

    function test_insertManyOfEveryLengthAtEveryOffset() public {
        for (uint256 offset; offset <= 16; ++offset) {
            for (uint256 count = 1; offset + count <= 16; ++count) {
                deploy(4);
                fill(offset);
                fill(count);
                assertInStep();
            }
            deploy(4);
            fill(offset);
            VM.expectRevert(abi.encodeWithSelector(Frontier.TreeFull.selector, 17 - offset, 16 - offset));
            registry.insertMany(sequence(1, 17 - offset));
        }
    }

    function test_updateAndRemoveEveryIndexAtEverySize() public {
        for (uint256 size = 1; size <= 8; ++size) {
            for (uint256 index; index < size; ++index) {
                deploy(3, 99, index % 2 == 0 ? HISTORY : LAZY);
                fill(size);
                update(index, P - 1);
                assertInStep();
                remove(index);
                assertInStep();
                fill(8 - size);
                assertInStep();
            }
        }
    }

    /// A tree that matches nodes by value goes wrong here.
    function test_removeLeafThenItsSiblingThenInsert() public {
        deploy(3);
        fill(5);
        remove(1);
        remove(0);
        assertInStep();
        insert(6);
        assertInStep();
        assertProofs();
    }

    function test_oneValueInsertedAndRemovedTwice() public {
        deploy(3);
        uint256 empty = registry.root();
        for (uint256 index; index < 2; ++index) {
            insert(7);
            remove(index);
            assertInStep();
            VM.assertEq(registry.root(), empty);
        }
    }

    function test_depth32() public {
        deploy(32);
        fill(5);
        update(4, 1);
        remove(2);
        assertInStep();
        assertProofs();
    }

    /// Removed leaves leave zero peaks, so the state of 2^32 - 1 removed leaves can be written directly.
    function test_lastSlotAtDepth32() public {
        deploy(32, 0, LAZY);
        uint256 last = 2 ** 32 - 1;
        uint256[] memory zeros = naive.proof(last);
        VM.store(address(registry), bytes32(countersSlot()), bytes32(last << 64));
        uint256 root = 7;
        for (uint256 level; level < 32; ++level) {
            VM.store(address(registry), bytes32(countersSlot() + 1 + level), bytes32(zeros[level]));
            root = poseidon.hash([zeros[level], root]);
        }

        VM.assertEq(registry.insert(7), last);
        VM.assertEq(registry.root(), root);
        VM.assertEq(registry.frontier()[32], root);
        VM.assertTrue(registry.verify(last, 7, zeros));
        VM.expectRevert(abi.encodeWithSelector(Frontier.TreeFull.selector, 1, 0));
        registry.insert(8);
        registry.remove(last, 7, zeros);
        VM.assertEq(registry.root(), naive.root());
    }

    function test_eventsCarryTheRootAndOnlyCheckedSiblings() public {
        checkEvents(HISTORY);
    }

    function test_lazyEventsCarryRoot0() public {
        checkEvents(LAZY);
    }

    /// Each node above the batch is hashed once, and no other.
    function testFuzz_insertManyHashesEachDirtyNodeOnce(uint8 offset, uint8 length) public {
        uint64 start = offset % 64;
        uint64 count = length % 64 + 1;
        deploy(20);
        fill(start);
        uint64 dirty;
        for (uint256 level = 1; level <= 20; ++level) {
            dirty += ((start + count - 1) >> level) - (start >> level) + 1;
        }
        VM.assertLt(dirty, count + 20 + 7);
        expectHashes(dirty);
        registry.insertMany(sequence(1, count));
    }

    function testFuzz_insertCostsDepthHashes(uint8 size) public {
        deploy(20);
        fill(size % 33);
        expectHashes(20);
        registry.insert(1);
    }

    function test_lazyInsertsOnlyCarry() public {
        deploy(20, 0, LAZY);
        expectHashes(15);
        for (uint256 leaf = 1; leaf <= 16; ++leaf) {
            registry.insert(leaf);
        }
    }

    function test_removeFoldsItsPeakTwiceAndAllLevelsOnce() public {
        deploy(20);
        fill(8);
        uint256[] memory siblings = naive.proof(0);
        expectHashes(2 * 3 + 20);
        registry.remove(0, 1, siblings);
    }

    /// @dev The slot of the version and the size. The peaks follow it.
    function countersSlot() internal pure virtual returns (uint256) {
        return 0;
    }

    function expectHashes(uint64 count) private {
        VM.expectCall(address(poseidon), abi.encodePacked(IHasher.hash.selector), count);
    }

    function checkEvents(uint16 historySize) private {
        deploy(4, 0, historySize);

        naive.append(sequence(1, 5));
        uint256 root = eventRoot();
        VM.expectEmit();
        emit FrontierTree.LeavesInserted(1, 0, sequence(1, 5), root);
        registry.insertMany(sequence(1, 5));

        naive.append(sequence(6, 1));
        root = eventRoot();
        VM.expectEmit();
        emit FrontierTree.LeavesInserted(2, 5, sequence(6, 1), root);
        registry.insert(6);

        uint256[] memory siblings = naive.proof(1);
        naive.set(1, 9);
        root = eventRoot();
        VM.expectEmit();
        emit FrontierTree.LeafUpdated(3, 1, 2, 9, resized(siblings, 2), root);
        registry.update(1, 2, 9, siblings);

        siblings = naive.proof(4);
        naive.set(4, 0);
        root = eventRoot();
        VM.expectEmit();
        emit FrontierTree.LeafRemoved(4, 4, 5, resized(siblings, 1), root);
        registry.remove(4, 5, siblings);
    }

    function eventRoot() private view returns (uint256) {
        return registry.historySize() == LAZY ? 0 : naive.root();
    }
}
