package remote

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/protocol/treeline"
)

// ErrRedescribed means that saved data was made under another description of its contract.
var ErrRedescribed = errors.New("its description has changed")

// Described reports whether the contract's protocol is a description, a user's or a built-in one.
func (c *Contract) Described() bool { return description.Of(c.Protocol) != nil }

// Listing returns what a replica keeps of the contract.
func (c *Contract) Listing(named []chain.Identity) replica.Contract {
	listing := replica.Contract{Address: c.Address, Kind: c.Protocol.Kind(), Traits: c.Protocol.Traits(), Only: c.Only, Named: named}
	if c.Described() {
		listing.FromBlock = c.FromBlock
	}
	if listing.Kind == description.Kind {
		text, _ := json.Marshal(description.Of(c.Protocol)) // nothing in it can fail to encode
		listing.Description = string(text)
	}
	return listing
}

// protocolOf is the reverse of Listing.
func protocolOf(saved replica.Contract) (protocol.Protocol, error) {
	if saved.Kind != description.Kind {
		return known.Kind(saved.Kind)
	}
	if saved.Description == "" {
		return nil, fmt.Errorf("it does not say which view checks its contract, so %w", ErrUndescribed)
	}
	var trees []description.Tree
	if err := json.Unmarshal([]byte(saved.Description), &trees); err != nil {
		return nil, err
	}
	return description.New(trees...)
}

// Recall gives a contract the protocol that saved data has for it, unless it was given another.
func (c *Contract) Recall(saved replica.Contract) error {
	recorded, err := protocolOf(saved) // it is nil for a program's own kind
	if c.Protocol == nil || c.presumed && saved.Kind == description.Kind {
		if err != nil {
			return err
		}
		c.adopt(recorded)
	}
	if description.Same(recorded, c.Protocol) {
		c.Protocol = recorded // so that its Listing is the saved one to the letter
	}
	if err := c.differsFrom(saved, recorded); err != nil {
		return err
	}
	return c.checkOnly()
}

// differsFrom returns ErrRedescribed if a description is on either side of the difference. Two other kinds rather mean the wrong folder.
func (c *Contract) differsFrom(saved replica.Contract, recorded protocol.Protocol) error {
	if c.Protocol.Kind() == saved.Kind {
		if saved.Description != "" && c.Protocol != recorded {
			return fmt.Errorf("contract %s: %w", c.Address, ErrRedescribed)
		}
		return nil
	}
	err := fmt.Errorf("it has contract %s as of kind %s, not %s", c.Address, saved.Kind, c.Protocol.Kind())
	if saved.Kind != treeline.Protocol.Kind() && (c.Described() || description.Of(recorded) != nil) {
		return fmt.Errorf("%w: %w", err, ErrRedescribed)
	}
	return err
}

// RecallTree ties a source to the one tree that saved data is of, without asking an endpoint.
func (s *Source) RecallTree(saved chain.Identity) error {
	if err := s.Resolve(saved.ChainID); err != nil {
		return err
	}
	c := s.Contract(saved.Contract)
	if c == nil || len(s.contracts) > 1 {
		return fmt.Errorf("it is for contract %s, not %s", saved.Contract, s.contracts[len(s.contracts)-1].Address)
	}
	if err := c.Recall(replica.Contract{Kind: replica.KindOf(saved)}); err != nil {
		return err
	}
	if id := protocol.ID(saved.Tree); id != "" && len(c.Only) == 0 {
		c.Only = []protocol.ID{id}
	}
	if t, lone := s.Lone(); !lone || t.Name() != replica.NameOf(saved) {
		return fmt.Errorf("it is for tree %s, not %v", saved.Tree, c.Only)
	}
	return nil
}
