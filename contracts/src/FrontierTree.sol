// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Frontier} from "./Frontier.sol";
import {FrontierCore} from "./FrontierCore.sol";
import {IHasher} from "./IHasher.sol";
import {ImmutableShape} from "./ImmutableShape.sol";
// forge-lint: disable-next-line(unused-import) an heir that imports this whole file may use it
import {MAX_HISTORY, RootHistory} from "./RootHistory.sol";

/// @notice A `FixedTree` that declares every member itself, since Solidity finds no inherited one by a contract's name,
/// as in `FrontierTree.root.selector`. `TreeBase` documents them in full.
/// @dev The price is two shadowing warnings: `root` names a function, and two parameters in the ABI.
///
/// Even a private function here takes its name from every heir, so new names are odd, and logic goes in `FrontierCore`.
abstract contract FrontierTree is ImmutableShape {
    using FrontierCore for FrontierCore.Store;

    /// @notice The largest history size.
    uint16 public constant MAX_HISTORY_SIZE = MAX_HISTORY;

    uint256 private immutable ZERO_VALUE;
    uint16 private immutable HISTORY_SIZE;
    uint32 private immutable HISTORY_TTL;

    FrontierCore.Store private _store;

    event TreeCreated(uint8 depth, uint256 zeroValue);
    event LeavesInserted(uint64 version, uint64 startIndex, uint256[] leaves, uint256 root);
    event LeafUpdated(uint64 version, uint64 index, uint256 oldLeaf, uint256 newLeaf, uint256[] siblings, uint256 root);
    event LeafRemoved(uint64 version, uint64 index, uint256 leaf, uint256[] siblings, uint256 root);

    error HistoryTooLarge(uint256 size, uint256 max);

    constructor(uint8 depth_, uint256 zeroValue_, address hasher_, uint16 historySize_, uint32 historyTtl_)
        ImmutableShape(IHasher(hasher_), depth_, zeroValue_)
    {
        ZERO_VALUE = zeroValue_;
        HISTORY_SIZE = historySize_;
        HISTORY_TTL = historyTtl_;
        if (historySize_ > MAX_HISTORY) revert HistoryTooLarge(historySize_, MAX_HISTORY);
        FrontierCore.Settings memory settings = _frontierCoreSettings();
        _store.start(settings);
        if (historySize_ != 0) _store.recordFixedEmptyRoot(settings);
        emit TreeCreated(depth_, zeroValue_);
    }

    /// @dev An override may read an immutable. Its answer must not change after the first insert.
    function isLeanTree() public view virtual returns (bool) {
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

    function root() public view returns (uint256) {
        return _store.currentRoot(_frontierCoreSettings());
    }

    /// @notice The number of changes, the number of slots ever filled, and the current root.
    function state() public view returns (uint64 version, uint64 size, uint256 root) {
        (version, size) = versionAndSize();
        root = _store.currentRoot(_frontierCoreSettings());
    }

    function versionAndSize() public view returns (uint64 version, uint64 size) {
        return _store.counters();
    }

    /// @notice The peak of each height, or 0.
    function frontier() public view returns (uint256[] memory) {
        return _store.livePeaks(depth());
    }

    /// @notice Whether a proof leads to the current root.
    function verify(uint256 index, uint256 leaf, uint256[] memory siblings) public view returns (bool) {
        return _store.verify(_frontierCoreSettings(), index, leaf, siblings);
    }

    /// @notice Whether `leaf` is at `index` now. The proof may be older than some inserts.
    function contains(uint256 index, uint256 leaf, uint256[] memory siblings) public view returns (bool) {
        return _store.contains(_frontierCoreSettings(), index, leaf, siblings);
    }

    /// @notice Whether `root` is current or recent. A removed member can still prove against a recent one.
    function isKnownRoot(uint256 root) public view virtual returns (bool) {
        return _store.knows(_frontierCoreSettings(), root);
    }

    /// @notice `isKnownRoot` for the root of one version.
    function isKnownRootHinted(uint256 candidate, uint64 version) public view virtual returns (bool) {
        bool recorded = _store.knowsAt(_frontierCoreSettings(), candidate, version);
        if (FrontierCore.isSame(isKnownRoot, FrontierTree.isKnownRoot)) return recorded;
        if (!FrontierCore.isSame(isKnownRootHinted, FrontierTree.isKnownRootHinted)) return recorded;
        // An heir's policy may call this function. Asking it by an external call lets us see that, and not loop.
        if (msg.sig == this.isKnownRoot.selector) return recorded;
        return this.isKnownRoot(candidate) && (recorded || !FrontierTree.isKnownRoot(candidate));
    }

    function _insert(uint256 leaf) internal virtual returns (uint256) {
        (uint64 index, uint256[] memory leaves, uint256 newRoot) = _store.insert(_frontierCoreSettings(), leaf);
        emit LeavesInserted(_store.tree.version, index, leaves, newRoot);
        return index;
    }

    function _insertMany(uint256[] memory leaves) internal virtual returns (uint256) {
        (uint64 index, uint256 newRoot) = _store.insertMany(_frontierCoreSettings(), leaves);
        emit LeavesInserted(_store.tree.version, index, leaves, newRoot);
        return index;
    }

    function _update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] memory siblings) internal virtual {
        (uint256[] memory checked, uint256 newRoot) =
            _store.update(_frontierCoreSettings(), index, oldLeaf, newLeaf, siblings);
        // forge-lint: disable-next-line(unsafe-typecast) index is below the size
        emit LeafUpdated(_store.tree.version, uint64(index), oldLeaf, newLeaf, checked, newRoot);
    }

    function _remove(uint256 index, uint256 leaf, uint256[] memory siblings) internal virtual {
        (uint256[] memory checked, uint256 newRoot) = _store.remove(_frontierCoreSettings(), index, leaf, siblings);
        // forge-lint: disable-next-line(unsafe-typecast) index is below the size
        emit LeafRemoved(_store.tree.version, uint64(index), leaf, checked, newRoot);
    }

    function _refillRemovedLeaf(uint256 index, uint256 leaf, uint256[] memory siblings) internal virtual {
        (uint256[] memory checked, uint256 newRoot) = _store.refill(_frontierCoreSettings(), index, leaf, siblings);
        // forge-lint: disable-next-line(unsafe-typecast) index is below the size
        emit LeafUpdated(_store.tree.version, uint64(index), ZERO_VALUE, leaf, checked, newRoot);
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
