// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FixedTree} from "../src/FixedTree.sol";
import {Frontier} from "../src/Frontier.sol";
import {FrontierCore} from "../src/FrontierCore.sol";
import {FrontierTreeUpgradeable, TreeParams} from "../src/FrontierTreeUpgradeable.sol";
import {IHasher} from "../src/IHasher.sol";
import {LeanRegistry} from "../src/LeanRegistry.sol";
import {LeanTree} from "../src/LeanTree.sol";
import {Registry} from "../src/Registry.sol";
import {StoredZeros} from "../src/StoredZeros.sol";
import {Fixture} from "./support/Fixture.sol";
import {leanParams, treeParams} from "./support/Params.sol";
import {VM} from "./support/Vm.sol";

/// @notice Its base's constructor reads `LEAN` before it is set, and so takes the tree for fixed.
contract LateLeanRegistry is Registry {
    bool private immutable LEAN;

    constructor(uint256 zero, address poseidon) Registry(1, zero, poseidon, 4, 60) {
        LEAN = true;
    }

    function isLeanTree() public view override returns (bool) {
        return LEAN;
    }
}

/// @notice The other way round.
contract LateFixedRegistry is Registry {
    bool private immutable FIXED;

    constructor(address poseidon) Registry(1, 0, poseidon, 4, 60) {
        FIXED = true;
    }

    function isLeanTree() public view override returns (bool) {
        return !FIXED;
    }
}

/// @notice Its base's constructor takes it for fixed and lazy.
contract LateTree is FixedTree {
    bool private immutable LEAN;
    uint16 private immutable KEPT;

    constructor(bool lean, uint256 zero, address poseidon) FixedTree(1, zero, poseidon, 0, 60) {
        LEAN = lean;
        KEPT = 4;
    }

    function insert(uint256 leaf) external returns (uint256) {
        return _insert(leaf);
    }

    function _treeSettings() internal view override returns (FrontierCore.Settings memory settings) {
        settings = super._treeSettings();
        settings.lean = LEAN;
        settings.historySize = KEPT;
        settings.historyTtl = 60;
    }
}

contract OtherZeroValue is FixedTree {
    constructor(address poseidon) FixedTree(3, 0, poseidon, 4, 60) {}

    function _treeSettings() internal view override returns (FrontierCore.Settings memory settings) {
        settings = super._treeSettings();
        settings.shape.zeroValue = 7;
    }
}

contract Restarting is LeanTree {
    constructor(address poseidon, uint16 history) LeanTree(20, poseidon, history, 60) {}

    function insertAndRestart() external {
        _insert(1);
        _startTree();
    }
}

contract Sharing is FrontierTreeUpgradeable {
    function initialize(TreeParams calldata params, address zeros) external {
        _initializeTreeSharingZeros(params, zeros);
    }

    function insertAndRestart() external {
        _insert(1);
        _startTree();
    }
}

/// @notice Heirs that take part in setting the tree up.
contract SettingsTest is Fixture {
    bytes private wrongZeros = abi.encodeWithSignature("WrongZeros()");

    function test_leanShapeThatTheConstructorCannotSee() public {
        assertStartsLean(new LateLeanRegistry(0, address(poseidon)));
        assertStartsLean(Registry(address(new LateTree(true, 0, address(poseidon)))));
    }

    function test_fixedShapeThatTheConstructorCannotSee() public {
        assertStartsFixed(new LateFixedRegistry(address(poseidon)), 0);
    }

    function test_historyThatTheConstructorCannotSee() public {
        assertStartsFixed(Registry(address(new LateTree(false, 7, address(poseidon)))), 7);
    }

    function test_lateLeanShapeStillNeedsZeroValue0() public {
        registry = new LateLeanRegistry(7, address(poseidon));
        VM.expectRevert(abi.encodeWithSelector(FrontierCore.LeanZeroValue.selector, 7));
        registry.insert(1);
    }

    function test_emptiedLeanTreeKnowsItsRoot() public {
        registry = new LateLeanRegistry(0, address(poseidon));
        registry.insertMany(sequence(1, 2));
        registry.remove(0, 1, sequence(2, 1));
        registry.remove(1, 2, sequence(0, 1));
        VM.assertTrue(registry.isKnownRoot(poseidon.hash([uint256(0), 0])));
    }

    function test_changedTreeCannotBeStartedAgain() public {
        bytes memory reason = abi.encodeWithSignature("TreeAlreadyStarted()");
        for (uint16 historySize; historySize < 2; ++historySize) {
            Restarting direct = new Restarting(address(poseidon), historySize);
            VM.expectRevert(reason);
            direct.insertAndRestart();

            Sharing proxied = new Sharing();
            proxied.initialize(treeParams(3, 0, address(poseidon), historySize), address(0));
            VM.expectRevert(reason);
            proxied.insertAndRestart();
        }
    }

    function test_zerosOfAnotherShapeAreRefused() public {
        address[4] memory holders = [storeZeros(3, 8), storeZeros(2, 7), address(0), address(poseidon)];
        Sharing tree = new Sharing();
        for (uint16 historySize; historySize < 2; ++historySize) {
            for (uint256 i; i < holders.length; ++i) {
                VM.expectRevert(wrongZeros);
                tree.initialize(treeParams(3, 7, address(poseidon), historySize), holders[i]);
            }
        }
    }

    function test_zerosOfADeeperTreeServe() public {
        deploy(3, 7, HISTORY);
        Sharing tree = new Sharing();
        tree.initialize(treeParams(3, 7, address(poseidon), HISTORY), storeZeros(4, 7));
        VM.assertEq(tree.root(), naive.root());
    }

    function test_overriddenZeroValueIsRefused() public {
        VM.expectRevert(abi.encodeWithSignature("Error(string)", "_treeSettings changes the shape"));
        this.constructWithOtherZeroValue();
    }

    /// @dev Each tree's one call is the check of its hasher.
    function test_leanTreesHashNoZeros() public {
        VM.expectCall(address(poseidon), abi.encodePacked(IHasher.hash.selector), 4);
        new LeanRegistry(address(this), 32, address(poseidon), HISTORY, TTL);
        new Restarting(address(poseidon), HISTORY);
        new Restarting(address(poseidon), LAZY);
        new Sharing().initialize(leanParams(20, address(poseidon), HISTORY), address(0));
    }

    function test_tableOfZerosGivesTheEmptyRootOfEveryDepth() public {
        uint256 empty;
        for (uint8 depth = 1; depth <= 32; ++depth) {
            empty = poseidon.hash([empty, empty]);
            VM.assertEq(new Registry(depth, 0, address(poseidon), HISTORY, TTL).root(), empty);
        }
    }

    function constructWithOtherZeroValue() external {
        new OtherZeroValue(address(poseidon));
    }

    function storeZeros(uint256 depth, uint256 zero) private returns (address) {
        return StoredZeros.write(Frontier.Shape({hasher: poseidon, depth: depth, zeroValue: zero}));
    }

    function assertStartsLean(Registry tree) private {
        uint256 fixedRoot = poseidon.hash([uint256(0), 0]);
        VM.assertEq(tree.root(), 0);
        assertEmptyRootIsKnown(tree, fixedRoot, false);
        VM.assertEq(tree.root(), 1);
    }

    function assertStartsFixed(Registry tree, uint256 zero) private {
        uint256 fixedRoot = poseidon.hash([zero, zero]);
        VM.assertEq(tree.root(), fixedRoot);
        assertEmptyRootIsKnown(tree, fixedRoot, true);
        VM.assertEq(tree.root(), poseidon.hash([1, zero]));
    }

    /// @dev Asks before and after it inserts the leaf 1.
    function assertEmptyRootIsKnown(Registry tree, uint256 root, bool known) private {
        VM.assertEq(tree.isKnownRoot(root), known);
        VM.assertEq(tree.isKnownRootHinted(root, 0), known);
        tree.insert(1);
        VM.assertEq(tree.isKnownRoot(root), known);
        VM.assertEq(tree.isKnownRootHinted(root, 0), known);
    }
}
