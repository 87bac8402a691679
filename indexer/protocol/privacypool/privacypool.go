// Package privacypool is the protocol of a pool of 0xbow's Privacy Pools, version 1.
//
// It is about the pool's state tree. The association set, in which a withdrawal also proves, logs only its root and cannot be mirrored.
package privacypool

import "github.com/treeline/treeline/indexer/protocol/description"

// Protocol has the kind "privacy-pool".
var Protocol = description.Builtin("privacy-pool", description.Tree{
	Lean: true,
	Size: "currentTreeSize()",
	Root: "currentRoot()",
	Events: []description.Event{{
		Signature: "LeafInserted(uint256 size, uint256 leaf, uint256 root)",
		Insert:    []string{"leaf"},
		Index:     "size - 1",
		Root:      "root",
	}},
})
