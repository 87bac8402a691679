package indexer

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/treeline"
	"github.com/treeline/treeline/internal/kv"
)

// catalog says which trees a database holds. It is a value: a change makes a new one.
type catalog struct {
	Format  int    `json:"format"`
	ChainID uint64 `json:"chainId"`
	// Contracts only ever grows, since keys name a contract by its place here.
	Contracts []listed        `json:"contracts"`
	Progress  follow.Progress `json:"progress,omitzero"`
	// Diverged counts the trees that have.
	Diverged uint64 `json:"diverged,omitempty"`
}

// listed is a contract that is followed.
type listed struct {
	Address common.Address  `json:"address"`
	Kind    string          `json:"kind"`
	Traits  protocol.Traits `json:"traits"`
	// Only lists the trees that are followed, if not all.
	Only  []protocol.ID `json:"only,omitempty"`
	Count uint64        `json:"count"`
	// Bare means that its one tree has keys with no prefix, as in format 1.
	Bare bool `json:"bare,omitempty"`
}

func listing(c *remote.Contract) listed {
	return listed{Address: c.Address, Kind: c.Protocol.Kind(), Traits: c.Protocol.Traits(), Only: c.Only}
}

// lone returns the one tree, if there can never be another.
func (c catalog) lone() (remote.Name, bool) {
	switch first := c.Contracts[0]; {
	case len(c.Contracts) > 1, first.Traits.Many && len(first.Only) != 1:
		return remote.Name{}, false
	case first.Traits.Many:
		return remote.Name{Address: first.Address, ID: first.Only[0]}, true
	default:
		return remote.Name{Address: first.Address}, true
	}
}

func (c catalog) trees() (count uint64) {
	for _, contract := range c.Contracts {
		count += contract.Count
	}
	return count
}

func (c catalog) indexOf(address common.Address) int {
	return slices.IndexFunc(c.Contracts, func(l listed) bool { return l.Address == address })
}

// keyOf returns a tree's name as it is in keys, which sort by contract and then by ID.
func (c catalog) keyOf(name remote.Name) []byte {
	id := name.ID.Big().Bytes()
	return append(append(binary.BigEndian.AppendUint16(nil, uint16(c.indexOf(name.Address))), byte(len(id))), id...)
}

func (c catalog) nameOf(key []byte) (name remote.Name, err error) {
	if len(key) < 3 || int(binary.BigEndian.Uint16(key)) >= len(c.Contracts) {
		return name, fmt.Errorf("%w: the key %x names no contract", ErrDamaged, key)
	}
	contract := c.Contracts[binary.BigEndian.Uint16(key)]
	if name.Address = contract.Address; contract.Traits.Many {
		name.ID = protocol.IDOf(new(big.Int).SetBytes(key[3:]))
	}
	return name, nil
}

// stage writes nothing for a database of one of Treeline's own trees, whose manifest says it all.
func (c catalog) stage(batch *kv.Batch) {
	if _, lone := c.lone(); !lone || !c.Contracts[0].Bare {
		value, _ := json.Marshal(c) // nothing in it can fail to encode
		batch.Put(catalogKey, value)
	}
}

// readCatalog returns ErrNoDatabase for a database that is empty.
func readCatalog(snapshot *kv.Snapshot) (c catalog, err error) {
	found, err := readJSON(snapshot, catalogKey, &c, &c.Format)
	if found && err == nil && len(c.Contracts) == 0 {
		err = fmt.Errorf("%w: its catalog has no contract", ErrDamaged)
	}
	if found || err != nil {
		return c, err
	}
	var m manifest
	if found, err = readJSON(snapshot, bareManifestKey, &m, &m.Format); found || err != nil {
		only := listed{Address: m.Identity.Contract, Kind: treeline.Protocol.Kind(), Traits: treeline.Protocol.Traits(), Count: 1, Bare: true}
		return catalog{Format: newestFormat, ChainID: m.Identity.ChainID, Contracts: []listed{only}}, err
	}
	if empty, err := snapshot.Empty(); err != nil || empty {
		return c, cmp.Or(err, ErrNoDatabase)
	}
	return c, errors.New("the database is not an indexer's: it has no manifest")
}

// readJSON decodes a record, which sets format.
func readJSON(snapshot *kv.Snapshot, key []byte, into any, format *int) (found bool, err error) {
	value, err := snapshot.Get(key)
	if err != nil || value == nil {
		return false, err
	}
	if err = json.Unmarshal(value, into); *format < 1 || *format > newestFormat {
		return true, fmt.Errorf("the database has format %d, and this release reads up to format %d", *format, newestFormat)
	}
	return true, damaged(err, "a manifest")
}

// manifest says what one tree is, and how far it has come.
type manifest struct {
	Format int `json:"format"`
	// A bare tree's has its Identity. Any other's needs only its Shape.
	Identity chain.Identity  `json:"identity,omitzero"`
	Shape    protocol.Shape  `json:"shape,omitzero"`
	Position follow.Position `json:"position"`
	// Base is the version that the change log starts from: 0, or a snapshot's.
	Base uint64 `json:"base,omitempty"`
}

func shapeOf(identity chain.Identity) protocol.Shape {
	return protocol.Shape{Depth: identity.Depth, Zero: identity.ZeroValue, Lean: identity.Lean}
}
