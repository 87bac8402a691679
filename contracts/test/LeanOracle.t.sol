// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {InternalLeanIMT, LeanIMTData} from "@zk-kit/lean-imt.sol/InternalLeanIMT.sol";
import {IHasher} from "../src/IHasher.sol";
import {deployTreelineHasher} from "./support/Hashers.sol";
import {LeanRefilling} from "./support/Heirs.sol";
import {VM} from "./support/Vm.sol";

/// @notice zk-kit's lean tree, on poseidon-solidity's hasher. It reverts unless the siblings are the leaf's.
contract LeanImt {
    using InternalLeanIMT for LeanIMTData;

    LeanIMTData private tree;

    function insert(uint256 leaf) external returns (uint256 root) {
        return tree._insert(leaf);
    }

    function set(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] calldata siblings)
        external
        returns (uint256 root)
    {
        if (oldLeaf == 0) tree.leaves[0] = index + 1; // It has no refill, but it updates a 0 that it can find.
        return tree._update(oldLeaf, newLeaf, siblings);
    }
}

/// @notice Holds the eager and the lazy lean tree to lean-imt.sol, at every size and index up to 64.
/// @dev The sizes are split so that each part fits the gas of one test.
contract LeanOracleTest {
    IHasher private poseidon = deployTreelineHasher();
    LeanImt private oracle = new LeanImt();
    LeanRefilling[2] private trees =
        [new LeanRefilling(6, address(poseidon), 4), new LeanRefilling(6, address(poseidon), 0)];
    uint256[] private leaves;

    function test_sizes1To32() public {
        checkSizes(1, 32);
    }

    function test_sizes33To45() public {
        checkSizes(33, 45);
    }

    function test_sizes46To55() public {
        checkSizes(46, 55);
    }

    function test_sizes56To64() public {
        checkSizes(56, 64);
    }

    function test_batchesOfEveryLength() public {
        for (uint256 size = 1; size <= 64; ++size) {
            leaves.push(size);
            LeanRefilling tree = new LeanRefilling(6, address(poseidon), 4);
            tree.insertMany(leaves);
            VM.assertEq(tree.root(), oracle.insert(size));
        }
    }

    function checkSizes(uint256 first, uint256 last) private {
        for (uint256 size = 1; size <= last; ++size) {
            leaves.push(size);
            trees[0].insert(size);
            trees[1].insert(size);
            assertRoot(oracle.insert(size));
            if (size < first) continue;

            uint256[][7] memory nodes = levels();
            for (uint256 index; index < size; ++index) {
                checkSlot(index, siblingsOf(nodes, index));
            }
            // These changes stay, so later sizes meet updated leaves and siblings that are 0.
            uint256 middle = size / 2;
            set(middle, size % 5 == 0 && leaves[middle] != 0 ? 0 : 100 + size, siblingsOf(nodes, middle));
        }
    }

    /// @dev Empties a slot and fills it again, or the other way round.
    function checkSlot(uint256 index, uint256[] memory siblings) private {
        uint256 leaf = leaves[index];
        LeanRefilling tree = trees[0];
        VM.assertEq(trees[1].verify(index, leaf, siblings), leaf != 0);
        VM.assertEq(tree.verify(index, leaf, siblings), leaf != 0);
        VM.assertEq(tree.contains(index, leaf, siblings), leaf != 0);
        VM.assertFalse(tree.verify(index, leaf, resized(siblings, siblings.length + 1)));
        if (siblings.length > 0) VM.assertFalse(tree.verify(index, leaf, resized(siblings, siblings.length - 1)));

        set(index, leaf == 0 ? 1000 : 0, siblings);
        set(index, leaf, siblings);
    }

    function set(uint256 index, uint256 leaf, uint256[] memory siblings) private {
        uint256 old = leaves[index];
        for (uint256 i; i < trees.length; ++i) {
            if (old == 0) trees[i].refill(index, leaf, siblings);
            else if (leaf == 0) trees[i].remove(index, old, siblings);
            else trees[i].update(index, old, leaf, siblings);
        }
        leaves[index] = leaf;
        assertRoot(oracle.set(index, old, leaf, siblings));
    }

    function assertRoot(uint256 root) private view {
        VM.assertEq(trees[0].root(), root);
        VM.assertEq(trees[1].root(), root);
    }

    function levels() private view returns (uint256[][7] memory nodes) {
        nodes[0] = leaves;
        for (uint256 level = 1; level < nodes.length; ++level) {
            uint256[] memory below = nodes[level - 1];
            nodes[level] = new uint256[]((below.length + 1) / 2);
            for (uint256 i; i < below.length; i += 2) {
                nodes[level][i / 2] = i + 1 < below.length ? poseidon.hash([below[i], below[i + 1]]) : below[i];
            }
        }
    }

    function siblingsOf(uint256[][7] memory nodes, uint256 index) private pure returns (uint256[] memory siblings) {
        siblings = new uint256[](nodes.length);
        uint256 count;
        for (uint256 level; level < nodes.length; ++level) {
            uint256 other = (index >> level) ^ 1;
            if (other < nodes[level].length) siblings[count++] = nodes[level][other];
        }
        return resized(siblings, count);
    }

    function resized(uint256[] memory values, uint256 length) private pure returns (uint256[] memory result) {
        result = new uint256[](length);
        for (uint256 i; i < length && i < values.length; ++i) {
            result[i] = values[i];
        }
    }
}
