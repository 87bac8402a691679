// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {FIELD_ORDER} from "../src/Hashing.sol";
import {IHasher} from "../src/IHasher.sol";
import {deployPoseidonSolidity, deployTreelineHasher} from "./support/Hashers.sol";
import {VM} from "./support/Vm.sol";

contract HasherTest {
    IHasher private ours = deployTreelineHasher();
    IHasher private theirs = deployPoseidonSolidity();

    /// forge-config: default.fuzz.runs = 1024
    function testFuzz_equalsPoseidonSolidityAndReducesItsInputs(uint256 left, uint256 right) public view {
        uint256[2] memory reduced = [left % FIELD_ORDER, right % FIELD_ORDER];
        uint256 want = theirs.hash(reduced);
        VM.assertEq(ours.hash(reduced), want);
        VM.assertEq(ours.hash([left, right]), want);
    }
}
