// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {FrontierCore} from "./FrontierCore.sol";
import {IHasher} from "./IHasher.sol";
import {ImmutableShape} from "./ImmutableShape.sol";
import {TreeBase} from "./TreeBase.sol";

/// @notice A tree of fixed depth, for a contract that is deployed directly. `TreeBase` has its functions and events.
abstract contract FixedTree is ImmutableShape, TreeBase {
    uint16 private immutable HISTORY_SIZE;
    uint32 private immutable HISTORY_TTL;

    FrontierCore.Store private _store;

    /// @param depth_ From 1 to 32. The tree has `2 ** depth_` slots.
    /// @param zeroValue_ The value of an empty slot.
    /// @param hasher_ An `IHasher` that you trust, and whose code cannot change.
    /// @param historySize_ How many superseded roots to keep, or 0 for lazy mode.
    /// @param historyTtl_ For how many seconds a superseded root stays known.
    constructor(uint8 depth_, uint256 zeroValue_, address hasher_, uint16 historySize_, uint32 historyTtl_)
        ImmutableShape(IHasher(hasher_), depth_, zeroValue_)
    {
        HISTORY_SIZE = historySize_;
        HISTORY_TTL = historyTtl_;
        // Not `_startTree`, whose errors would make the ABI differ from that of `FrontierTree`.
        FrontierCore.Settings memory settings = _treeSettings();
        if (settings.historySize > MAX_HISTORY_SIZE) revert HistoryTooLarge(settings.historySize, MAX_HISTORY_SIZE);
        bool zerosFit = settings.shape.zeroValue == zeroValue_ && settings.shape.depth <= depth_;
        require(settings.lean || zerosFit, "_treeSettings changes the shape");
        FrontierCore.start(_store, settings);
        FrontierCore.recordFixedEmptyRoot(_store, settings);
        emit TreeCreated(uint8(settings.shape.depth), settings.shape.zeroValue);
    }

    function _treeStore() internal view override returns (FrontierCore.Store storage) {
        return _store;
    }

    /// @dev An override may set `lean`, `historySize` and `historyTtl`, also from immutables, but not the shape. Only the
    /// TTL may change after the first insert. Keep the size within `MAX_HISTORY_SIZE`.
    function _treeSettings() internal view virtual override returns (FrontierCore.Settings memory settings) {
        (settings.shape, settings.zeros) = (_shape(), _zeros);
        // Without a branch, the optimizer copies this function into every caller, for 2 kB of code.
        if (HISTORY_SIZE != 0) (settings.historySize, settings.historyTtl) = (HISTORY_SIZE, HISTORY_TTL);
    }
}
