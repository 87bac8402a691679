package follow

import (
	"context"
	"iter"
	"maps"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/prefetch"
)

const (
	// A swath is larger than a batch, so that each of many trees gets enough changes to be worth hashing together.
	swathWords = 1 << 18
	// Each commit rehashes and rewrites the edge of every tree in it, so a slow endpoint gets longer to fill one.
	swathWait = 5 * time.Second
	// A sweep of more blocks than this is a catch-up, after which every tree is compared.
	catchUpBlocks = 1000
	// Logs often trail the head. So a sweep reads this many blocks again, which most endpoints allow in the same query.
	// If no block follows, the next round does that alone.
	overlap = 4
)

// swath is the events of all trees, up to the end of a block.
type swath struct {
	events  []remote.Event
	through uint64
	cursors []chain.Block
}

// sweep reads all logs up to the followed block, and gives each tree its own.
func (r *round) sweep(ctx context.Context, p Progress) (_ Progress, err error) {
	if p, err = r.start(ctx, p); err != nil || p.NextBlock > r.goal.Number && !r.forest.readOnce {
		return p, err
	}
	r.forest.readOnce = p.NextBlock <= r.goal.Number
	blocks := logs.Range{First: min(p.NextBlock, r.goal.Number), Last: r.goal.Number}
	if blocks.Width() > catchUpBlocks {
		r.compareAnew(&p)
	} else {
		blocks.First -= min(blocks.First-min(blocks.First, p.FirstBlock), overlap)
	}
	for s, err := range prefetch.Ahead(ctx, func(ctx context.Context) iter.Seq2[swath, error] { return r.swaths(ctx, blocks) }) {
		if err != nil {
			return p, err
		}
		edits, err := r.editsOf(ctx, s.events)
		if err != nil {
			return p, err
		}
		p.NextBlock = max(p.NextBlock, s.through+1)
		for _, cursor := range s.cursors {
			p = p.withCursor(cursor)
		}
		for _, edit := range edits {
			p.LastChange, r.forest.touched[edit.Name] = max(p.LastChange, s.events[len(s.events)-1].Block.Number), true
		}
		if len(r.forest.touched) > mostTouched {
			r.compareAnew(&p)
		}
		if err := r.forest.Commit(edits, p); err != nil {
			return p, err
		}
		if len(s.events) > 0 && s.through == r.goal.Number { // so the goal was read twice
			r.noteAnchor(r.goal.Block)
		}
	}
	return p, nil
}

// start takes the sweep back to the first block of the contracts that it has not read yet.
func (r *round) start(ctx context.Context, p Progress) (Progress, error) {
	if len(p.Unstarted) == 0 {
		return p, nil
	}
	first := r.goal.Number
	for _, address := range p.Unstarted {
		c := r.source.Contract(address)
		needed, recent, err := r.hasLeaves(ctx, c)
		if needed && err == nil {
			var block uint64
			block, err = r.node.FirstBlock(ctx, c, recent, r.searchOf(address, &p))
			first = min(first, block)
		}
		if err != nil {
			return p, err
		}
	}
	switch {
	case p.NextBlock == 0:
		p.FirstBlock, p.NextBlock = first, first
	case !p.Searched || first < p.FirstBlock:
		p.FirstBlock, p.NextBlock = min(p.FirstBlock, first), min(p.NextBlock, first)
	}
	p.Unstarted, p.SearchFrom, p.NextBlock = nil, nil, max(p.NextBlock, 1)
	r.compareAnew(&p)
	return p, r.forest.Commit(nil, p)
}

func (r *round) searchOf(contract common.Address, p *Progress) remote.Search {
	recorded := time.Now()
	return remote.Search{From: p.SearchFrom[contract], Passed: func(block uint64) error {
		if r.noteScan(Scan{Block: block, Searching: true}); time.Since(recorded) < batchWait {
			return nil
		}
		from := map[common.Address]uint64{}
		maps.Copy(from, p.SearchFrom)
		from[contract], p.SearchFrom, recorded = block, from, time.Now()
		return r.forest.Commit(nil, *p)
	}}
}

// hasLeaves spares the search for the first log of a contract that has none. It also returns a block at which the contract can be called.
func (r *round) hasLeaves(ctx context.Context, c *remote.Contract) (has bool, recent uint64, err error) {
	if c.Open() {
		latest, err := r.latest(ctx)
		return true, latest.Number, err
	}
	for _, id := range c.IDs() {
		state, block, err := r.readState(ctx, remote.Tree{Contract: c, ID: id}, chain.State{})
		if err != nil || state.Size > 0 {
			return true, block, err
		}
	}
	return false, 0, nil
}

func (r *round) swaths(ctx context.Context, blocks logs.Range) iter.Seq2[swath, error] {
	return func(yield func(swath, error) bool) {
		var s swath
		words, opened := 0, time.Now()
		flush := func() bool {
			err := r.seal(ctx, &s, blocks)
			more := yield(s, err) && err == nil
			s, words, opened = swath{}, 0, time.Now()
			return more
		}
		for page, err := range r.node.Events(ctx, blocks) {
			if err != nil {
				if s.through == 0 || flush() {
					yield(swath{}, err)
				}
				return
			}
			s.events, s.through = append(s.events, page.Events...), page.Blocks.Last
			r.noteScan(Scan{Block: s.through})
			for i := range page.Events {
				words += wordsOf(&page.Events[i].Change)
			}
			if (s.through == blocks.Last || words >= swathWords || time.Since(opened) >= swathWait) && !flush() {
				return
			}
		}
	}
}

// seal makes sure that a swath is of the goal's branch, and gives the last one its cursors.
func (r *round) seal(ctx context.Context, s *swath, blocks logs.Range) error {
	last, long := s.through == blocks.Last, blocks.Width() > plausibleJump
	if last && long { // or else a reorg of the goal alone would lead back to the start
		if below, err := r.node.Header(ctx, blocks.Last-plausibleJump); err == nil {
			s.cursors = append(s.cursors, below.Block)
		}
	}
	if last {
		s.cursors = append(s.cursors, r.goal.Block)
	}
	if len(s.events) > 0 || last && long {
		return r.checkLogsRead(ctx)
	}
	return nil
}

// editsOf sorts events by tree, and leaves out what each has already.
func (r *round) editsOf(ctx context.Context, events []remote.Event) (edits []Edit, err error) {
	type news struct {
		created *remote.Event
		changes []chain.Change
	}
	var names []remote.Name
	byTree := map[remote.Name]*news{}
	for i := range events {
		e := &events[i]
		name := remote.Name{Address: e.Contract.Address, ID: e.Tree}
		n := byTree[name]
		if n == nil {
			n = new(news)
			byTree[name], names = n, append(names, name)
		}
		if e.Kind == protocol.Create {
			n.created = e
		} else {
			n.changes = append(n.changes, e.Change)
		}
	}
	for _, name := range names {
		edit, err := r.editOf(ctx, r.treeOf(name), byTree[name].created, byTree[name].changes)
		if err != nil {
			return nil, err
		}
		if edit.Shape != nil || edit.Note != nil || len(edit.Changes) > 0 {
			edits = append(edits, edit)
		}
	}
	return edits, nil
}

func (r *round) editOf(ctx context.Context, t remote.Tree, created *remote.Event, changes []chain.Change) (edit Edit, err error) {
	edit.Name = t.Name()
	at, exists, err := r.forest.Position(edit.Name)
	if err != nil || at.HasDiverged() {
		return edit, err
	}
	createdIn := at.Created
	if !exists {
		if created != nil {
			createdIn, edit.Deployment = created.Block.Number, created.Block.Number
		} else {
			createdIn = changes[0].Block.Number
		}
		shape, err := r.node.Shape(ctx, t)
		if err != nil {
			return edit, err
		}
		edit.Shape = &shape
	}
	place := at.Place()
	var gap *chain.Change
	if !exists && created == nil && t.Protocol.Traits().IDInTopic { // no root would show that the ID came wrong, so its logs are asked for again
		gap = &changes[0]
	} else {
		edit.Changes, gap = place.Continue(changes, t.Protocol.Traits().Versioned)
	}
	if !exists || gap != nil && !at.Behind {
		edit.Note = func(p *Position) {
			if p.Created = createdIn; p.Version == 0 && !exists && created != nil {
				p.Origin = createdIn
			}
			if gap != nil {
				p.FallBehind(gap.Block.Number)
			}
		}
	}
	return edit, nil
}

// FallBehind notes that the tree lacks a change, most likely in this block or not long before it.
func (p *Position) FallBehind(block uint64) {
	if !p.Behind {
		p.Behind, p.NextBlock = true, block
	}
}
