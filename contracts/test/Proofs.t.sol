// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Frontier} from "../src/Frontier.sol";
import {Fixture} from "./support/Fixture.sol";
import {VM} from "./support/Vm.sol";

/// @notice Bad leaves, bad proofs and old proofs. The tree starts with peaks over leaves 0-3 and 4-5.
contract ProofsTest is Fixture {
    function setUp() public {
        deploy(4);
        fill(6);
    }

    function test_badLeavesAreNotStored() public {
        assertBadLeaf(0, abi.encodeWithSelector(Frontier.ZeroLeaf.selector));
        assertBadLeaf(P, notInField(P));
        assertBadLeaf(P + 1, notInField(P + 1));
        assertBadLeaf(type(uint256).max, notInField(type(uint256).max));
        assertInStep();
    }

    function test_customZeroValueIsNotALeaf() public {
        deploy(4, 99, HISTORY);
        fill(6);
        assertBadLeaf(99, abi.encodeWithSelector(Frontier.ZeroLeaf.selector));
        remove(1);
        assertRefused(1, 99, naive.proof(1), abi.encodeWithSelector(Frontier.ZeroLeaf.selector));
    }

    function test_emptyBatch() public {
        VM.expectRevert(abi.encodeWithSelector(Frontier.NoLeaves.selector));
        registry.insertMany(new uint256[](0));
    }

    function test_slotsNeverFilled() public {
        for (uint256 size = 6; size <= 7; ++size) {
            for (uint256 index = size; index < 16; ++index) {
                assertRefused(index, 0, naive.proof(index), outOfRange(index, size));
            }
            fill(1);
        }
    }

    function test_indexWithBitsAboveDepth() public {
        for (uint256 bit = 4; bit < 256; bit += 4) {
            assertRefused(2 ** bit + 1, 2, naive.proof(1), outOfRange(2 ** bit + 1, 6));
        }
    }

    function test_leafOutsideTheField() public {
        assertRefused(1, P, naive.proof(1), notInField(P));
        assertRefused(1, P + 2, naive.proof(1), notInField(P + 2));
    }

    function test_checkedSiblingOutsideTheField() public {
        remove(0); // Now the first sibling is 0, and becomes exactly P.
        for (uint256 level; level < 2; ++level) {
            uint256[] memory siblings = naive.proof(1);
            siblings[level] += P;
            assertRefused(1, 2, siblings, notInField(siblings[level]));
        }
    }

    function test_innerNodeIsNotALeaf() public {
        uint256[] memory siblings = sequence(naive.node(1, 1), 1);
        assertRefused(0, naive.node(1, 0), siblings, abi.encodeWithSelector(Frontier.ProofTooShort.selector, 1, 2));
    }

    function test_wrongLeafOrIndex() public {
        assertRefused(1, 3, naive.proof(1), mismatch(1, 2));
        assertRefused(0, 2, naive.proof(1), mismatch(0, 2));
    }

    function test_removeTwice() public {
        uint256[] memory siblings = naive.proof(1);
        remove(1);
        assertRefused(1, 2, siblings, mismatch(1, 2));
        assertRefused(1, 0, siblings, abi.encodeWithSelector(Frontier.ZeroLeaf.selector));
    }

    function test_onlyVerifyNeedsExactlyDepthSiblings() public view {
        for (uint256 length; length <= 5; ++length) {
            uint256[] memory siblings = resized(naive.proof(1), length);
            VM.assertEq(registry.verify(1, 2, siblings), length == 4);
            VM.assertEq(registry.contains(1, 2, siblings), length >= 2);
        }
    }

    function test_onlyVerifyReadsSiblingsAboveThePeak() public {
        uint256[] memory siblings = naive.proof(1);
        siblings[2] += P;
        VM.assertFalse(registry.verify(1, 2, siblings));
        VM.assertTrue(registry.contains(1, 2, siblings));
        removeWith(1, siblings);
        assertInStep();
    }

    function test_proofSurvivesInsertsAndChangesUnderOtherPeaks() public {
        uint256[] memory siblings = naive.proof(1);
        insert(7);
        remove(4);
        VM.assertFalse(registry.verify(1, 2, siblings));
        VM.assertTrue(registry.contains(1, 2, siblings));
        removeWith(1, siblings);
        assertInStep();
    }

    function test_proofIsOutdatedWhenItsPeakMerges() public {
        uint256[] memory siblings = naive.proof(1);
        fill(2);
        assertRefused(1, 2, siblings, mismatch(1, 3));
        assertRefused(1, 2, resized(siblings, 2), abi.encodeWithSelector(Frontier.ProofTooShort.selector, 2, 3));
    }

    function test_proofIsOutdatedByAChangeUnderItsPeak() public {
        uint256[] memory siblings = naive.proof(1);
        update(3, 9);
        assertRefused(1, 2, siblings, mismatch(1, 2));
    }

    function testFuzz_alteredSibling(uint8 index, uint8 level, uint256 flip) public view {
        (index, level) = (index % 6, level % 4);
        uint256[] memory siblings = naive.proof(index);
        siblings[level] ^= flip;
        VM.assertEq(registry.verify(index, index + 1, siblings), flip == 0);
        VM.assertEq(registry.contains(index, index + 1, siblings), flip == 0 || level >= (index < 4 ? 2 : 1));
    }

    function testFuzz_viewsNeverRevert(uint256 index, uint256 leaf, uint256[] memory siblings) public view {
        leaf |= 8; // Not a member.
        VM.assertFalse(registry.verify(index, leaf, siblings));
        VM.assertFalse(registry.verify(index % 8, leaf, resized(siblings, 4)));
        VM.assertFalse(registry.contains(index, leaf, siblings));
        VM.assertFalse(registry.contains(index % 8, leaf, siblings));
    }

    function assertBadLeaf(uint256 leaf, bytes memory reason) private {
        VM.expectRevert(reason);
        registry.insert(leaf);

        uint256[] memory batch = sequence(1, 3);
        batch[2] = leaf;
        VM.expectRevert(reason);
        registry.insertMany(batch);

        uint256[] memory siblings = naive.proof(0);
        VM.expectRevert(reason);
        registry.update(0, 1, leaf, siblings);
    }

    function assertRefused(uint256 index, uint256 leaf, uint256[] memory siblings, bytes memory reason) private {
        VM.assertFalse(registry.verify(index, leaf, siblings));
        VM.assertFalse(registry.contains(index, leaf, siblings));
        VM.expectRevert(reason);
        registry.update(index, leaf, 42, siblings);
        VM.expectRevert(reason);
        registry.remove(index, leaf, siblings);
    }

    function notInField(uint256 value) private pure returns (bytes memory) {
        return abi.encodeWithSelector(Frontier.NotInField.selector, value);
    }

    function outOfRange(uint256 index, uint256 size) private pure returns (bytes memory) {
        return abi.encodeWithSelector(Frontier.IndexOutOfRange.selector, index, size);
    }

    function mismatch(uint256 index, uint256 height) private pure returns (bytes memory) {
        return abi.encodeWithSelector(Frontier.ProofMismatch.selector, index, height);
    }
}
