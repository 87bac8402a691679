package known

import "github.com/treeline/treeline/indexer/protocol/description"

// mixer is the classic design. Its zero value is keccak256("tornado"), reduced to the field.
var mixer = description.Builtin("mixer", description.Tree{
	Hash:  "mimc-sponge",
	Depth: 20,
	Zero:  "0x2fe54c60d3acabf3343a35b6eba15db4821b340f76e741e2249685ed4899af6c",
	Size:  "nextIndex()",
	Root:  "getLastRoot()",
	Events: []description.Event{{
		Signature: "Deposit(bytes32 indexed commitment, uint32 leafIndex, uint256 timestamp)",
		Insert:    []string{"commitment"},
		Index:     "leafIndex",
	}},
})

// maciV3 is the state tree, in which voters sign up. Its first leaf is the hash of MACI's padding key.
var maciV3 = description.Builtin("maci-v3", description.Tree{
	Lean:        true,
	FirstLeaves: []string{"1309255631273308531193241901289907343161346846555918942743921933037802809814"},
	Size:        "totalSignups()",
	Root:        "getStateTreeRoot()",
	Events: []description.Event{{
		Signature: "SignUp(uint256 stateIndex, uint256 timestamp, uint256 indexed x, uint256 indexed y)",
		Insert:    []string{"poseidon(x, y)"},
		Index:     "stateIndex",
	}},
})

// worldIDV4 is the registry of accounts. It reserves slot 0.
var worldIDV4 = description.Builtin("world-id-v4", description.Tree{
	Hash:        "poseidon2-world",
	Depth:       30,
	FirstLeaves: []string{"0"},
	Size:        "getNextLeafIndex()",
	Root:        "currentRoot()",
	Events: []description.Event{
		{
			Signature: "AccountCreated(uint64 indexed leafIndex, address indexed recovery, address[] authenticators, uint256[] keys, uint256 leaf)",
			Insert:    []string{"leaf"},
			Index:     "leafIndex",
		},
		accountUpdate("AccountUpdated", "uint32 keyId, uint256 key, address indexed oldAuthenticator, address indexed newAuthenticator"),
		accountUpdate("AccountRecovered", "address indexed authenticator, uint256 indexed key"),
		accountUpdate("AuthenticatorInserted", "uint32 keyId, address indexed authenticator, uint256 indexed key"),
		accountUpdate("AuthenticatorRemoved", "uint32 keyId, address indexed authenticator, uint256 indexed key"),
	},
})

// accountUpdate describes an event of World ID that has these arguments between the slot and its two values.
func accountUpdate(name, arguments string) description.Event {
	return description.Event{
		Signature: name + "(uint64 indexed leafIndex, " + arguments + ", uint256 oldLeaf, uint256 newLeaf)",
		Put:       "newLeaf",
		Index:     "leafIndex",
		Old:       "oldLeaf",
	}
}

// privacyPoolV2 is the state tree of a PoolVault, which has no view of its size or of its present root.
var privacyPoolV2 = description.Builtin("privacy-pool-v2", description.Tree{
	Lean:  true,
	Knows: "isKnownRoot(uint256 root)",
	Events: []description.Event{{
		Signature: "LeavesInserted(uint256[] leaves, uint256 root, uint256 startIndex)",
		Insert:    []string{"leaves"},
		Index:     "startIndex",
		Root:      "root",
	}},
})
