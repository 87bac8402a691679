// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {Hashing} from "../src/Hashing.sol";
import {IHasher} from "../src/IHasher.sol";
import {Registry} from "../src/Registry.sol";
import {Fixture} from "./support/Fixture.sol";
import {VM} from "./support/Vm.sol";

/// @notice Hashes correctly, and once it is told to, also counts its calls in storage.
contract WritingHasher {
    IHasher private immutable INNER;
    uint256 private calls;

    constructor(IHasher inner) {
        INNER = inner;
    }

    function startWriting() external {
        calls = 1;
    }

    function hash(uint256[2] calldata inputs) external returns (uint256) {
        if (calls > 0) ++calls;
        return INNER.hash(inputs);
    }
}

/// @notice So dear that the 1/64 of the gas which a caller keeps is enough to go on after this hasher has run out.
contract DearHasher is IHasher {
    IHasher private immutable INNER;

    constructor(IHasher inner) {
        INNER = inner;
    }

    function hash(uint256[2] calldata inputs) external view returns (uint256 node) {
        for (uint256 i; i < 32; ++i) {
            node = INNER.hash(inputs);
        }
    }
}

/// @notice What docs/security.md says about gas limits, hashers, proxies and other people's changes.
contract HazardsTest is Fixture {
    function setUp() public {
        deploy(3);
    }

    function test_viewsShortOfGasRevertOrAnswerRight() public {
        poseidon = new DearHasher(poseidon);
        deploy(3);
        assertViewsUnderEveryGasLimit();
        deploy(3, 0, LAZY);
        assertViewsUnderEveryGasLimit();
    }

    function test_hasherCannotWrite() public {
        WritingHasher hasher = new WritingHasher(poseidon);
        registry = new Registry(3, 0, address(hasher), HISTORY, TTL);
        registry.insert(1);
        hasher.startWriting();
        VM.assertEq(hasher.hash([uint256(1), 2]), poseidon.hash([uint256(1), 2]));

        VM.expectRevert(abi.encodeWithSelector(Hashing.HasherFailed.selector, hasher));
        registry.insert(2);
    }

    function test_proxyOfTheConstructorFormLacksTheEmptyRoot() public {
        Registry proxy = Registry(Clones.clone(address(registry)));
        VM.assertEq(proxy.root(), 0);
        VM.assertFalse(proxy.isKnownRoot(0));
        VM.assertFalse(proxy.isKnownRoot(naive.root()));
    }

    function test_updatesThatChangeNothingStillEvictRoots() public {
        fill(1);
        uint256 root = registry.root();
        fill(1);
        for (uint256 i; i < HISTORY; ++i) {
            VM.assertTrue(registry.isKnownRoot(root));
            update(0, naive.leaves(0));
        }
        VM.assertFalse(registry.isKnownRoot(root));
    }

    function assertViewsUnderEveryGasLimit() private {
        fill(5);
        uint256[] memory siblings = naive.proof(1);
        assertRevertsOrAnswers(abi.encodeCall(registry.verify, (1, 2, siblings)), 1);
        assertRevertsOrAnswers(abi.encodeCall(registry.contains, (1, 2, siblings)), 1);
        assertRevertsOrAnswers(abi.encodeCall(registry.isKnownRoot, (naive.root())), 1);
        assertRevertsOrAnswers(abi.encodeCall(registry.root, ()), naive.root());
    }

    /// @dev Raises the limit from 0 until the call succeeds: that is where a swallowed failure would show.
    function assertRevertsOrAnswers(bytes memory call, uint256 want) private view {
        bool ok;
        bytes memory answer;
        for (uint256 limit; !ok; limit += 50_000) {
            (ok, answer) = address(registry).staticcall{gas: limit}(call);
        }
        VM.assertEq(abi.decode(answer, (uint256)), want);
    }
}
