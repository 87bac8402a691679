// SPDX-License-Identifier: MIT
pragma solidity ^0.8.23;

uint16 constant MAX_HISTORY = 1024;

/// @notice A ring that holds the current root and the `size` roots before it, each at the position of its version.
/// @dev Pass the same `size`, from 1 to `MAX_HISTORY`, to every call, and record every version in order from 0.
library RootHistory {
    struct Ring {
        uint256[MAX_HISTORY + 1] roots;
        /// When each root became current, which is when the one before it was superseded.
        uint40[MAX_HISTORY + 1] since;
    }

    function record(Ring storage self, uint256 size, uint256 version, uint256 root) internal {
        uint256 position = _position(size, version);
        self.roots[position] = root;
        self.since[position] = uint40(block.timestamp);
    }

    /// @dev The root of `version`, which must be the current one or one of the `size` before it.
    function rootAt(Ring storage self, uint256 size, uint256 version) internal view returns (uint256) {
        return self.roots[_position(size, version)];
    }

    /// @dev Whether `root` is that of `version`, or an earlier one in the ring that was superseded less than `ttl`
    /// seconds ago. The search runs from new to old, so a root that came back counts from its last occurrence.
    function knows(Ring storage self, uint256 size, uint256 ttl, uint256 version, uint256 root)
        internal
        view
        returns (bool)
    {
        (bool found,) = find(self, size, ttl, version, root);
        return found;
    }

    /// @dev Like `knows`, and also gives the last version that had `root`.
    function find(Ring storage self, uint256 size, uint256 ttl, uint256 version, uint256 root)
        internal
        view
        returns (bool, uint256)
    {
        uint256 oldest = version > size ? version - size : 0;
        for (; rootAt(self, size, version) != root; --version) {
            // forge-lint: disable-next-line(block-timestamp) a TTL is not sensitive to a few seconds
            if (version == oldest || block.timestamp >= self.since[_position(size, version)] + ttl) return (false, 0);
        }
        return (true, version);
    }

    /// @dev Like `knows`, but it looks only at the root of version `hint`.
    function knowsAt(Ring storage self, uint256 size, uint256 ttl, uint256 version, uint256 root, uint256 hint)
        internal
        view
        returns (bool)
    {
        uint256 next;
        // `hint` is at most `version` in the difference, and below it wherever `next` is used.
        unchecked {
            if (hint > version || version - hint > size || rootAt(self, size, hint) != root) return false;
            next = hint + 1;
        }
        // forge-lint: disable-next-line(block-timestamp) a TTL is not sensitive to a few seconds
        return hint == version || block.timestamp < self.since[_position(size, next)] + ttl;
    }

    function _position(uint256 size, uint256 version) private pure returns (uint256) {
        unchecked {
            return version % (size + 1);
        }
    }
}
