// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FIELD_ORDER} from "../src/Hashing.sol";
import {IHasher} from "../src/IHasher.sol";
import {deployHasher, deployPoseidonSolidity, deployTreelineHasher} from "./support/Hashers.sol";
import {VM} from "./support/Vm.sol";

contract HasherTest {
    IHasher private ours = deployTreelineHasher();
    IHasher private theirs = deployPoseidonSolidity();

    /// @dev A linked library is reached by DELEGATECALL, which keeps the value of the call.
    function test_worksAsALibraryUnderAPayableCall() public {
        VM.assertEq(this.delegate{value: 1}([uint256(1), 2]), theirs.hash([uint256(1), 2]));
    }

    function test_contractFormHashesAlike() public {
        IHasher asContract = deployHasher(VM.getCode("contracts/out/Poseidon.sol/Poseidon.json"));
        VM.assertEq(asContract.hash([uint256(1), 2]), theirs.hash([uint256(1), 2]));
    }

    function delegate(uint256[2] calldata inputs) external payable returns (uint256) {
        (bool ok, bytes memory answer) = address(ours).delegatecall(abi.encodeCall(IHasher.hash, (inputs)));
        VM.assertTrue(ok);
        return abi.decode(answer, (uint256));
    }

    /// forge-config: default.fuzz.runs = 1024
    function testFuzz_equalsPoseidonSolidityAndReducesItsInputs(uint256 left, uint256 right) public view {
        uint256[2] memory reduced = [left % FIELD_ORDER, right % FIELD_ORDER];
        uint256 want = theirs.hash(reduced);
        VM.assertEq(ours.hash(reduced), want);
        VM.assertEq(ours.hash([left, right]), want);
    }
}
