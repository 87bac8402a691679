// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Frontier} from "../src/Frontier.sol";
import {FrontierTree} from "../src/FrontierTree.sol";
import {IHasher} from "../src/IHasher.sol";
import {LeanRegistry} from "../src/LeanRegistry.sol";
import {Registry} from "../src/Registry.sol";
import {deployTreelineHasher} from "./support/Hashers.sol";
import {VM} from "./support/Vm.sol";

/// @notice The corners of the lean shape. `LeanOracleTest` holds it to lean-imt.sol at every size and index.
contract LeanTest {
    IHasher private poseidon = deployTreelineHasher();
    Registry private eager = new LeanRegistry(address(this), 2, address(poseidon), 4, 1 hours);
    Registry private lazy = new LeanRegistry(address(this), 2, address(poseidon), 0, 0);
    uint256[] private none;

    function test_root0IsNeverKnown() public {
        assertRoot0IsNeverKnown(eager);
        assertRoot0IsNeverKnown(lazy);
    }

    function test_onlyEagerEventsCarryTheRoot() public {
        VM.expectEmit();
        emit FrontierTree.LeavesInserted(1, 0, list(7), 7);
        eager.insert(7);
        VM.expectEmit();
        emit FrontierTree.LeavesInserted(1, 0, list(7), 0);
        lazy.insert(7);
        VM.assertEq(lazy.root(), 7);
    }

    function test_depthIsTheCapacity() public {
        for (uint256 leaf = 1; leaf <= 4; ++leaf) {
            eager.insert(leaf);
        }
        VM.expectRevert(abi.encodeWithSelector(Frontier.TreeFull.selector, 1, 0));
        eager.insert(5);
    }

    function test_innerNodeIsNotALeaf() public {
        for (uint256 leaf = 1; leaf <= 3; ++leaf) {
            eager.insert(leaf);
        }
        uint256 inner = poseidon.hash([uint256(1), 2]);
        VM.assertTrue(eager.verify(2, 3, list(inner)));
        for (uint256 index; index < 4; ++index) {
            VM.assertFalse(eager.verify(index, inner, list(3)));
            VM.assertFalse(eager.verify(index, eager.root(), none));
            VM.assertFalse(eager.contains(index, inner, list(3)));
        }
    }

    function test_nodesUnderALeafAreNotLeaves() public {
        eager.insert(poseidon.hash([uint256(1), 2]));
        VM.assertFalse(eager.verify(0, 1, list(2)));
        VM.assertFalse(eager.contains(0, 1, list(2)));
        VM.expectRevert(abi.encodeWithSelector(Frontier.ProofMismatch.selector, 0, 0));
        eager.remove(0, 1, list(2));
    }

    function assertRoot0IsNeverKnown(Registry tree) private {
        VM.assertEq(tree.root(), 0);
        VM.assertFalse(tree.isKnownRoot(0));
        VM.assertFalse(tree.isKnownRootHinted(0, 0));

        tree.insert(7);
        VM.assertFalse(tree.isKnownRoot(0));
        tree.remove(0, 7, none);
        VM.assertEq(tree.root(), 0);
        VM.assertFalse(tree.isKnownRoot(0));
        VM.assertFalse(tree.isKnownRootHinted(0, 2));
        VM.assertFalse(tree.verify(0, 0, none));
        VM.assertEq(tree.isKnownRoot(7), tree.historySize() > 0);

        tree.insert(8);
        VM.assertEq(tree.root(), poseidon.hash([uint256(0), 8]));
    }

    function list(uint256 value) private pure returns (uint256[] memory values) {
        values = new uint256[](1);
        values[0] = value;
    }
}
