// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";
import {Multicall} from "@openzeppelin/contracts/utils/Multicall.sol";
import {FrontierTreeUpgradeable, TreeParams} from "./FrontierTreeUpgradeable.sol";

/// @notice The code that the trees of a `RegistryFactory` share. It has the functions of `Registry`, which documents
/// them. A clone cannot be upgraded.
contract RegistryClone is FrontierTreeUpgradeable, AccessControl, Multicall {
    bytes32 public constant INSERTER_ROLE = keccak256("INSERTER_ROLE");
    bytes32 public constant EDITOR_ROLE = keccak256("EDITOR_ROLE");

    address private immutable FACTORY = msg.sender;

    bool public insertsOpen;

    event InsertsOpenSet(bool open);

    error NotTheFactory(address sender);
    error NoAdmin();

    modifier onlyInserter() {
        _checkInserter();
        _;
    }

    /// @notice Sets up a new clone. Only the factory may, so nobody can take over the contract that clones run.
    function initialize(address admin, TreeParams calldata params, address zeros) external {
        // Not `_msgSender()`: a forwarder must not be able to speak for the factory.
        if (msg.sender != FACTORY) revert NotTheFactory(msg.sender);
        if (admin == address(0)) revert NoAdmin();
        _initializeTreeSharingZeros(params, zeros);
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _grantRole(INSERTER_ROLE, admin);
        _grantRole(EDITOR_ROLE, admin);
    }

    function setInsertsOpen(bool open) external virtual onlyRole(DEFAULT_ADMIN_ROLE) {
        insertsOpen = open;
        emit InsertsOpenSet(open);
    }

    function insert(uint256 leaf) external virtual onlyInserter returns (uint256 index) {
        return _insert(leaf);
    }

    function insertMany(uint256[] calldata leaves) external virtual onlyInserter returns (uint256 startIndex) {
        return _insertMany(leaves);
    }

    function update(uint256 index, uint256 oldLeaf, uint256 newLeaf, uint256[] calldata siblings)
        external
        virtual
        onlyRole(EDITOR_ROLE)
    {
        _update(index, oldLeaf, newLeaf, siblings);
    }

    function remove(uint256 index, uint256 leaf, uint256[] calldata siblings) external virtual onlyRole(EDITOR_ROLE) {
        _remove(index, leaf, siblings);
    }

    function _checkInserter() private view {
        address sender = _msgSender();
        if (hasRole(INSERTER_ROLE, sender)) return;
        if (!insertsOpen) revert AccessControlUnauthorizedAccount(sender, INSERTER_ROLE);
    }
}
