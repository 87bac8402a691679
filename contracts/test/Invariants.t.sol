// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Fixture} from "./support/Fixture.sol";
import {VM} from "./support/Vm.sol";

/// @notice Random changes with only four leaf values, so that equal leaves, nodes and roots are common.
contract Driver is Fixture {
    uint256 private constant CAPACITY = 32;

    uint256[] private roots;
    uint256[] private supersededAt;

    constructor(uint256 zero, uint16 historySize) {
        deploy(5, zero, historySize);
    }

    /// @dev Falls back to a change that is possible, so that few calls are wasted.
    function change(uint8 kind, uint8 pick, uint8 value, uint16 pause) external {
        wait(pause % TTL);
        uint256 size = naive.size();
        (bool found, uint256 index) = liveLeafFrom(pick);
        if (!found && size == CAPACITY) return;

        roots.push(registry.root());
        supersededAt.push(VM.getBlockTimestamp());
        uint256 leaf = value % 4 + 1;
        if (found && (kind % 2 == 0 || size == CAPACITY)) {
            kind % 4 < 2 ? update(index, leaf) : remove(index);
        } else if (kind % 4 < 2) {
            insert(leaf);
        } else {
            insertMany(sequence(1, (leaf - 1) % (CAPACITY - size) + 1));
        }
    }

    function check() external view {
        assertInStep();
        uint256 current = registry.root();
        for (uint256 age = 1; age <= registry.historySize() + 2 && age <= roots.length; ++age) {
            uint256 root = roots[roots.length - age];
            VM.assertEq(registry.isKnownRoot(root), root == current || isRecent(root));
        }
    }

    function checkProofs() external view {
        assertProofs();
    }

    function isRecent(uint256 root) private view returns (bool) {
        for (uint256 age = 1; age <= registry.historySize() && age <= roots.length; ++age) {
            uint256 version = roots.length - age;
            if (roots[version] == root && VM.getBlockTimestamp() - supersededAt[version] < TTL) return true;
        }
        return false;
    }

    function liveLeafFrom(uint256 start) private view returns (bool found, uint256 index) {
        uint256 size = naive.size();
        for (uint256 step; step < size && !found; ++step) {
            index = (start + step) % size;
            found = naive.leaves(index) != registry.zeroValue();
        }
    }
}

contract InvariantsTest {
    Driver private eager = new Driver(0, 4);
    Driver private lazy = new Driver(99, 0);

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](2);
        (targets[0], targets[1]) = (address(eager), address(lazy));
    }

    function invariant_stateAndHistoryMatchTheNaiveTree() public view {
        eager.check();
        lazy.check();
    }

    function afterInvariant() public view {
        eager.checkProofs();
        lazy.checkProofs();
    }
}
