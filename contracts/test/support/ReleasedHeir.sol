// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

// This file compiles against the first release. Do not adapt it: a change that breaks it breaks users.
// It imports whole files, so it gets every name that they import too.
// forge-lint: disable-start(unaliased-plain-import)
import "../../src/Frontier.sol";
import "../../src/FrontierTree.sol";
// forge-lint: disable-end(unaliased-plain-import)

struct Settings {
    uint256 fee;
}

struct TreeParams {
    uint8 depth;
}

interface ITree {
    function size() external view returns (uint256);
}

/// @notice It has the names that an heir would give to what the release lacked.
contract ReleasedHeir is FrontierTree {
    using Frontier for Frontier.Tree;
    using RootHistory for RootHistory.Ring;

    uint256 public marker = 42;
    uint256 public size;
    uint256 public version;
    bool public lean;
    uint256 internal _currentRoot;
    Settings internal _store;
    Frontier.Tree private _tree;
    RootHistory.Ring private _history;

    uint256 internal constant ZERO_VALUE = 0;

    event LeafRefilled(uint256 index);

    error NoAdmin();
    error TreeNotInitialized();

    constructor(address poseidon) FrontierTree(3, ZERO_VALUE, poseidon, 4, 1 hours) {}

    function join(uint256[] calldata leaves) external {
        size = FrontierTree._insertMany(leaves) + leaves.length;
        (version,, _currentRoot) = FrontierTree.state();
    }

    function swap(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] calldata siblings) external {
        require(verify(index, oldLeaf, siblings) && contains(index, oldLeaf, siblings[:DEPTH]), "not a member");
        _update(index, oldLeaf, newLeaf, siblings[:DEPTH]);
    }

    function quit(uint256 index, uint256 leaf, uint256[] calldata siblings) external {
        _remove(index, leaf, siblings);
    }

    /// @notice Takes a second tree through the libraries alone. The root is that after the update.
    function useLibraries(uint256[] calldata two) external returns (uint256 secondRoot) {
        Frontier.Shape memory shape = Frontier.Shape({hasher: IHasher(HASHER), depth: 1, zeroValue: _shape().zeroValue});
        uint256[MAX_DEPTH] memory zeros = Frontier.checkedZeros(shape);
        _tree.append(shape, two[0]);
        _tree.appendMany(shape, two[1:]);
        require(_tree.contains(shape, 0, two[0], two[1:]), "not contained");
        require(Frontier.proves(shape, 1, two[1], two[:1], _tree.livePeaks(1)[1]), "not proved");
        _tree.update(shape, 1, two[1], 3, two[:1]);
        secondRoot = _tree.root(shape, zeros, 0);
        _history.record(MAX_HISTORY, 0, secondRoot);
        require(_history.knows(MAX_HISTORY, 0, 0, _history.rootAt(MAX_HISTORY, 0)), "not known");
        require(Math.log2(_tree.size) == 1 && _zeros()[0] < FIELD_ORDER, "bad size");
        _tree.remove(shape, 1, 3, two[:1]);
    }

    function qualifiedNames() external pure returns (bytes32, bytes4, bytes4) {
        return (
            FrontierTree.LeavesInserted.selector,
            FrontierTree.HistoryTooLarge.selector,
            FrontierTree.isKnownRoot.selector
        );
    }

    function qualifiedRoot() external view returns (uint256, bytes4) {
        return (FrontierTree.root(), FrontierTree.root.selector);
    }

    function isLean() public {}
    function treeSize() public {}
    function leafCount() public {}
    function nextIndex() public {}
    function capacity() public {}
    function counters() public {}
    function currentRoot() public {}
    function initialize() public {}
    function isKnownRoot(uint256, uint64) public {}
    function isKnownRoot(uint256, uint256) public {}
    function isKnownRootAt(uint256, uint64) public {}
    function rootAt(uint64) public {}
    function refill(uint256, uint256, uint256[] calldata) public {}
    function _size() internal {}
    function _version() internal {}
    function _isLean() internal {}
    function _root() internal {}
    function _settings() internal {}
    function _config() internal {}
    function _params() internal {}
    function _storage() internal {}
    function _treeStorage() internal {}
    function _treeSettings() internal {}
    function _initializeTree() internal {}
    function _isKnownRoot(uint256) internal {}
    function _refill(uint256, uint256, uint256[] calldata) internal {}
    function _refillSlot(uint256, uint256, uint256[] calldata) internal {}
}
