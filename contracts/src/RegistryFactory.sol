// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {TreeParams, shapeOf} from "./FrontierTreeUpgradeable.sol";
import {RegistryClone} from "./RegistryClone.sol";
import {StoredZeros} from "./StoredZeros.sol";

/// @notice Makes trees that work like a `Registry`, for a tenth of the gas. It has no owner, and no right over them.
contract RegistryFactory {
    address private immutable IMPLEMENTATION = address(new RegistryClone());

    /// @dev The first tree of a shape pays for its zeros, and the later ones share them.
    mapping(bytes32 shape => address) private _zeros;

    event RegistryCreated(address indexed registry, address indexed admin);

    /// @notice Makes a tree, and gives `admin` all its roles.
    function create(address admin, TreeParams calldata params) external returns (address registry) {
        registry = Clones.clone(IMPLEMENTATION);
        _initialize(registry, admin, params);
    }

    /// @notice Like `create`, at an address that depends only on this factory's and on the arguments. So whoever
    /// sends the same call first makes the very tree that you asked for.
    function createDeterministic(address admin, TreeParams calldata params, bytes32 salt)
        external
        returns (address registry)
    {
        registry = Clones.cloneDeterministic(IMPLEMENTATION, keccak256(abi.encode(admin, params, salt)));
        _initialize(registry, admin, params);
    }

    /// @notice Where `createDeterministic` puts this tree.
    function predictAddress(address admin, TreeParams calldata params, bytes32 salt) external view returns (address) {
        return Clones.predictDeterministicAddress(IMPLEMENTATION, keccak256(abi.encode(admin, params, salt)));
    }

    function _initialize(address registry, address admin, TreeParams calldata params) private {
        RegistryClone(registry).initialize(admin, params, params.zeroValue == 0 ? address(0) : _zerosOf(params));
        emit RegistryCreated(registry, admin);
    }

    function _zerosOf(TreeParams calldata params) private returns (address zeros) {
        bytes32 shape = keccak256(abi.encode(shapeOf(params)));
        zeros = _zeros[shape];
        if (zeros == address(0)) zeros = _zeros[shape] = StoredZeros.write(shapeOf(params));
    }
}
