package indexer

import (
	"cmp"
	"errors"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/internal/store"
)

// Status is where an indexer stands, with one of its trees.
type Status struct {
	chain.Identity
	// State and Block are those of the latest View.
	chain.State
	Block uint64
	// HeadBlock is the followed head, before confirmations.
	HeadBlock uint64
	// ScannedBlock is how far the logs have been read. While Searching for a contract's first log, it goes down.
	ScannedBlock uint64
	Searching    bool
	// Ready means that the View was at the followed block a moment ago.
	Ready bool
	// Fault is why the indexer cannot go on, or why this tree is not ready, or nil.
	Fault error
	// IndexedVersion is on disk, and TargetVersion on the chain. The View stays behind IndexedVersion until
	// that is confirmed. TargetVersion is known only for a lone tree whose events have versions: otherwise it is IndexedVersion.
	IndexedVersion, TargetVersion uint64
	// Diverged, unless its Version is 0, is the event at which the tree has diverged.
	Diverged chain.Divergence
	// Trees counts all that are followed, and DivergedTrees those of them that have diverged.
	Trees, DivergedTrees uint64
	// MarkedTrees counts those that are not ready for a reason of their own, diverged ones included.
	// A contract whose trees are not known yet counts as one.
	MarkedTrees uint64
	// Reorgs and RPCErrors count since Open.
	Reorgs, RPCErrors uint64
}

// Status returns where the indexer stands as a whole. It is ready as long as some tree is, or all have diverged.
// Unless exactly one tree is followed, its Identity has only the chain ID, and its State is zero.
func (ix *Indexer) Status() Status {
	before := ix.whole()
	view := ix.View()
	after := ix.whole()
	after.Ready = after.Ready && before.Ready
	if view == nil {
		return after
	}
	status := ix.statusOf(view.stored(), after)
	status.Ready = after.Ready
	status.Fault = after.Fault
	return status
}

// StatusOf returns where one tree stands. Names and errors are as for ViewOf.
func (ix *Indexer) StatusOf(name string) (Status, error) {
	whole := ix.whole()
	view, err := ix.ViewOf(name)
	if err != nil {
		return Status{}, err
	}
	return ix.statusOf(view.stored(), whole), nil
}

// Trees returns where up to limit trees stand: the first ones, or those after the one that is named.
// They are in the order in which their contracts were added, and then by ID.
func (ix *Indexer) Trees(after string, limit int) (statuses []Status, err error) {
	var last *replica.Name
	if after != "" {
		name, err := ix.parseName(after)
		if err != nil {
			return nil, err
		}
		last = &name
	}
	whole := ix.whole()
	views, err := ix.store.Views(last, limit)
	for _, view := range views {
		statuses = append(statuses, ix.statusOf(view, whole))
	}
	return statuses, err
}

func (ix *Indexer) whole() Status {
	health := ix.follower.Health()
	progress, _ := ix.store.Reading()
	status := Status{
		Identity: chain.Identity{ChainID: ix.store.ChainID()}, Block: max(progress.NextBlock, 1) - 1,
		HeadBlock: health.Head, ScannedBlock: health.Scanned, Searching: health.Searching,
		Ready: health.Ready && progress.NextBlock > 0, Fault: health.Fault, TargetVersion: health.Target.Version,
		Trees: ix.store.Count(), Reorgs: health.Reorgs, RPCErrors: ix.source.Failures(),
	}
	status.MarkedTrees, status.DivergedTrees = ix.follower.Marked()
	status.MarkedTrees = max(status.MarkedTrees, uint64(len(progress.Unread))) // their trees may not be known yet
	if !health.Searching && health.Scanned == 0 {                              // as after a restart
		status.ScannedBlock = status.Block
	}
	if damage := ix.store.Damage(); damage != nil {
		status.Ready = false
		status.Fault = cmp.Or(status.Fault, damage)
	}
	if status.Trees != 1 {
		status.TargetVersion = 0
	}
	return status
}

var errUnconfirmed = errors.New("it is yet to be compared with its contract")

// statusOf fills in a tree. whole must be from before the view: if that was ready, the view is no older than it says.
func (ix *Indexer) statusOf(view *store.View, whole Status) Status {
	s, at := whole, view.Position()
	s.Identity = view.Identity()
	s.State = view.State()
	s.Block = view.Block().Number
	s.Diverged = at.Diverged
	s.IndexedVersion = at.Version
	if s.Kind != "" || s.TargetVersion == 0 {
		s.TargetVersion = at.Version
	}
	trouble := cmp.Or(view.Err(), ix.follower.Trouble(replica.NameOf(s.Identity)))
	isNew := at.Confirmed == 0 && at.Version > 0 && at.Seen == (chain.Block{})
	if trouble == nil && s.Ready && (isNew || at.Behind) { // the loop is about to check it
		trouble = errUnconfirmed
	}
	if trouble != nil {
		s.Ready = false
		s.Fault = cmp.Or(view.Err(), s.Fault, trouble)
	}
	if s.Diverged.Version > 0 {
		s.DivergedTrees = max(s.DivergedTrees, 1) // the follower counts it once it has checked it
	}
	return s
}
