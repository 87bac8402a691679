package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
)

var errEnough = errors.New("that is enough")

// names lists up to limit trees that are followed, in the order of their keys. It starts after the one that is given, if one is.
func (g *generation) names(after *replica.Name, limit int) ([]replica.Name, error) {
	return g.scanNames(after, limit, func(replica.Name, []byte) {})
}

// scanNames is names, and also shows the manifests that it comes across.
func (g *generation) scanNames(after *replica.Name, limit int, show func(replica.Name, []byte)) (names []replica.Name, err error) {
	var start []byte
	if after != nil {
		start = append(g.catalog.keyOf(*after), 0)
	}
	for contract := range g.catalog.followed {
		if len(names) >= limit {
			break
		}
		if after != nil && g.catalog.places[contract.Address] < g.catalog.places[after.Address] {
			continue
		}
		for _, name := range contract.named() {
			if bytes.Compare(g.catalog.keyOf(name), start) >= 0 {
				names = append(names, name)
			}
		}
		if contract.open() {
			stored, err := g.storedNames(contract, start, limit-len(names), show)
			if err != nil {
				return nil, g.store.noted(err)
			}
			names = append(names, stored...)
		}
	}
	return names[:min(len(names), max(limit, 0))], nil
}

// storedNames lists up to limit of the trees that a contract has stored, from a key on.
func (g *generation) storedNames(contract *listed, start []byte, limit int, show func(replica.Name, []byte)) (names []replica.Name, err error) {
	place := uint16(g.catalog.places[contract.Address])
	first, end := binary.BigEndian.AppendUint16(nil, place), binary.BigEndian.AppendUint16(nil, place+1)
	if bytes.Compare(start, first) > 0 {
		first = start
	}
	err = g.snapshot.Scan(keyWith(manifestPrefix, first), keyWith(manifestPrefix, end), func(key, value []byte) error {
		if len(names) == limit {
			return errEnough
		}
		name, err := g.catalog.nameOf(key[1:])
		names = append(names, name)
		show(name, value)
		return err
	})
	if errors.Is(err, errEnough) {
		return names, nil
	}
	return names, err
}

// namedTrees returns the identities of the trees that are followed by name.
func (g *generation) namedTrees() (identities []chain.Identity, err error) {
	for contract := range g.catalog.followed {
		for _, name := range contract.named() {
			tip, err := g.tip(name, chain.Block{})
			if err != nil {
				return nil, damagedIfUnknown(err)
			}
			identities = append(identities, tip.identity)
		}
	}
	return identities, nil
}

func (g *generation) onlyName() (replica.Name, error) {
	names, err := g.names(nil, 2)
	if err != nil {
		return replica.Name{}, err
	}
	if len(names) != 1 {
		return replica.Name{}, fmt.Errorf("%w: %d trees are followed", ErrManyTrees, g.catalog.trees())
	}
	return names[0], nil
}

// ParseName reads ADDRESS, ADDRESS:ID, or, while one contract is followed, ID. The empty text names the only tree.
// The name of a published deployment, or of a kind, may stand for ADDRESS.
// It fails for a name that no tree can come to have.
func (s *Store) ParseName(text string) (name replica.Name, err error) {
	g := s.current()
	if text == "" {
		return g.only()
	}
	address, id, hasID := strings.Cut(text, ":")
	if len(address) == 2+2*common.AddressLength && common.IsHexAddress(address) {
		name.Address = common.HexToAddress(address)
	} else if g.catalog.isContractName(address) {
		if name.Address, err = g.catalog.addressOf(address); err != nil {
			return name, err
		}
	} else if followed := slices.Collect(g.catalog.followed); len(followed) == 1 && !hasID {
		name.Address = followed[0].Address
		id, hasID = text, true
	} else {
		return name, fmt.Errorf("%w: %.130q is not ADDRESS or ADDRESS:ID, and an ID alone serves only while one contract is followed", ErrUnknownTree, text)
	}
	switch contract := g.catalog.contract(name.Address); {
	case contract == nil || contract.LeftOut != nil:
		return name, fmt.Errorf("%w: contract %s is not followed", ErrUnknownTree, name.Address)
	case contract.Traits.Many && !hasID:
		return name, fmt.Errorf("%w: contract %s has many trees, so name one as ADDRESS:ID", ErrUnknownTree, name.Address)
	case !contract.Traits.Many && hasID:
		return name, fmt.Errorf("%w: contract %s has one tree, whose name is its address alone", ErrUnknownTree, name.Address)
	case hasID:
		if name.ID, err = protocol.ParseID(id); err != nil {
			return name, fmt.Errorf("%w: %w", ErrUnknownTree, err)
		}
	}
	return name, nil
}

// Follows reports whether a tree of this name is followed, or will be once it exists.
func (s *Store) Follows(name replica.Name) bool { return s.current().catalog.follows(name) }

// Views returns the confirmed states of up to limit trees, after the one that is given, if one is.
func (s *Store) Views(after *replica.Name, limit int) (views []*View, err error) {
	names, err := s.current().names(after, limit)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		view, err := s.View(name)
		if errors.Is(err, ErrUnknownTree) { // a reorg has just dropped it
			continue
		} else if err != nil {
			return nil, err
		}
		views = append(views, view)
	}
	return views, nil
}

// Each visits the name of every tree that is followed.
func (s *Store) Each(visit func(replica.Name) error) error {
	g := s.current()
	for after := (*replica.Name)(nil); ; {
		names, err := g.names(after, cachedTrees)
		if err != nil || len(names) == 0 {
			return err
		}
		for _, name := range names {
			if err := visit(name); err != nil && g.catalog.trees() > 1 {
				return fmt.Errorf("tree %s: %w", name, err)
			} else if err != nil {
				return err
			}
		}
		after = &names[len(names)-1]
	}
}
