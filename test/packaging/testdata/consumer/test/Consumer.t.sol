// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FrontierTree} from "treeline-contracts/src/FrontierTree.sol";
import {Registry} from "treeline-contracts/src/Registry.sol";

interface Vm {
    function deployCode(string calldata artifact) external returns (address);
}

contract Pair is FrontierTree {
    constructor(address poseidon) FrontierTree(1, 0, poseidon, 4, 1 hours) {}

    function join(uint256 commitment) external {
        _insert(commitment);
    }
}

contract ConsumerTest {
    Vm private constant VM = Vm(address(uint160(uint256(keccak256("hevm cheat code")))));
    /// circomlib's Poseidon of 1 and 2.
    uint256 private constant ROOT = 0x115cc0f5e7d690413df64c6b9662e9cf2a3617f2743245519e19607a4417189a;

    address private poseidon;

    function setUp() external {
        poseidon = VM.deployCode("node_modules/treeline-contracts/bytecode/Poseidon.json");
    }

    function testInheritsFrontierTree() external {
        Pair pair = new Pair(poseidon);
        pair.join(1);
        pair.join(2);
        require(pair.root() == ROOT, "wrong root");
    }

    function testDeploysRegistry() external {
        Registry registry = new Registry(1, 0, poseidon, 4, 1 hours);
        registry.insert(1);
        registry.insert(2);
        require(registry.root() == ROOT, "wrong root");
    }
}
