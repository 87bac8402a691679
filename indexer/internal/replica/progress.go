package replica

import (
	"maps"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
)

// Progress is how far the logs of all contracts have been read. It is a value: a change makes a new one.
// It is stored as JSON, so its keys are frozen.
type Progress struct {
	// FirstBlock is where the reading began, and NextBlock where it goes on. The latter is 0 until it has begun.
	FirstBlock uint64 `json:"firstBlock"`
	NextBlock  uint64 `json:"nextBlock"`
	// Cursors are blocks of the followed branch that the reading has passed, oldest first.
	Cursors []chain.Block `json:"cursors"`
	// Unread has the contracts whose logs before NextBlock are yet to be read.
	Unread map[common.Address]Past `json:"unread,omitempty"`
}

// Past is how far a contract's old logs have been read.
type Past struct {
	// Found means that its first log has been, and that Block is the next to read.
	// Until then, Block is how far down the search has come, or 0.
	Found bool   `json:"found,omitempty"`
	Block uint64 `json:"block,omitempty"`
}

// Cursor returns the latest of the cursors, or zero.
func (p Progress) Cursor() chain.Block {
	if len(p.Cursors) == 0 {
		return chain.Block{}
	}
	return p.Cursors[len(p.Cursors)-1]
}

// Reached returns the latest block that has been read.
func (p Progress) Reached() uint64 { return max(p.Cursor().Number, max(p.NextBlock, 1)-1) }

// WithCursor adds a cursor, unless there is a later one. It thins out the others, so that their gaps grow with their age.
func (p Progress) WithCursor(cursor chain.Block) Progress {
	const agePerGap = 4
	if len(p.Cursors) > 0 && p.Cursor().Number >= cursor.Number {
		return p
	}
	all := append(slices.Clone(p.Cursors), cursor)
	for i := len(all) - 2; i > 0; i-- {
		before, after := all[i-1].Number, all[i+1].Number
		if (after-before)*agePerGap <= cursor.Number-after {
			all = slices.Delete(all, i, i+1)
		}
	}
	p.Cursors = all
	return p
}

// WithoutCursorsTo keeps only the cursors after a block.
func (p Progress) WithoutCursorsTo(block uint64) Progress {
	p.Cursors = slices.DeleteFunc(slices.Clone(p.Cursors), func(cursor chain.Block) bool { return cursor.Number <= block })
	return p
}

// HasUnread reports whether a contract's old logs are yet to be read.
func (p Progress) HasUnread(address common.Address) bool {
	_, unread := p.Unread[address]
	return unread
}

// WithUnread adds or replaces the pasts of some contracts.
func (p Progress) WithUnread(pasts map[common.Address]Past) Progress {
	unread := map[common.Address]Past{}
	maps.Copy(unread, p.Unread)
	maps.Copy(unread, pasts)
	p.Unread = unread
	return p
}

// Rereading has a contract's logs read again from a block on, unless older ones are yet to be read.
func (p Progress) Rereading(address common.Address, block uint64) Progress {
	if past, unread := p.Unread[address]; unread && (!past.Found || past.Block <= block) {
		return p
	}
	return p.WithUnread(map[common.Address]Past{address: {Found: true, Block: block}})
}

// WithoutUnread notes that the pasts of some contracts need no reading of their own.
func (p Progress) WithoutUnread(addresses ...common.Address) Progress {
	p.Unread = maps.Clone(p.Unread)
	for _, address := range addresses {
		delete(p.Unread, address)
	}
	return p
}

// Orphaning returns the progress without the blocks after one.
func (p Progress) Orphaning(after uint64) Progress {
	p.NextBlock = min(p.NextBlock, after+1)
	p.Cursors = slices.DeleteFunc(slices.Clone(p.Cursors), func(cursor chain.Block) bool { return cursor.Number > after })
	p.Unread = maps.Clone(p.Unread)
	for address, past := range p.Unread {
		past.Block = min(past.Block, after+1)
		p.Unread[address] = past
	}
	return p
}

// Lone is what a replica of one tree stores beside its Position, in place of a Progress: a light peer's
// state file, and a database of format 1 or 2.
type Lone struct {
	Position
	// NextBlock is where to look first for the next change.
	NextBlock uint64 `json:"nextBlock,omitempty"`
	// SearchFrom is how far down the search for the tree's first log has come, while it goes on.
	SearchFrom uint64 `json:"searchFrom,omitempty"`
}

// Progress returns that of a tree at an address. firstBlock is that of the oldest version which it can go back to.
func (l Lone) Progress(address common.Address, firstBlock uint64) Progress {
	if l.Unlogged() && l.NextBlock == 0 {
		return Progress{Unread: map[common.Address]Past{address: {Block: l.SearchFrom}}}
	}
	p := Progress{FirstBlock: firstBlock, NextBlock: max(l.NextBlock, l.Anchor.Number)}
	if l.Unlogged() {
		p.FirstBlock = l.NextBlock
	}
	for _, cursor := range []chain.Block{l.Anchor, l.Seen} {
		if cursor != (chain.Block{}) {
			p = p.WithCursor(cursor)
		}
	}
	return p
}
