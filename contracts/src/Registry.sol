// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";
import {Multicall} from "@openzeppelin/contracts/utils/Multicall.sol";
import {FrontierTree} from "./FrontierTree.sol";

/// @notice A `FrontierTree` behind roles, ready to deploy. The deployer gets both roles and is their admin.
/// @dev WARNING: through a CREATE2 deployer, the roles go to that contract for good. Use `RegistryWithAdmin` there.
///
/// To add a rule such as a pause, override `_insert` and `_insertMany`, which keeps the role checks. An override of
/// `insert` or another external function replaces its role check, and must repeat it.
contract Registry is FrontierTree, AccessControl, Multicall {
    /// @notice May insert.
    bytes32 public constant INSERTER_ROLE = keccak256("INSERTER_ROLE");
    /// @notice May update and remove.
    bytes32 public constant EDITOR_ROLE = keccak256("EDITOR_ROLE");

    /// @notice Whether anyone may insert, with or without the role.
    bool public insertsOpen;

    event InsertsOpenSet(bool open);

    modifier onlyInserter() {
        _checkInserter();
        _;
    }

    constructor(uint8 depth, uint256 zeroValue, address hasher, uint16 historySize, uint32 historyTtl)
        FrontierTree(depth, zeroValue, hasher, historySize, historyTtl)
    {
        // Not `_msgSender()`: an heir's override would run before the heir's constructor.
        _grantRole(DEFAULT_ADMIN_ROLE, msg.sender);
        _grantRole(INSERTER_ROLE, msg.sender);
        _grantRole(EDITOR_ROLE, msg.sender);
    }

    /// @notice Opens inserts to everyone, or closes them again. An insert never reuses a slot, so anyone who pays
    /// the gas can fill an open tree.
    function setInsertsOpen(bool open) external virtual onlyRole(DEFAULT_ADMIN_ROLE) {
        insertsOpen = open;
        emit InsertsOpenSet(open);
    }

    /// @notice Puts `leaf` in the next free slot.
    function insert(uint256 leaf) external virtual onlyInserter returns (uint256 index) {
        return _insert(leaf);
    }

    /// @notice Puts `leaves` in the next free slots as one change, in about `leaves.length + depth` hashes.
    function insertMany(uint256[] calldata leaves) external virtual onlyInserter returns (uint256 startIndex) {
        return _insertMany(leaves);
    }

    /// @notice Replaces a leaf. Reverts with `ProofMismatch` if its peak has changed since `siblings` were fetched.
    function update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] calldata siblings)
        external
        virtual
        onlyRole(EDITOR_ROLE)
    {
        _update(index, oldLeaf, newLeaf, siblings);
    }

    /// @notice Empties a slot for good. Reverts with `ProofMismatch` if its peak has changed since `siblings` were
    /// fetched.
    function remove(uint256 index, uint256 leaf, uint256[] calldata siblings) external virtual onlyRole(EDITOR_ROLE) {
        _remove(index, leaf, siblings);
    }

    function _checkInserter() private view {
        address sender = _msgSender();
        if (hasRole(INSERTER_ROLE, sender)) return;
        if (!insertsOpen) revert AccessControlUnauthorizedAccount(sender, INSERTER_ROLE);
    }
}
