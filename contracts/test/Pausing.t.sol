// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Pausable} from "@openzeppelin/contracts/utils/Pausable.sol";
import {LeanRegistry} from "../src/LeanRegistry.sol";
import {Registry} from "../src/Registry.sol";
import {RegistryClone} from "../src/RegistryClone.sol";
import {Fixture} from "./support/Fixture.sol";
import {treeParams} from "./support/Params.sol";
import {VM} from "./support/Vm.sol";

abstract contract Switch is Pausable {
    function pause() external {
        _pause();
    }
}

contract RegistryWithPausedWrites is LeanRegistry, Switch {
    constructor(address poseidon) LeanRegistry(msg.sender, 3, poseidon, 4, 60) {}

    function _insert(uint256 leaf) internal override whenNotPaused returns (uint256) {
        return super._insert(leaf);
    }

    function _insertMany(uint256[] memory leaves) internal override whenNotPaused returns (uint256) {
        return super._insertMany(leaves);
    }

    function _update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] memory siblings)
        internal
        override
        whenNotPaused
    {
        super._update(index, oldLeaf, newLeaf, siblings);
    }

    function _remove(uint256 index, uint256 leaf, uint256[] memory siblings) internal override whenNotPaused {
        super._remove(index, leaf, siblings);
    }

    function _refillRemovedLeaf(uint256 index, uint256 leaf, uint256[] memory siblings)
        internal
        override
        whenNotPaused
    {
        super._refillRemovedLeaf(index, leaf, siblings);
    }
}

contract CloneWithPausedWrites is RegistryClone, Switch {
    function _insert(uint256 leaf) internal override whenNotPaused returns (uint256) {
        return super._insert(leaf);
    }

    function _insertMany(uint256[] memory leaves) internal override whenNotPaused returns (uint256) {
        return super._insertMany(leaves);
    }

    function _update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] memory siblings)
        internal
        override
        whenNotPaused
    {
        super._update(index, oldLeaf, newLeaf, siblings);
    }

    function _remove(uint256 index, uint256 leaf, uint256[] memory siblings) internal override whenNotPaused {
        super._remove(index, leaf, siblings);
    }

    function _refillRemovedLeaf(uint256 index, uint256 leaf, uint256[] memory siblings)
        internal
        override
        whenNotPaused
    {
        super._refillRemovedLeaf(index, leaf, siblings);
    }
}

contract RegistryWithPausedEntries is LeanRegistry, Switch {
    constructor(address poseidon) LeanRegistry(msg.sender, 3, poseidon, 4, 60) {}

    function insert(uint256 leaf) external override onlyInserter whenNotPaused returns (uint256) {
        return _insert(leaf);
    }

    function insertMany(uint256[] calldata leaves) external override onlyInserter whenNotPaused returns (uint256) {
        return _insertMany(leaves);
    }

    function update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] calldata siblings)
        external
        override
        onlyRole(EDITOR_ROLE)
        whenNotPaused
    {
        _update(index, oldLeaf, newLeaf, siblings);
    }

    function remove(uint256 index, uint256 leaf, uint256[] calldata siblings)
        external
        override
        onlyRole(EDITOR_ROLE)
        whenNotPaused
    {
        _remove(index, leaf, siblings);
    }

    function setInsertsOpen(bool) external pure override {
        revert("never open");
    }
}

contract CloneWithPausedEntries is RegistryClone, Switch {
    function insert(uint256 leaf) external override onlyInserter whenNotPaused returns (uint256) {
        return _insert(leaf);
    }

    function insertMany(uint256[] calldata leaves) external override onlyInserter whenNotPaused returns (uint256) {
        return _insertMany(leaves);
    }

    function update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] calldata siblings)
        external
        override
        onlyRole(EDITOR_ROLE)
        whenNotPaused
    {
        _update(index, oldLeaf, newLeaf, siblings);
    }

    function remove(uint256 index, uint256 leaf, uint256[] calldata siblings)
        external
        override
        onlyRole(EDITOR_ROLE)
        whenNotPaused
    {
        _remove(index, leaf, siblings);
    }

    function setInsertsOpen(bool) external pure override {
        revert("never open");
    }
}

/// @notice An heir can override the internal writes, or the external functions that call them.
contract PausingTest is Fixture {
    function test_heirPausesTheWrites() public {
        assertPauses(new RegistryWithPausedWrites(address(poseidon)));
        assertPauses(initialized(new CloneWithPausedWrites()));
    }

    function test_heirPausesTheEntryPoints() public {
        assertPauses(new RegistryWithPausedEntries(address(poseidon)));
        assertPauses(initialized(new CloneWithPausedEntries()));
    }

    function initialized(RegistryClone clone) private returns (Registry) {
        clone.initialize(address(this), treeParams(3, 0, address(poseidon), HISTORY), address(0));
        return Registry(address(clone));
    }

    function assertPauses(Registry tree) private {
        tree.insert(1);
        Switch(address(tree)).pause();
        bytes memory reason = abi.encodeWithSelector(Pausable.EnforcedPause.selector);
        VM.expectRevert(reason);
        tree.insert(2);
        VM.expectRevert(reason);
        tree.insertMany(sequence(2, 2));
        VM.expectRevert(reason);
        tree.update(0, 1, 2, new uint256[](0));
        VM.expectRevert(reason);
        tree.remove(0, 1, new uint256[](0));
    }
}
