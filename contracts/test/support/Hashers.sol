// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {IHasher} from "../../src/IHasher.sol";
import {VM} from "./Vm.sol";

/// @dev From its artifact: an import would turn the optimizer off for the whole test.
function deployTreelineHasher() returns (IHasher) {
    return deployHasher(VM.getCode("contracts/out/PoseidonLibrary.sol/PoseidonLibrary.json"));
}

/// @dev From the bytecode that the package publishes.
function deployPoseidonSolidity() returns (IHasher) {
    string memory module = VM.readFile("contracts/node_modules/poseidon-solidity/deploy/PoseidonT3.js");
    return deployHasher(VM.parseBytes(VM.split(VM.split(module, "bytecode:")[1], "'")[1]));
}

function deployHasher(bytes memory code) returns (IHasher hasher) {
    assembly ("memory-safe") {
        hasher := create(0, add(code, 0x20), mload(code))
    }
}
