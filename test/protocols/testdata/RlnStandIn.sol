// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

import {InternalLazyIMT, LazyIMTData} from "@zk-kit/lazy-imt.sol/InternalLazyIMT.sol";
import {PoseidonT3} from "poseidon-solidity/PoseidonT3.sol";

/// Has the tree, the events and the views of Waku's RLN v2, whose own source is in no package.
/// The caller picks a member's slot, where the real contract takes the one erased last.
contract RlnStandIn {
    uint8 private constant DEPTH = 20;
    uint32 private constant RATE_LIMIT = 100;
    bool private immutable LOGS_ROOTS;

    LazyIMTData private tree;
    mapping(uint32 index => uint256) private members;
    uint32 public nextFreeIndex;
    uint256 public deployedBlockNumber = block.number;

    event MembershipRegistered(uint256 idCommitment, uint256 membershipRateLimit, uint32 index);
    event MembershipErased(uint256 idCommitment, uint32 membershipRateLimit, uint32 index);
    event MembershipExpired(uint256 idCommitment, uint32 membershipRateLimit, uint32 index);
    event RootStored(uint256 newRoot);

    constructor(bool logsRoots) {
        LOGS_ROOTS = logsRoots;
        InternalLazyIMT._init(tree, DEPTH);
    }

    /// Fills the slots from `index` on. A member who is still in one is erased lazily first.
    function register(uint32 index, uint256[] calldata ids) external {
        for (uint256 i; i < ids.length; ++i) {
            if (members[index] != 0) _erase(index);
            members[index] = ids[i];
            uint256 leaf = PoseidonT3.hash([ids[i], RATE_LIMIT]);
            if (index < nextFreeIndex) {
                InternalLazyIMT._update(tree, leaf, index);
            } else {
                InternalLazyIMT._insert(tree, leaf);
                ++nextFreeIndex;
            }
            if (LOGS_ROOTS) emit RootStored(root());
            emit MembershipRegistered(ids[i], RATE_LIMIT, index++);
        }
    }

    function erase(uint32[] calldata indices, bool fully) external {
        for (uint256 i; i < indices.length; ++i) {
            _erase(indices[i]);
            if (fully) InternalLazyIMT._update(tree, 0, indices[i]);
        }
        if (fully && LOGS_ROOTS) emit RootStored(root());
    }

    function root() public view returns (uint256) {
        return InternalLazyIMT._root(tree, DEPTH);
    }

    function getRateCommitmentsInRangeBoundsInclusive(uint32 first, uint32 last)
        external
        view
        returns (uint256[] memory leaves)
    {
        require(first <= last && last < nextFreeIndex);
        leaves = new uint256[](last - first + 1);
        for (uint32 i = first; i <= last; ++i) {
            leaves[i - first] = tree.elements[InternalLazyIMT._indexForElement(0, i)];
        }
    }

    function _erase(uint32 index) private {
        require(members[index] != 0);
        emit MembershipExpired(members[index], RATE_LIMIT, index);
        emit MembershipErased(members[index], RATE_LIMIT, index);
        delete members[index];
    }
}
