// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Errors} from "@openzeppelin/contracts/utils/Errors.sol";
import {FrontierCore} from "../src/FrontierCore.sol";
import {TreeParams} from "../src/FrontierTreeUpgradeable.sol";
import {LeanRegistry} from "../src/LeanRegistry.sol";
import {Registry} from "../src/Registry.sol";
import {RegistryClone} from "../src/RegistryClone.sol";
import {RegistryFactory} from "../src/RegistryFactory.sol";
import {RegistryWithAdmin} from "../src/RegistryWithAdmin.sol";
import {deployTreelineHasher} from "./support/Hashers.sol";
import {leanParams, treeParams} from "./support/Params.sol";
import {VM} from "./support/Vm.sol";

/// @notice Who gets the roles, for each way to deploy a tree.
contract DeploymentTest {
    address private constant CREATE2_DEPLOYER = 0x4e59b44847b379578588920cA78FbF26c0B4956C;
    address private constant ADMIN = address(0xa11ce);

    address private poseidon = address(deployTreelineHasher());
    RegistryFactory private factory = new RegistryFactory();
    TreeParams private params = treeParams(20, 0, poseidon, 4);

    function test_registryGivesItsRolesToTheCreate2Deployer() public {
        address registry = create2(type(Registry).creationCode, abi.encode(4, 0, poseidon, 4, 60));
        assertRoles(registry, CREATE2_DEPLOYER, address(this));
    }

    function test_formsWithAnAdminAreSafeThroughTheCreate2Deployer() public {
        address registry = create2(type(RegistryWithAdmin).creationCode, abi.encode(ADMIN, 4, 0, poseidon, 4, 60));
        assertRoles(registry, ADMIN, CREATE2_DEPLOYER);
        registry = create2(type(LeanRegistry).creationCode, abi.encode(ADMIN, 4, poseidon, 4, 60));
        assertRoles(registry, ADMIN, CREATE2_DEPLOYER);
    }

    function test_factoryKeepsNoRole() public {
        address registry = factory.create(ADMIN, params);
        assertRoles(registry, ADMIN, address(factory));
        assertRoles(registry, ADMIN, address(this));
    }

    function test_adminIsNeverTheZeroAddress() public {
        VM.expectRevert(abi.encodeWithSelector(RegistryClone.NoAdmin.selector));
        factory.create(address(0), params);
        VM.expectRevert(abi.encodeWithSelector(RegistryWithAdmin.NoAdmin.selector));
        this.constructWithNoAdmin();
    }

    function test_onlyTheFactoryInitializes() public {
        RegistryClone clone = RegistryClone(factory.create(ADMIN, params));
        RegistryClone implementation = RegistryClone(VM.computeCreateAddress(address(factory), 1));
        bytes memory reason = abi.encodeWithSelector(RegistryClone.NotTheFactory.selector, this);
        VM.expectRevert(reason);
        clone.initialize(address(this), params, address(0));
        VM.expectRevert(reason);
        implementation.initialize(address(this), params, address(0));
    }

    function test_deterministicAddressBindsEveryArgument() public {
        address predicted = factory.predictAddress(ADMIN, params, 0);
        VM.assertTrue(factory.createDeterministic(address(this), params, 0) != predicted);
        VM.assertTrue(factory.createDeterministic(ADMIN, leanParams(20, poseidon, 4), 0) != predicted);
        VM.assertTrue(factory.createDeterministic(ADMIN, params, bytes32(uint256(1))) != predicted);

        VM.expectEmit();
        emit RegistryFactory.RegistryCreated(predicted, ADMIN);
        VM.prank(address(0xb0b));
        VM.assertEq(factory.createDeterministic(ADMIN, params, 0), predicted);
        assertRoles(predicted, ADMIN, address(0xb0b));

        VM.expectRevert(abi.encodeWithSelector(Errors.FailedDeployment.selector));
        factory.createDeterministic(ADMIN, params, 0);
    }

    function test_leanTreeNeedsZeroValue0() public {
        (params.lean, params.zeroValue) = (true, 7);
        VM.expectRevert(abi.encodeWithSelector(FrontierCore.LeanZeroValue.selector, 7));
        factory.create(ADMIN, params);
    }

    /// @dev A clone takes its zeros from a table, and a `Registry` computes them.
    function test_clonesHaveTheEmptyRootOfEveryDepth() public {
        for (uint8 depth = 1; depth <= 32; ++depth) {
            Registry clone = Registry(factory.create(ADMIN, treeParams(depth, 0, poseidon, 4)));
            VM.assertEq(clone.root(), new Registry(depth, 0, poseidon, 4, 60).root());
        }
    }

    function test_onlyClonesOfOneShapeShareTheirZeros() public {
        uint8[5] memory depths = [3, 32, 3, 3, 3];
        uint8[5] memory zeroValues = [7, 7, 8, 7, 7];
        address[5] memory hashers = [poseidon, poseidon, poseidon, poseidon, address(deployTreelineHasher())];
        uint8[5] memory contractsMade = [2, 2, 2, 1, 2];
        for (uint256 i; i < depths.length; ++i) {
            uint256 nonce = VM.getNonce(address(factory));
            Registry clone =
                Registry(factory.create(address(this), treeParams(depths[i], zeroValues[i], hashers[i], 4)));
            VM.assertEq(VM.getNonce(address(factory)) - nonce, contractsMade[i]);
            Registry registry = new Registry(depths[i], zeroValues[i], poseidon, 4, 60);
            VM.assertEq(clone.root(), registry.root());
            VM.assertEq(clone.insert(1), registry.insert(1));
            VM.assertEq(clone.root(), registry.root());
        }
    }

    function constructWithNoAdmin() external {
        new RegistryWithAdmin(address(0), 4, 0, poseidon, 4, 60);
    }

    function create2(bytes memory code, bytes memory arguments) private returns (address) {
        (bool ok, bytes memory created) = CREATE2_DEPLOYER.call(bytes.concat(bytes32(0), code, arguments));
        VM.assertTrue(ok);
        // forge-lint: disable-next-line(unsafe-typecast) the deployer returns 20 bytes
        return address(bytes20(created));
    }

    function assertRoles(address registry, address holder, address other) private view {
        bytes32[3] memory roles = [bytes32(0), keccak256("INSERTER_ROLE"), keccak256("EDITOR_ROLE")];
        for (uint256 i; i < roles.length; ++i) {
            VM.assertTrue(Registry(registry).hasRole(roles[i], holder));
            VM.assertFalse(Registry(registry).hasRole(roles[i], other));
        }
    }
}
