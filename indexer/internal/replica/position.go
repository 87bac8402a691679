package replica

import (
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/tree/field"
)

// Position is how far one tree has come. It is stored as JSON, so its keys are frozen.
type Position struct {
	// State is the tip.
	chain.State
	// Anchor is the block of the tip's last change, and InBlock counts the tree's changes in it where events have no version.
	Anchor  chain.Block `json:"anchor,omitzero"`
	InBlock uint64      `json:"inBlock,omitempty"`
	// Rooted means that the last change's event has a root that only the tip can have.
	Rooted bool `json:"rooted,omitempty"`

	// Confirmed is the version that may be served.
	Confirmed uint64 `json:"verified,omitempty"`
	// Seen, unless it is zero, is a block at whose end the contract had that version. Replies name it, or else that version's own block.
	Seen chain.Block `json:"cursor,omitzero"`

	// Origin is a block in which the tree existed and was Unlogged, if one is known.
	Origin uint64 `json:"origin,omitempty"`
	// Noticed is the block that first told of the tree, if it is not followed by name. A reorg of that block drops the tree.
	Noticed uint64 `json:"created,omitempty"`

	// Behind means that the tree is known to lack a change in the blocks that were read.
	Behind bool `json:"behind,omitempty"`
	// Diverged, unless it is zero, is the event that the tree cannot get past.
	Diverged chain.Divergence `json:"diverged,omitzero"`
}

// LastChange returns the tip's version and anchor.
func (p Position) LastChange() chain.Mark { return chain.Mark{Version: p.Version, Block: p.Anchor} }

// Place returns where the tip is in the tree's events.
func (p Position) Place() Place {
	return Place{Version: p.Version, Size: p.Size, Block: p.Anchor.Number, InBlock: p.InBlock}
}

// Unlogged reports whether no event has changed the tree. It is empty, or has only the first leaves of a protocol.Preset.
func (p Position) Unlogged() bool { return p.Version == 0 || p.Anchor.Number == 0 }

// HasDiverged reports whether Diverged is set.
func (p Position) HasDiverged() bool { return p.Diverged.Version > 0 }

// Sound reports whether the tip is confirmed, and nothing is known against it.
func (p Position) Sound() bool { return p.Confirmed == p.Version && !p.Behind && !p.HasDiverged() }

// LastBlock returns the latest block that the position rests on.
func (p Position) LastBlock() uint64 {
	return max(p.Anchor.Number, p.Seen.Number, p.Noticed, p.Diverged.Block)
}

// Result is the tree that an Edit's changes have made.
type Result struct {
	Size uint64
	Root field.Element
	// ShowsGaps means that a change cannot have been missed unless the root or the version shows it. That is not so for a tree of
	// fixed depth whose events have no version: an insert and its removal leave its root as it was.
	ShowsGaps bool
}

// After returns the position after an edit, or WrongRoot. It leaves InBlock to the replica, which counts as it applies.
func (p Position) After(edit Edit, result Result) (Position, error) {
	if edit.Shape != nil {
		p.Noticed = edit.Noticed
	}
	if p.Unlogged() {
		p.Origin = origin(p.Origin, edit)
	}
	if len(edit.Changes) > 0 {
		last := &edit.Changes[len(edit.Changes)-1]
		if last.HasRoot() && last.Root != result.Root {
			divergence := chain.Divergence{Version: last.Version, Block: last.Block.Number, Index: last.Index, Logged: last.Root, Computed: result.Root}
			return p, WrongRoot{divergence, last.Block.Hash}
		}
		p.State = chain.State{Version: last.Version, Size: result.Size, Root: result.Root}
		p.Anchor = last.Block
		p.Rooted = last.HasRoot() && !edit.Renamed && (result.ShowsGaps || last.Kind == chain.Insert)
		p.Diverged = chain.Divergence{}
	}
	if edit.Canonical && p.Rooted && p.Confirmed < p.Version {
		p.Confirmed = p.Version
		p.Seen = chain.Block{} // the block may have more changes
	}
	if edit.Diverged.Version > 0 {
		p.Diverged = edit.Diverged
	}
	p.Behind = p.Behind || edit.Gap
	return p, nil
}

// origin returns the last block in which a tree is known to be Unlogged.
func origin(known uint64, edit Edit) uint64 {
	created := max(known, edit.CreatedIn)
	logged := slices.IndexFunc(edit.Changes, func(change chain.Change) bool { return change.Block.Number > 0 })
	if logged < 0 || edit.MayStartLate {
		return created
	}
	first := edit.Changes[logged].Block.Number
	if created >= first { // it was created and filled in one block
		return first
	}
	return first - 1
}

// ConfirmedIn returns the position once the contract has shown the tip at the end of a block.
func (p Position) ConfirmedIn(block chain.Block) Position {
	p.Confirmed = p.Version
	p.Seen = block
	p.Behind = false
	p.Diverged = chain.Divergence{}
	return p
}

// Earlier is a version that a tree can go back to.
type Earlier struct {
	chain.State
	Anchor  chain.Block
	InBlock uint64
}

// At returns the position with an earlier version as its tip.
func (p Position) At(to Earlier) Position {
	if to.Version == p.Version {
		return p
	}
	if to.Version < p.Confirmed {
		p.Confirmed = to.Version
		p.Seen = chain.Block{}
	}
	p.State = to.State
	p.Anchor = to.Anchor
	p.InBlock = to.InBlock
	p.Rooted = false
	p.Diverged = chain.Divergence{}
	return p
}

// Orphaning returns the position without what was learned of the blocks after one. Its tip must be of no such block.
func (p Position) Orphaning(after uint64) Position {
	if p.Seen.Number > after {
		p.Seen = chain.Block{}
	}
	if p.Diverged.Block > after {
		p.Diverged = chain.Divergence{}
	}
	if p.Origin > after {
		p.Origin = 0
	}
	p.Noticed = min(p.Noticed, after)
	return p
}
