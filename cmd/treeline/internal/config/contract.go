package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/treeline/treeline/cmd/treeline/internal/naming"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/source"
)

// Contract is what the entries of one address say.
type Contract struct {
	source.Contract
	// Kind is as the file names it, though other keys may have changed what it means.
	Kind string
	// Unset is the error for a variable that is not set, which leaves the rest incomplete. UnsetBlock is that for FromBlock alone.
	Unset, UnsetBlock error
}

// entry is one [[contract]].
type entry struct {
	Contract
	table value
	// address is as it is written.
	address string
}

func (f *File) readContracts(root value, keys schema) error {
	var groups [][]entry
	for _, table := range root.get(contractKey).items() {
		if !table.isTable() { // it is the flag, which has only addresses
			table.data = map[string]any{addressKey: table.data}
		}
		if err := keys.checkContract(table); err != nil {
			return err
		}
		e, err := f.readEntry(table, root)
		if err != nil {
			return err
		}
		if at := slices.IndexFunc(groups, func(group []entry) bool { return group[0].sharesAddress(e) }); at >= 0 {
			groups[at] = append(groups[at], e)
		} else {
			groups = append(groups, []entry{e})
		}
	}
	for _, group := range groups {
		contract, err := merge(group)
		if err != nil {
			return err
		}
		f.Contracts = append(f.Contracts, contract)
	}
	return nil
}

func (s schema) checkContract(table value) error {
	if err := s.check(table, contractLevel); err != nil {
		return err
	}
	for _, event := range table.get(eventKey).items() {
		if !event.isTable() {
			return event.mistake("write each event as a table [[contract.event]], with its signature")
		}
		if err := s.check(event, eventLevel); err != nil {
			return err
		}
	}
	return nil
}

// readEntry reads all but the description. The top of the file may give its kind.
func (f *File) readEntry(table, root value) (e entry, err error) {
	e.table = table
	address, kind := table.get(addressKey), table.get(kindKey)
	if !address.given() {
		return e, address.mistake(`it is missing: give address = "0x...", or the name of a published deployment`)
	}
	if !kind.given() && !table.get(eventKey).given() {
		kind = root.get(kindKey)
	}
	e.address = fmt.Sprint(address.data)
	for _, key := range []struct {
		value
		fits  string
		take  func(string) error
		unset *error
	}{
		{address, "want 0x and 40 hex digits with a right checksum, or a published name", e.setAddress, &e.Unset},
		{kind, "choose " + listed(known.Kinds()), e.setKind, &e.Unset},
		{table.get(fromBlockKey), errBlock.Error(), e.setBlock, &e.UnsetBlock},
		{table.get(treeKey), "want a whole number below 2^256", e.addTree, &e.Unset},
	} {
		s, err := f.setting(key.value, Flag{Repeats: key.key == treeKey})
		if err != nil {
			return e, err
		}
		*key.unset = cmp.Or(*key.unset, s.Unset)
		for _, text := range s.Values {
			if err := key.take(strings.TrimSpace(text)); err != nil {
				return e, s.Mistake(err, key.fits)
			}
		}
	}
	return e, nil
}

func (e *entry) setAddress(text string) (err error) {
	e.Contract.Contract, err = naming.ParseContract(text)
	return err
}

func (e *entry) setKind(text string) (err error) {
	e.Kind = text
	e.Protocol, err = known.Kind(text)
	return err
}

var errBlock = errors.New("want the number of a block, such as 5000000")

func (e *entry) setBlock(text string) error {
	number, err := protocol.ParseID(text) // an ID is any whole number
	if err != nil || !number.Big().IsUint64() {
		return errBlock
	}
	e.FromBlock = new(number.Big().Uint64())
	return nil
}

func (e *entry) addTree(text string) error {
	id, err := protocol.ParseID(text)
	e.Trees = append(e.Trees, id)
	return err
}

func (e entry) sharesAddress(other entry) bool {
	if e.Unset != nil || other.Unset != nil {
		return e.address == other.address
	}
	return naming.Same(e.Contract.Contract, other.Contract.Contract)
}

// merge makes one contract of the entries that share an address.
func merge(group []entry) (c Contract, err error) {
	c = group[0].Contract
	for _, e := range group[1:] {
		c.Unset = cmp.Or(c.Unset, e.Unset)
		c.UnsetBlock = cmp.Or(c.UnsetBlock, e.UnsetBlock)
		c.Trees = slices.Concat(c.Trees, e.Trees)
		if e.FromBlock != nil && (c.FromBlock == nil || *e.FromBlock < *c.FromBlock) {
			c.FromBlock = e.FromBlock
		}
	}
	if !slices.ContainsFunc(group, entry.describes) {
		return c, checkChoice(group)
	}
	c.Trees = nil // the description lists them
	c.Protocol, err = describe(group)
	return c, err
}

// checkChoice is for entries with no description, whose tree picks among those of a kind.
func checkChoice(group []entry) error {
	for _, e := range group {
		tree := e.table.get(treeKey)
		switch {
		case e.Unset != nil || group[0].Unset != nil:
		case e.Kind != group[0].Kind:
			return e.table.get(kindKey).mistake("entries that share an address must be of one kind")
		case e.Protocol != nil && len(e.Trees) > 0 && !e.Protocol.Traits().Many:
			return tree.mistake("a contract of this kind has one tree and no IDs: leave it out")
		case len(group) > 1 && len(e.Trees) == 0:
			return tree.mistake("entries that share an address need an ID each, such as tree = 1")
		}
	}
	return nil
}
