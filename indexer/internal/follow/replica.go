package follow

import (
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
)

// Replica is a copy of some trees. Only the loop's goroutine calls it. Each of the last three methods is one atomic write.
type Replica interface {
	// Progress is called first in each round, so it may recover from a failed write.
	Progress() (replica.Progress, error)
	// Position returns where a tree is, if there is one of that name.
	Position(name replica.Name) (at replica.Position, exists bool, err error)
	// Confirmed is Position without the changes that are not confirmed.
	Confirmed(name replica.Name) (replica.Position, error)
	// Names lists up to limit trees in a fixed order, after the one that is given, if one is.
	Names(after *replica.Name, limit int) ([]replica.Name, error)
	Count() uint64
	// ChangedBlocks lists the blocks after one in which a tree has a change, in order.
	ChangedBlocks(after uint64) ([]chain.Block, error)

	// Apply moves tips on, as far as the changes fit. A tree that cannot take all of them is Behind from then on.
	Apply(edits []replica.Edit, progress replica.Progress) (replica.Misfits, error)
	// Confirm serves each tip that is the state found.
	Confirm(findings []replica.Finding, progress replica.Progress) (replica.Misfits, error)
	// RollBack returns the trees whose tip has moved.
	RollBack(rollback replica.Rollback, progress replica.Progress) ([]replica.Undone, error)
}

// Mirror is a Replica that has all leaves and their history, as a light peer has not.
type Mirror interface {
	Replica
	// Fits reports whether a tip could take a change, with the root that its event has.
	Fits(name replica.Name, change chain.Change) (bool, error)
	// Doubts returns the slots whose last change is a protocol.Doubt that has not been settled.
	Doubts(name replica.Name) ([]uint64, error)
	// History returns a tip's.
	History(name replica.Name) (replica.History, error)
	// TakeSuspect returns a past version that a reader has found wrong, or nil.
	TakeSuspect() *replica.Suspect
	// Around returns the places before and after the changes within width versions of a suspect.
	Around(suspect replica.Suspect, width uint64) (before, after replica.Place, err error)
	// Replace stores those changes anew, if they clear the suspect.
	Replace(suspect replica.Suspect, changes []chain.Change) error
	// Add follows one more contract.
	Add(contract replica.Contract) error
}
