// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FixedTree} from "../src/FixedTree.sol";
import {FrontierTreeUpgradeable} from "../src/FrontierTreeUpgradeable.sol";
import {Registry} from "../src/Registry.sol";
import {Fixture} from "./support/Fixture.sol";
import {leanParams} from "./support/Params.sol";
import {VM} from "./support/Vm.sol";

abstract contract Verdicts {
    mapping(uint256 candidate => bool) internal judged;
    mapping(uint256 candidate => bool) internal verdict;

    function judge(uint256 candidate, bool known) external {
        judged[candidate] = true;
        verdict[candidate] = known;
    }
}

contract JudgingRegistry is Registry, Verdicts {
    constructor(address poseidon, uint16 history) Registry(3, 0, poseidon, history, 60) {}

    function join(uint256 leaf) external {
        _insert(leaf);
    }

    function accepts(uint256 candidate, uint64 version) external view returns (bool) {
        return isKnownRootHinted(candidate, version);
    }

    function isKnownRoot(uint256 candidate) public view override returns (bool) {
        return judged[candidate] ? verdict[candidate] : super.isKnownRoot(candidate);
    }
}

contract JudgingProxy is FrontierTreeUpgradeable, Verdicts {
    constructor(address poseidon, uint16 history) {
        _initializeTree(leanParams(3, poseidon, history));
    }

    function join(uint256 leaf) external {
        _insert(leaf);
    }

    function accepts(uint256 candidate, uint64 version) external view returns (bool) {
        return isKnownRootHinted(candidate, version);
    }

    function isKnownRoot(uint256 candidate) public view override returns (bool) {
        return judged[candidate] ? verdict[candidate] : super.isKnownRoot(candidate);
    }
}

/// @notice It builds its policy on the hinted check.
contract CurrentOnly is Registry {
    constructor(address poseidon) Registry(3, 0, poseidon, 4, 60) {}

    function isKnownRoot(uint256 candidate) public view override returns (bool) {
        (uint64 version,) = versionAndSize();
        return isKnownRootHinted(candidate, version);
    }
}

/// @notice It overrides both checks, to make callers give a hint.
contract HintsOnly is FixedTree {
    constructor(address poseidon) FixedTree(3, 0, poseidon, 4, 60) {}

    function isKnownRoot(uint256) public pure override returns (bool) {
        return false;
    }

    function isKnownRootHinted(uint256 candidate, uint64 version) public view override returns (bool) {
        return super.isKnownRootHinted(candidate, version);
    }
}

/// @notice Heirs with their own idea of which roots are known.
contract PoliciesTest is Fixture {
    function test_hintedCheckFollowsIsKnownRoot() public {
        for (uint16 historySize; historySize < 2; ++historySize) {
            assertOnePolicy(new JudgingRegistry(address(poseidon), historySize));
            assertOnePolicy(JudgingRegistry(address(new JudgingProxy(address(poseidon), historySize))));
        }
    }

    function test_policyMayCallTheHintedCheck() public {
        registry = new CurrentOnly(address(poseidon));
        uint256 old = registry.root();
        registry.insert(1);
        VM.assertTrue(registry.isKnownRoot(registry.root()));
        VM.assertTrue(registry.isKnownRootHinted(registry.root(), 1));
        VM.assertFalse(registry.isKnownRoot(old));
        VM.assertFalse(registry.isKnownRootHinted(old, 0));
    }

    function test_heirThatOverridesBothChecksDecidesEach() public {
        HintsOnly tree = new HintsOnly(address(poseidon));
        VM.assertTrue(tree.isKnownRootHinted(tree.root(), 0));
    }

    function assertOnePolicy(JudgingRegistry tree) private {
        tree.join(1);
        uint256 first = tree.root();
        assertHinted(tree, first, 1, true);
        assertHinted(tree, first, 0, false);
        tree.judge(first, false);
        assertHinted(tree, first, 1, false);
        tree.join(2);
        assertHinted(tree, first, 1, false);

        // The policy can also keep a root that has left the history.
        uint256 second = tree.root();
        tree.join(3);
        tree.join(4);
        assertHinted(tree, second, 2, false);
        tree.judge(second, true);
        assertHinted(tree, second, 2, true);
    }

    /// @dev Asks from outside, and from within the heir.
    function assertHinted(JudgingRegistry tree, uint256 root, uint64 version, bool known) private view {
        VM.assertEq(tree.isKnownRootHinted(root, version), known);
        VM.assertEq(tree.accepts(root, version), known);
    }
}
