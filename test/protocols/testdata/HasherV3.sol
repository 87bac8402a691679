// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {PoseidonT3} from "poseidon-solidity/PoseidonT3.sol";

/// The hasher that Semaphore v3 links. Its package has only an empty stub.
contract HasherV3 {
    function poseidon(uint256[2] memory inputs) external pure returns (uint256) {
        return PoseidonT3.hash(inputs);
    }
}
