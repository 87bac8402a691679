// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

import {Frontier} from "./Frontier.sol";
import {IHasher} from "./IHasher.sol";
import {ImmutableShape} from "./ImmutableShape.sol";
import {MAX_HISTORY, RootHistory} from "./RootHistory.sol";

/// @notice A Poseidon Merkle tree with the events and views that the Treeline indexer follows.
/// @dev Inherit it, and call `_insert`, `_insertMany`, `_update` and `_remove` behind your own access rules. Proofs are
/// public, so holding one shows no right to change a leaf.
///
/// A history size of 0 is lazy mode: writes skip the root, events carry root 0, and views compute it on demand.
abstract contract FrontierTree is ImmutableShape {
    using Frontier for Frontier.Tree;
    using RootHistory for RootHistory.Ring;

    /// @notice The largest history size. It bounds the gas of `isKnownRoot`.
    uint16 public constant MAX_HISTORY_SIZE = MAX_HISTORY;

    uint16 private immutable HISTORY_SIZE;
    uint32 private immutable HISTORY_TTL;

    Frontier.Tree private _tree;
    RootHistory.Ring private _history;

    event TreeCreated(uint8 depth, uint256 zeroValue);
    event LeavesInserted(uint64 version, uint64 startIndex, uint256[] leaves, uint256 root);
    /// @param siblings Only those under the leaf's peak, which were checked.
    event LeafUpdated(uint64 version, uint64 index, uint256 oldLeaf, uint256 newLeaf, uint256[] siblings, uint256 root);
    /// @param siblings Only those under the leaf's peak, which were checked.
    event LeafRemoved(uint64 version, uint64 index, uint256 leaf, uint256[] siblings, uint256 root);

    error HistoryTooLarge(uint256 size, uint256 max);

    /// @param depth_ From 1 to 32. The tree has `2 ** depth_` slots.
    /// @param zeroValue_ The value of an empty slot.
    /// @param hasher_ An `IHasher` that you trust, and whose code cannot change.
    /// @param historySize_ How many superseded roots to keep, or 0 for lazy mode.
    /// @param historyTtl_ For how many seconds a superseded root stays known.
    constructor(uint8 depth_, uint256 zeroValue_, address hasher_, uint16 historySize_, uint32 historyTtl_)
        ImmutableShape(IHasher(hasher_), depth_, zeroValue_)
    {
        if (historySize_ > MAX_HISTORY_SIZE) revert HistoryTooLarge(historySize_, MAX_HISTORY_SIZE);
        HISTORY_SIZE = historySize_;
        HISTORY_TTL = historyTtl_;
        _recordRoot(_shape(), 0);
        emit TreeCreated(depth_, zeroValue_);
    }

    function depth() public view returns (uint8) {
        return DEPTH;
    }

    function zeroValue() public view returns (uint256) {
        return _shape().zeroValue;
    }

    function hasher() public view returns (address) {
        return address(HASHER);
    }

    /// @notice How many superseded roots are kept. 0 means lazy mode.
    function historySize() public view returns (uint16) {
        return HISTORY_SIZE;
    }

    /// @notice For how many seconds a superseded root stays known.
    function historyTtl() public view returns (uint32) {
        return HISTORY_TTL;
    }

    function root() public view returns (uint256) {
        return _currentRoot();
    }

    /// @return version The number of changes so far.
    /// @return size The number of slots ever filled, removed leaves included.
    /// @return root The current root.
    function state() public view returns (uint64 version, uint64 size, uint256 root) {
        return (_tree.version, _tree.size, _currentRoot());
    }

    /// @notice The peak of each height from 0 to `depth`, with 0 where there is none.
    function frontier() public view returns (uint256[] memory) {
        return _tree.livePeaks(DEPTH);
    }

    /// @notice Whether exactly `depth` siblings fold `leaf` to the current root. A bad proof gives false, not a revert.
    function verify(uint256 index, uint256 leaf, uint256[] calldata siblings) public view returns (bool) {
        return index < _tree.size && siblings.length == DEPTH
            && Frontier.proves(_shape(), index, leaf, siblings, _currentRoot());
    }

    /// @notice Whether `leaf` is at `index` now. It is checked against its peak, so the proof tolerates later inserts.
    function contains(uint256 index, uint256 leaf, uint256[] calldata siblings) public view returns (bool) {
        return _tree.contains(_shape(), index, leaf, siblings);
    }

    /// @notice Whether `root` is the current root, or one of the last `historySize` that was superseded less than
    /// `historyTtl` ago. Until then, a removed member can still prove against it.
    function isKnownRoot(uint256 root) public view returns (bool) {
        if (_isLazy()) return root == _currentRoot();
        return _history.knows(HISTORY_SIZE, HISTORY_TTL, _tree.version, root);
    }

    function _insert(uint256 leaf) internal returns (uint256) {
        Frontier.Shape memory shape = _shape();
        (uint64 index, uint256 lowestPeak) = _tree.append(shape, leaf);
        uint256[] memory leaves = new uint256[](1);
        leaves[0] = leaf;
        emit LeavesInserted(_tree.version, index, leaves, _recordRoot(shape, lowestPeak));
        return index;
    }

    function _insertMany(uint256[] memory leaves) internal returns (uint256) {
        Frontier.Shape memory shape = _shape();
        (uint64 startIndex, uint256 lowestPeak) = _tree.appendMany(shape, leaves);
        emit LeavesInserted(_tree.version, startIndex, leaves, _recordRoot(shape, lowestPeak));
        return startIndex;
    }

    function _update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] calldata siblings) internal {
        Frontier.Shape memory shape = _shape();
        siblings = siblings[:_tree.update(shape, index, oldLeaf, newLeaf, siblings)];
        // forge-lint: disable-next-line(unsafe-typecast) index is below the size
        emit LeafUpdated(_tree.version, uint64(index), oldLeaf, newLeaf, siblings, _recordRoot(shape, 0));
    }

    function _remove(uint256 index, uint256 leaf, uint256[] calldata siblings) internal {
        Frontier.Shape memory shape = _shape();
        siblings = siblings[:_tree.remove(shape, index, leaf, siblings)];
        // forge-lint: disable-next-line(unsafe-typecast) index is below the size
        emit LeafRemoved(_tree.version, uint64(index), leaf, siblings, _recordRoot(shape, 0));
    }

    /// @dev Computes the root from level `from` up and records it, or returns 0 in lazy mode. An insert starts where
    /// its carry stopped. Other changes start at 0, so that inserts after their gas estimate add no hashes to the fold.
    function _recordRoot(Frontier.Shape memory shape, uint256 from) private returns (uint256 newRoot) {
        if (_isLazy()) return 0;
        newRoot = _tree.root(shape, _zeros(), from);
        _history.record(HISTORY_SIZE, _tree.version, newRoot);
    }

    function _currentRoot() private view returns (uint256) {
        return _isLazy() ? _tree.root(_shape(), _zeros(), 0) : _history.rootAt(HISTORY_SIZE, _tree.version);
    }

    function _isLazy() private view returns (bool) {
        return HISTORY_SIZE == 0;
    }
}
