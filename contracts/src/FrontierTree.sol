// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Frontier} from "./Frontier.sol";
import {FrontierCore} from "./FrontierCore.sol";
import {IHasher} from "./IHasher.sol";
import {ImmutableShape} from "./ImmutableShape.sol";
// forge-lint: disable-next-line(unused-import) an heir that imports this whole file may use it
import {MAX_HISTORY, RootHistory} from "./RootHistory.sol";

/// @notice A Poseidon Merkle tree with the events and views that the Treeline indexer follows.
/// @dev Inherit it, and call `_insert`, `_insertMany`, `_update` and `_remove` behind your own access rules. Proofs are
/// public, so holding one shows no right to change a leaf.
///
/// A history size of 0 is lazy mode: writes skip the root, events carry root 0, and views compute it on demand.
///
/// The logic is in `FrontierCore`. Even a private function here takes its name from every heir, so new names are odd.
abstract contract FrontierTree is ImmutableShape {
    using FrontierCore for FrontierCore.Store;

    /// @notice The largest history size. It bounds the gas of `isKnownRoot`.
    uint16 public constant MAX_HISTORY_SIZE = MAX_HISTORY;

    uint256 private immutable ZERO_VALUE;
    uint16 private immutable HISTORY_SIZE;
    uint32 private immutable HISTORY_TTL;

    FrontierCore.Store private _store;

    event TreeCreated(uint8 depth, uint256 zeroValue);
    event LeavesInserted(uint64 version, uint64 startIndex, uint256[] leaves, uint256 root);
    /// @param oldLeaf The zero value, if a removed slot was refilled.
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
        ZERO_VALUE = zeroValue_;
        HISTORY_SIZE = historySize_;
        HISTORY_TTL = historyTtl_;
        _store.start(_frontierCoreSettings());
    }

    /// @notice Whether the roots and proofs are those of zk-kit's LeanIMT.
    function isLeanTree() public pure virtual returns (bool) {
        return false;
    }

    function depth() public view returns (uint8) {
        return DEPTH;
    }

    function zeroValue() public view returns (uint256) {
        return ZERO_VALUE;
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

    /// @dev Two parameters in the ABI share this name, which gives warning 2519. A base could declare it without the
    /// warning, but then `FrontierTree.root` would not compile.
    function root() public view returns (uint256) {
        return _store.currentRoot(_frontierCoreSettings());
    }

    /// @return version The number of changes so far.
    /// @return size The number of slots ever filled, removed leaves included.
    /// @return root The current root.
    function state() public view returns (uint64 version, uint64 size, uint256 root) {
        (version, size) = versionAndSize();
        root = _store.currentRoot(_frontierCoreSettings());
    }

    /// @notice `state` without the root, which a lazy tree would have to compute.
    function versionAndSize() public view returns (uint64 version, uint64 size) {
        return _store.counters();
    }

    /// @notice The peak of each height from 0 to `depth`, with 0 where there is none.
    function frontier() public view returns (uint256[] memory) {
        return _store.livePeaks(depth());
    }

    /// @notice Whether `siblings`, none too many or too few, fold `leaf` to the current root. A bad proof gives false,
    /// not a revert.
    function verify(uint256 index, uint256 leaf, uint256[] memory siblings) public view returns (bool) {
        return _store.verify(_frontierCoreSettings(), index, leaf, siblings);
    }

    /// @notice Whether `leaf` is at `index` now. It is checked against its peak, so the proof tolerates later inserts.
    function contains(uint256 index, uint256 leaf, uint256[] memory siblings) public view returns (bool) {
        return _store.contains(_frontierCoreSettings(), index, leaf, siblings);
    }

    /// @notice Whether `root` is the current root, or one of the last `historySize` that was superseded less than
    /// `historyTtl` ago. Until then, a removed member can still prove against it. Root 0 is never known.
    /// @dev If you override this, override `isKnownRootHinted` to match.
    function isKnownRoot(uint256 root) public view virtual returns (bool) {
        return _store.knows(_frontierCoreSettings(), root);
    }

    /// @notice Whether `root` is known as the root of `version`. It spares the search of `isKnownRoot`.
    function isKnownRootHinted(uint256 root, uint64 version) public view virtual returns (bool) {
        return _store.knowsAt(_frontierCoreSettings(), root, version);
    }

    function _insert(uint256 leaf) internal returns (uint256) {
        return _store.insert(_frontierCoreSettings(), leaf);
    }

    function _insertMany(uint256[] memory leaves) internal returns (uint256) {
        return _store.insertMany(_frontierCoreSettings(), leaves);
    }

    function _update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] memory siblings) internal {
        _store.update(_frontierCoreSettings(), index, oldLeaf, newLeaf, siblings);
    }

    function _remove(uint256 index, uint256 leaf, uint256[] memory siblings) internal {
        _store.remove(_frontierCoreSettings(), index, leaf, siblings);
    }

    /// @dev Puts `leaf` in a slot that `_remove` has emptied. It is logged as an update of the zero value.
    function _refillRemovedLeaf(uint256 index, uint256 leaf, uint256[] memory siblings) internal {
        _store.refill(_frontierCoreSettings(), index, leaf, siblings);
    }

    function _frontierCoreSettings() private view returns (FrontierCore.Settings memory settings) {
        // In place, since `_shape()` would allocate a second one.
        Frontier.Shape memory shape = settings.shape;
        (shape.hasher, shape.depth, shape.zeroValue) = (HASHER, DEPTH, ZERO_VALUE);
        (settings.lean, settings.zeros) = (isLeanTree(), _zeros);
        // Without a branch, the optimizer copies this function into every caller, for 2 kB of code.
        if (HISTORY_SIZE != 0) (settings.historySize, settings.historyTtl) = (HISTORY_SIZE, HISTORY_TTL);
    }
}
