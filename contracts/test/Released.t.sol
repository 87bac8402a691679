// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Fixture} from "./support/Fixture.sol";
import {ReleasedHeir} from "./support/ReleasedHeir.sol";
import {VM} from "./support/Vm.sol";

/// @notice An heir of the first release still compiles, and works as it did.
contract ReleasedTest is Fixture {
    ReleasedHeir private heir = new ReleasedHeir(address(poseidon));

    function test_changes() public {
        deploy(3);
        naive.append(sequence(1, 5));
        heir.join(sequence(1, 5));
        heir.swap(1, 2, 9, naive.proof(1));
        naive.set(1, 9);
        heir.quit(4, 5, naive.proof(4));
        naive.set(4, 0);
        VM.assertEq(heir.root(), naive.root());
        VM.assertEq(heir.size(), 5);
    }

    function test_libraries() public {
        VM.assertEq(heir.useLibraries(sequence(1, 2)), poseidon.hash([uint256(1), 3]));
    }

    /// @dev The counters, 33 peaks, 1,025 roots, 171 slots of times, and then the heir's own variables.
    function test_storageLayout() public {
        heir.join(sequence(7, 1));
        VM.assertEq(slot(0), 1 << 64 | 1);
        VM.assertEq(slot(1), 7);
        VM.assertEq(slot(1 + 33 + 1), heir.root());
        VM.assertEq(slot(1 + 33 + 1025) >> 40, VM.getBlockTimestamp());
        VM.assertEq(slot(1 + 33 + 1025 + 171), heir.marker());
    }

    function slot(uint256 number) private view returns (uint256) {
        return uint256(VM.load(address(heir), bytes32(number)));
    }
}
