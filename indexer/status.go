package indexer

import (
	"cmp"

	"github.com/treeline/treeline/indexer/chain"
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
	// Fault is why the indexer cannot go on, or nil.
	Fault error
	// IndexedVersion is on disk, and TargetVersion on the chain. In lazy mode the View stays behind IndexedVersion until
	// that can be verified. TargetVersion is known only for a lone tree whose events have versions: otherwise it is IndexedVersion.
	IndexedVersion, TargetVersion uint64
	// Diverged, unless its Version is 0, is the event at which the tree has diverged.
	Diverged chain.Divergence
	// Trees counts all that are followed, and DivergedTrees those of them that have diverged.
	Trees, DivergedTrees uint64
	// Reorgs and RPCErrors count since Open.
	Reorgs, RPCErrors uint64
}

// Status returns where the indexer stands as a whole. It is ready even if some trees have diverged.
// Unless exactly one tree is followed, its Identity has only the chain ID, and its State is zero.
func (ix *Indexer) Status() Status {
	var view *View
	whole := ix.statusAround(func() { view = ix.View() })
	if view == nil {
		return whole
	}
	status := whole.of(view)
	status.Ready, status.Fault = whole.Ready, whole.Fault
	return status
}

// StatusOf returns where one tree stands. Names and errors are as for ViewOf.
func (ix *Indexer) StatusOf(name string) (_ Status, err error) {
	var view *View
	whole := ix.statusAround(func() { view, err = ix.ViewOf(name) })
	if err != nil {
		return Status{}, err
	}
	return whole.of(view), nil
}

// Trees returns where up to limit trees stand: the first ones, or those after the one that is named.
// They are in the order in which their contracts were added, and then by ID.
func (ix *Indexer) Trees(after string, limit int) (statuses []Status, err error) {
	var views []*View
	whole := ix.statusAround(func() { views, err = ix.store.views(after, limit) })
	if err != nil {
		return nil, err
	}
	for _, view := range views {
		statuses = append(statuses, whole.of(view))
	}
	return statuses, nil
}

// statusAround is ready only if the indexer was before look, and still is: a view is then neither older than that, nor rolled back.
func (ix *Indexer) statusAround(look func()) Status {
	health := ix.follower.Health()
	look()
	e, lone := ix.store.epoch()
	status := Status{
		Identity: chain.Identity{ChainID: e.catalog.ChainID}, Block: max(e.catalog.Progress.NextBlock, 1) - 1, Trees: e.catalog.trees(),
		DivergedTrees: e.catalog.Diverged, HeadBlock: health.Head, Ready: health.Ready && ix.follower.Health().Ready, Fault: health.Fault,
		ScannedBlock: health.Scan.Block, Searching: health.Scan.Searching, Reorgs: health.Reorgs, RPCErrors: ix.source.Failures(),
	}
	if lone != nil {
		status.IndexedVersion = ix.store.indexed.Load()
		if lone.traits.Versioned {
			status.TargetVersion = health.Goal.Version
		}
	}
	if damage := ix.store.damage.Load(); damage != nil {
		status.Ready, status.Fault = false, cmp.Or(status.Fault, *damage)
	}
	return status
}

func (s Status) of(view *View) Status {
	at := view.manifest.Position
	s.Identity, s.State, s.Block, s.Diverged = view.identity, view.state, view.block.Number, at.Diverged
	if _, lone := view.store.epoch(); lone == nil {
		s.IndexedVersion, s.Ready = at.Version, s.Ready && !at.Troubled()
		s.TargetVersion = at.Version
	} else if !view.traits.Versioned {
		s.TargetVersion = s.IndexedVersion
	}
	if err := view.Err(); err != nil {
		s.Ready, s.Fault = false, err
	}
	return s
}
