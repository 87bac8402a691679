// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Registry} from "treeline-contracts/src/Registry.sol";
import {WithHasher} from "./Consumer.t.sol";

contract RegistryTest is WithHasher {
    function testDeploysRegistry() external {
        Registry registry = new Registry(1, 0, poseidon, 4, 1 hours);
        registry.insert(1);
        registry.insert(2);
        require(registry.root() == ROOT, "wrong root");
    }
}
