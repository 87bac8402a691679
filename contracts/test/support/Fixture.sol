// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {IHasher} from "../../src/IHasher.sol";
import {Registry} from "../../src/Registry.sol";
import {deployTreelineHasher} from "./Hashers.sol";
import {NaiveTree} from "./NaiveTree.sol";
import {VM} from "./Vm.sol";

/// @notice A registry and a naive tree that go through the same changes, both on real Poseidon.
/// @dev They share the hasher, which `HasherTest` compares with an independent one.
abstract contract Fixture {
    uint256 internal constant P = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;
    uint16 internal constant LAZY = 0;
    uint16 internal constant HISTORY = 4;
    uint32 internal constant TTL = 1 hours;

    IHasher internal poseidon = deployTreelineHasher();
    Registry internal registry;
    NaiveTree internal naive;
    uint64 internal changes;

    function deploy(uint8 depth) internal {
        deploy(depth, 0, HISTORY);
    }

    function deploy(uint8 depth, uint256 zero, uint16 historySize) internal {
        registry = newRegistry(depth, zero, address(poseidon), historySize);
        naive = new NaiveTree(poseidon, depth, zero);
        changes = 0;
    }

    /// @dev A suite that overrides this runs on another form of the tree.
    function newRegistry(uint8 depth, uint256 zero, address hasher, uint16 historySize)
        internal
        virtual
        returns (Registry)
    {
        return new Registry(depth, zero, hasher, historySize, TTL);
    }

    function insert(uint256 leaf) internal {
        VM.assertEq(registry.insert(leaf), naive.size());
        naive.append(sequence(leaf, 1));
        ++changes;
    }

    function insertMany(uint256[] memory leaves) internal {
        VM.assertEq(registry.insertMany(leaves), naive.size());
        naive.append(leaves);
        ++changes;
    }

    /// @dev Appends `count` leaves, each worth its index plus 1.
    function fill(uint256 count) internal {
        if (count > 0) insertMany(sequence(naive.size() + 1, count));
    }

    function update(uint256 index, uint256 leaf) internal {
        registry.update(index, naive.leaves(index), leaf, naive.proof(index));
        naive.set(index, leaf);
        ++changes;
    }

    function remove(uint256 index) internal {
        removeWith(index, naive.proof(index));
    }

    function removeWith(uint256 index, uint256[] memory siblings) internal {
        registry.remove(index, naive.leaves(index), siblings);
        naive.set(index, registry.zeroValue());
        ++changes;
    }

    function assertInStep() internal view {
        (uint64 version, uint64 size, uint256 root) = registry.state();
        VM.assertEq(version, changes);
        VM.assertEq(size, naive.size());
        VM.assertEq(root, naive.root());
        VM.assertEq(registry.root(), root);
        VM.assertTrue(registry.isKnownRoot(root));
        VM.assertTrue(registry.isKnownRootHinted(root, version));
        VM.assertEq(registry.frontier(), naive.frontier());
    }

    /// @dev Every live leaf has a proof that passes, and no removed one has.
    function assertProofs() internal view {
        for (uint256 index; index < naive.size(); ++index) {
            (uint256 leaf, uint256[] memory siblings) = (naive.leaves(index), naive.proof(index));
            bool live = leaf != registry.zeroValue();
            VM.assertEq(registry.verify(index, leaf, siblings), live);
            VM.assertEq(registry.contains(index, leaf, siblings), live);
        }
    }

    function sequence(uint256 first, uint256 count) internal pure returns (uint256[] memory values) {
        values = new uint256[](count);
        for (uint256 i; i < count; ++i) {
            values[i] = first + i;
        }
    }

    /// @dev `values` cut, or padded with 0, to `length`.
    function resized(uint256[] memory values, uint256 length) internal pure returns (uint256[] memory result) {
        result = new uint256[](length);
        for (uint256 i; i < length && i < values.length; ++i) {
            result[i] = values[i];
        }
    }

    function wait(uint256 duration) internal {
        VM.warp(VM.getBlockTimestamp() + duration);
    }
}
