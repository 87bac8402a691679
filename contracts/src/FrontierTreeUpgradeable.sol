// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {Frontier, MAX_DEPTH} from "./Frontier.sol";
import {FrontierCore} from "./FrontierCore.sol";
import {FrontierRootView} from "./FrontierRootView.sol";
import {IHasher} from "./IHasher.sol";
import {MAX_HISTORY} from "./RootHistory.sol";
import {zerosOf0} from "./Zeros.sol";

/// @notice What a tree fixes for good. The fields are those of the constructor of `FrontierTree`.
struct TreeParams {
    uint8 depth;
    /// Whether it is a `LeanTree`, whose zero value must be 0.
    bool lean;
    uint256 zeroValue;
    address hasher;
    uint16 historySize;
    uint32 historyTtl;
}

/// @notice A `FrontierTree` for proxies and clones, with the same functions and events.
/// @dev Call `_initializeTree` from your initializer. The parameters are kept with the peaks, in ERC-7201 storage, so
/// they carry over an upgrade.
abstract contract FrontierTreeUpgradeable is FrontierRootView {
    using FrontierCore for FrontierCore.Store;

    /// @custom:storage-location erc7201:treeline.storage.FrontierTree
    struct TreeStorage {
        // These six share a slot, which is all that a tree with zero value 0 reads of its parameters.
        IHasher hasher;
        uint8 depth;
        bool lean;
        bool hasOwnZeros;
        uint16 historySize;
        uint32 historyTtl;
        uint256 zeroValue;
        /// A contract whose code holds the zeros, which are cheaper to write and to read there than in storage.
        address ownZeros;
        FrontierCore.Store store;
    }

    /// @notice The largest history size. It bounds the gas of `isKnownRoot`.
    uint16 public constant MAX_HISTORY_SIZE = MAX_HISTORY;

    /// @dev keccak256(abi.encode(uint256(keccak256("treeline.storage.FrontierTree")) - 1)) & ~bytes32(uint256(0xff))
    bytes32 private constant TREE_STORAGE = 0x320083156a2f6c17cd5ad62df4ec6ae172240c037e551fc92dd165b5964fb200;

    error TreeAlreadyInitialized();
    error TreeNotInitialized();

    function isLeanTree() public view returns (bool) {
        return _treeSettings().lean;
    }

    function depth() public view returns (uint8) {
        return uint8(_treeSettings().shape.depth);
    }

    function zeroValue() public view returns (uint256) {
        return _treeSettings().shape.zeroValue;
    }

    function hasher() public view returns (address) {
        return address(_treeSettings().shape.hasher);
    }

    function historySize() public view returns (uint16) {
        return uint16(_treeSettings().historySize);
    }

    function historyTtl() public view returns (uint32) {
        return uint32(_treeSettings().historyTtl);
    }

    function state() public view override returns (uint64 version, uint64 size, uint256 root) {
        (version, size) = versionAndSize();
        root = _treeStorage().store.currentRoot(_treeSettings());
    }

    function versionAndSize() public view returns (uint64 version, uint64 size) {
        return _treeStorage().store.counters();
    }

    function frontier() public view returns (uint256[] memory) {
        return _treeStorage().store.livePeaks(depth());
    }

    function verify(uint256 index, uint256 leaf, uint256[] memory siblings) public view returns (bool) {
        return _treeStorage().store.verify(_treeSettings(), index, leaf, siblings);
    }

    function contains(uint256 index, uint256 leaf, uint256[] memory siblings) public view returns (bool) {
        return _treeStorage().store.contains(_treeSettings(), index, leaf, siblings);
    }

    /// @dev If you override this, override `isKnownRootHinted` to match.
    function isKnownRoot(uint256 root) public view virtual returns (bool) {
        return _treeStorage().store.knows(_treeSettings(), root);
    }

    function isKnownRootHinted(uint256 root, uint64 version) public view virtual returns (bool) {
        return _treeStorage().store.knowsAt(_treeSettings(), root, version);
    }

    /// @dev It works once, and checks no caller: call it in the transaction that creates or upgrades the proxy.
    function _initializeTree(TreeParams memory params) internal {
        TreeStorage storage $ = _treeStorage();
        if ($.depth != 0) revert TreeAlreadyInitialized();

        Frontier.Shape memory shape =
            Frontier.Shape({hasher: IHasher(params.hasher), depth: params.depth, zeroValue: params.zeroValue});
        if (params.zeroValue == 0) {
            Frontier.checkShape(shape);
        } else {
            // A clone of no contract does nothing but hold its arguments.
            $.ownZeros = Clones.cloneWithImmutableArgs(address(0), abi.encode(Frontier.checkedZeros(shape)));
            ($.hasOwnZeros, $.zeroValue) = (true, params.zeroValue);
        }
        ($.hasher, $.depth, $.lean) = (shape.hasher, params.depth, params.lean);
        ($.historySize, $.historyTtl) = (params.historySize, params.historyTtl);
        $.store.start(_treeSettings());
    }

    function _insert(uint256 leaf) internal returns (uint256) {
        return _treeStorage().store.insert(_treeSettings(), leaf);
    }

    function _insertMany(uint256[] memory leaves) internal returns (uint256) {
        return _treeStorage().store.insertMany(_treeSettings(), leaves);
    }

    function _update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] memory siblings) internal {
        _treeStorage().store.update(_treeSettings(), index, oldLeaf, newLeaf, siblings);
    }

    function _remove(uint256 index, uint256 leaf, uint256[] memory siblings) internal {
        _treeStorage().store.remove(_treeSettings(), index, leaf, siblings);
    }

    function _refillRemovedLeaf(uint256 index, uint256 leaf, uint256[] memory siblings) internal {
        _treeStorage().store.refill(_treeSettings(), index, leaf, siblings);
    }

    function _treeSettings() private view returns (FrontierCore.Settings memory settings) {
        TreeStorage storage $ = _treeStorage();
        Frontier.Shape memory shape = settings.shape;
        (shape.hasher, shape.depth, settings.lean) = ($.hasher, $.depth, $.lean);
        (settings.historySize, settings.historyTtl, settings.zeros) = ($.historySize, $.historyTtl, _treeZeros);
        if ($.hasOwnZeros) shape.zeroValue = $.zeroValue;
        if (shape.depth == 0) revert TreeNotInitialized();
    }

    function _treeZeros() private view returns (uint256[MAX_DEPTH] memory) {
        TreeStorage storage $ = _treeStorage();
        return $.hasOwnZeros ? abi.decode(Clones.fetchCloneArgs($.ownZeros), (uint256[32])) : zerosOf0();
    }

    function _treeStorage() private pure returns (TreeStorage storage $) {
        assembly ("memory-safe") {
            $.slot := TREE_STORAGE
        }
    }
}
