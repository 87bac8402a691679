package server

import (
	"net/http"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/tree/field"
)

func (s *Server) frontier(w http.ResponseWriter, r *http.Request) error {
	view, _, err := s.stateQuery(r)
	if err != nil {
		return err
	}
	peaks, err := view.Peaks()
	if err != nil {
		return err
	}
	return reply(w, api.Frontier{State: stateOf(view), Peaks: peaks})
}

func (s *Server) leaves(w http.ResponseWriter, r *http.Request) error {
	view, query, err := s.stateQuery(r, "from", "limit")
	if err != nil {
		return err
	}
	from, limit, err := parsePage(query, 0)
	if err != nil {
		return err
	}
	leaves, err := view.Leaves(from, limit)
	if err != nil {
		return err
	}
	return reply(w, api.Leaves{State: stateOf(view), From: from, Leaves: leaves, Next: next(from, len(leaves), view.State().Size)})
}

// historyPage reads the query of a route that pages by version, from the base plus skip by default.
func (s *Server) historyPage(r *http.Request, skip uint64) (view *indexer.View, from uint64, limit int, err error) {
	query, err := parseQuery(r, "from", "limit")
	if err != nil {
		return nil, 0, 0, err
	}
	view = s.indexer.View()
	from, limit, err = parsePage(query, view.Base()+skip)
	return view, max(from, skip), limit, err
}

func (s *Server) roots(w http.ResponseWriter, r *http.Request) error {
	view, from, limit, err := s.historyPage(r, 0)
	if err != nil {
		return err
	}
	states, err := view.States(from, limit)
	if err != nil {
		return err
	}
	page := api.Roots{Roots: make([]api.Root, len(states)), Next: next(from, len(states), view.State().Version+1)}
	for i, state := range states {
		page.Roots[i] = api.Root{Version: state.Version, Size: state.Size, Root: knownRoot(state.Root), Block: state.Block.Number}
	}
	return reply(w, page)
}

func (s *Server) changes(w http.ResponseWriter, r *http.Request) error {
	view, from, limit, err := s.historyPage(r, 1) // no change led to the base
	if err != nil {
		return err
	}
	changes, err := view.Changes(from-1, limit)
	if err != nil {
		return err
	}
	page := api.Changes{Changes: make([]api.Change, len(changes)), Next: next(from, len(changes), view.State().Version+1)}
	for i, change := range changes {
		page.Changes[i] = changeOf(change)
	}
	return reply(w, page)
}

// next returns where the page after this one starts, if that is before end.
func next(from uint64, count int, end uint64) *uint64 {
	if from += uint64(count); from < end {
		return &from
	}
	return nil
}

func stateOf(view *indexer.View) api.State {
	return api.State{State: view.State(), Block: view.Block().Number}
}

func changeOf(c chain.Change) api.Change {
	change := api.Change{
		Version: c.Version, Kind: c.Kind, Block: c.Block.Number, BlockHash: c.Block.Hash,
		Index: c.Index, Leaves: c.Leaves, Siblings: c.Siblings, Root: knownRoot(c.Root),
	}
	if c.Kind != chain.Insert {
		change.OldLeaf = &c.OldLeaf
	}
	if c.Kind == chain.Update {
		change.NewLeaf = &c.NewLeaf
	}
	return change
}

func knownRoot(root field.Element) *field.Element {
	if root.IsZero() {
		return nil
	}
	return &root
}
