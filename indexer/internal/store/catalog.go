package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/treeline"
	"github.com/treeline/treeline/internal/kv"
)

// catalog says which contracts a database holds. Once published, it never changes.
type catalog struct {
	Format  int    `json:"format"`
	ChainID uint64 `json:"chainId"`
	// Contracts only ever grows, since keys name a contract by its place here.
	Contracts []listed `json:"contracts"`

	places map[common.Address]int
}

// listed is a contract that is followed, or was.
type listed struct {
	Address common.Address `json:"address"`
	Kind    string         `json:"kind"`
	// Description defines the kind, if that has no name of its own.
	Description string `json:"description,omitempty"`
	Traits      traits `json:"traits"`
	// FromBlock, unless it is nil, is the earliest that was given with a description.
	FromBlock *uint64 `json:"fromBlock,omitempty"`
	// Only lists the trees that are followed, if not all. Others may be stored from an earlier run.
	Only []protocol.ID `json:"only,omitempty"`
	// Count is how many trees are stored.
	Count uint64 `json:"count"`
	// Bare means that its one tree has keys with no prefix, as in format 1.
	Bare bool `json:"bare,omitempty"`
	// LeftOut is nil while the contract is followed. Otherwise it is where the reading of its logs would go on.
	LeftOut *replica.Past `json:"leftOut,omitempty"`
}

// traits is what is stored of protocol.Traits.
type traits struct {
	Many      bool `json:"many,omitempty"`
	Versioned bool `json:"versioned,omitempty"`
	Doubts    bool `json:"doubts,omitempty"`
	Forgets   bool `json:"forgets,omitempty"`
}

func traitsOf(t protocol.Traits) traits {
	return traits{Many: t.Many, Versioned: t.Versioned, Doubts: t.Doubts, Forgets: t.Forgets}
}

// open reports whether trees that appear later are followed.
func (l *listed) open() bool { return l.Traits.Many && len(l.Only) == 0 }

// named lists the trees that are followed by name, in the order of their keys.
func (l *listed) named() (names []replica.Name) {
	if !l.Traits.Many {
		return []replica.Name{{Address: l.Address}}
	}
	for _, id := range l.Only {
		names = append(names, replica.Name{Address: l.Address, ID: id})
	}
	return names
}

func sortedIDs(ids []protocol.ID) []protocol.ID {
	return slices.SortedFunc(slices.Values(ids), func(a, b protocol.ID) int { return a.Big().Cmp(b.Big()) })
}

// clone returns a catalog that may be changed until it is published.
func (c *catalog) clone() *catalog {
	next := &catalog{Format: c.Format, ChainID: c.ChainID, places: map[common.Address]int{}}
	for _, contract := range c.Contracts {
		next.add(contract)
	}
	return next
}

func (c *catalog) add(contract listed) {
	contract.Only = sortedIDs(contract.Only)
	c.places[contract.Address] = len(c.Contracts)
	c.Contracts = append(c.Contracts, contract)
}

// contract returns the one at an address, followed or not, or nil.
func (c *catalog) contract(address common.Address) *listed {
	if place, known := c.places[address]; known {
		return &c.Contracts[place]
	}
	return nil
}

// followed yields the contracts that are.
func (c *catalog) followed(yield func(*listed) bool) {
	for i := range c.Contracts {
		if c.Contracts[i].LeftOut == nil && !yield(&c.Contracts[i]) {
			return
		}
	}
}

// follows reports whether a tree of this name is followed, or would be if it existed.
func (c *catalog) follows(name replica.Name) bool {
	contract := c.contract(name.Address)
	return contract != nil && contract.LeftOut == nil && (len(contract.Only) == 0 || slices.Contains(contract.Only, name.ID))
}

// trees counts those that are followed.
func (c *catalog) trees() (count uint64) {
	for contract := range c.followed {
		if contract.open() {
			count += contract.Count
		} else {
			count += uint64(max(len(contract.Only), 1))
		}
	}
	return count
}

// keyOf returns a tree's name as it is in keys, which sort by contract and then by ID.
func (c *catalog) keyOf(name replica.Name) []byte {
	id := name.ID.Big().Bytes()
	key := binary.BigEndian.AppendUint16(nil, uint16(c.places[name.Address]))
	return append(append(key, byte(len(id))), id...)
}

func (c *catalog) nameOf(key []byte) (replica.Name, error) {
	if len(key) < 3 || int(binary.BigEndian.Uint16(key)) >= len(c.Contracts) {
		return replica.Name{}, fmt.Errorf("%w: the key %x names no contract", ErrDamaged, key)
	}
	contract := &c.Contracts[binary.BigEndian.Uint16(key)]
	name := replica.Name{Address: contract.Address}
	if contract.Traits.Many {
		name.ID = protocol.IDOf(new(big.Int).SetBytes(key[3:]))
	}
	return name, nil
}

// readCatalog returns ErrNoDatabase for a database that is empty.
func readCatalog(snapshot *kv.Snapshot) (*catalog, error) {
	var c catalog
	found, err := readJSON(snapshot, catalogKey, &c, &c.Format)
	switch {
	case err != nil:
		return nil, err
	case found && len(c.Contracts) == 0:
		return nil, fmt.Errorf("%w: its catalog has no contract", ErrDamaged)
	case found:
		return c.clone(), nil
	}
	return catalogOfBareTree(snapshot)
}

// catalogOfBareTree is for formats 1 and 2, which have no catalog while a bare tree is all that there is.
func catalogOfBareTree(snapshot *kv.Snapshot) (*catalog, error) {
	var m manifest
	found, err := readJSON(snapshot, bareManifestKey, &m, &m.Format)
	switch {
	case err != nil:
		return nil, err
	case found && m.Format > 2:
		return nil, fmt.Errorf("%w: it has no catalog", ErrDamaged)
	case found:
		only := listed{Address: m.Identity.Contract, Kind: treeline.Protocol.Kind(), Traits: traitsOf(treeline.Protocol.Traits()), Count: 1, Bare: true}
		c := catalog{Format: m.Format, ChainID: m.Identity.ChainID, Contracts: []listed{only}}
		return c.clone(), nil
	}
	if empty, err := snapshot.Empty(); err != nil || empty {
		return nil, cmp.Or(err, ErrNoDatabase)
	}
	return nil, errors.New("the database is not an indexer's: it has no manifest")
}

// readJSON decodes a record, which sets format.
func readJSON(snapshot *kv.Snapshot, key []byte, into any, format *int) (found bool, err error) {
	value, err := snapshot.Get(key)
	if err != nil || value == nil {
		return false, err
	}
	return true, decodeJSON(value, into, format)
}

func decodeJSON(value []byte, into any, format *int) error {
	err := json.Unmarshal(value, into)
	if *format < 1 || *format > newestFormat {
		return fmt.Errorf("the database has format %d, and this release reads up to format %d", *format, newestFormat)
	}
	return damaged(err, "a manifest")
}

func sameJSON(a, b any) bool { return bytes.Equal(encode(a), encode(b)) }

// manifest says what one tree is, and how far it has come.
type manifest struct {
	Format int `json:"format"`
	// A bare tree's has its Identity. Any other's needs only its Shape.
	Identity chain.Identity   `json:"identity,omitzero"`
	Shape    protocol.Shape   `json:"shape,omitzero"`
	Position replica.Position `json:"position"`
	// Base is the version that the change log starts from: 0, or a snapshot's.
	Base uint64 `json:"base,omitempty"`
}

// summary is what every commit writes, whichever trees it changes.
type summary struct {
	replica.Progress
	// Checked, unless it is zero, is a block at whose end every tree that is followed had its confirmed state.
	Checked chain.Block `json:"checked,omitzero"`
}

// counting returns the catalog after some writes. That is c itself if they create and drop no tree.
func (c *catalog) counting(writes []write) *catalog {
	if !slices.ContainsFunc(writes, func(w write) bool { return w.created || w.dropped }) {
		return c
	}
	next := c.clone()
	for _, w := range writes {
		contract := next.contract(w.tip.identity.Contract)
		if w.created {
			contract.Count++
		} else if w.dropped {
			contract.Count--
		}
	}
	return next
}
