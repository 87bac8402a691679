package remote

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/logs"
)

// Pasts says for some contracts where their old logs begin, or how far down the search for that has come.
type Pasts = map[common.Address]replica.Past

// Search finds the first logs of those of some contracts that have a past which is not found yet. It takes the block that was given,
// or bisects on the old state. Without that, it reads logs backward. It yields all pasts after each step, and all are found after the last.
func (n *Node) Search(ctx context.Context, contracts []*Contract, from Pasts, recent Header) iter.Seq2[Pasts, error] {
	return func(yield func(Pasts, error) bool) {
		s := search{node: n, recent: recent, pasts: maps.Clone(from), oldest: map[common.Address]Tree{}}
		err := s.locateAll(ctx, contracts)
		if !yield(maps.Clone(s.pasts), err) || err != nil || len(s.oldest) == 0 {
			return
		}
		if err := s.readBackward(ctx, scopeOf(contracts), yield); err != nil {
			yield(maps.Clone(s.pasts), err)
		}
	}
}

type search struct {
	node   *Node
	recent Header
	pasts  Pasts
	// oldest has, for each contract that is not found yet, the tree whose first event is the first that matters.
	oldest map[common.Address]Tree
}

func (s *search) locateAll(ctx context.Context, contracts []*Contract) error {
	contracts = slices.DeleteFunc(slices.Clone(contracts), func(c *Contract) bool {
		past, wanted := s.pasts[c.Address]
		return !wanted || past.Found
	})
	pasts, oldest := make([]replica.Past, len(contracts)), make([]Tree, len(contracts))
	var locating errgroup.Group
	locating.SetLimit(callsAtOnce)
	for i, c := range contracts {
		pasts[i] = s.pasts[c.Address]
		locating.Go(func() (err error) {
			if pasts[i].Block == 0 {
				pasts[i], err = s.locate(ctx, c)
			}
			if err != nil || pasts[i].Found {
				return err
			}
			var known bool
			if oldest[i], known, err = s.node.oldestTree(ctx, c, s.recent); !known && err == nil {
				pasts[i] = replica.Past{Found: true}
			}
			return err
		})
	}
	err := locating.Wait()
	for i, c := range contracts {
		s.pasts[c.Address] = pasts[i]
		if !pasts[i].Found {
			s.oldest[c.Address] = oldest[i]
		}
	}
	return err
}

// locate finds a contract's first log without reading logs, or else the block from which to read backward.
func (s *search) locate(ctx context.Context, c *Contract) (replica.Past, error) {
	n, recent := s.node, s.recent.Number
	if empty, _ := n.empty(ctx, c, s.recent); empty {
		return replica.Past{Found: true, Block: recent}, nil
	}
	if given := c.FromBlock; given != nil && (*given == 0 || !n.hadLeaves(ctx, c, min(*given-1, recent))) {
		return replica.Past{Found: true, Block: *given}, nil
	}
	if dated, ok := c.Protocol.(protocol.Dated); ok {
		if block, err := read(dated.Deployment(), n.caller(ctx, c.Address)); err == nil && block <= recent {
			return replica.Past{Found: true, Block: block}, nil
		}
	}
	block, exact, err := n.logs.FirstCode(ctx, scopeOf([]*Contract{c}).filter, recent)
	if err != nil {
		return replica.Past{}, err
	}
	if !exact && block < recent { // the tree may be much younger than its contract
		exact, _ = n.empty(ctx, c, At(block))
	}
	return replica.Past{Found: exact, Block: block}, nil
}

// hadLeaves is false if the node cannot tell.
func (n *Node) hadLeaves(ctx context.Context, c *Contract, block uint64) bool {
	if !n.KeepsState(ctx, block) {
		return false
	}
	empty, known := n.empty(ctx, c, At(block))
	return known && !empty
}

// empty reports whether none of a contract's followed trees has a logged leaf at the end of a block. Only a size can show that.
func (n *Node) empty(ctx context.Context, c *Contract, block Header) (empty, known bool) {
	trees := c.Named()
	var views Views
	count := &Answer[uint64]{}
	if c.Open() {
		trees = []Tree{c.Numbered(0)}
		count.Err = protocol.ErrReverted
	}
	if c.Open() && c.Counts() {
		count = views.Count(c)
	}
	var states []*Answer[chain.State]
	for _, t := range trees {
		states = append(states, views.State(t, chain.State{}))
	}
	if n.Ask(ctx, &views, block) != nil {
		return false, false
	}
	for i, state := range states {
		switch {
		case errors.Is(state.Err, ErrNoContract):
			return true, true
		case state.Err != nil:
			return false, false
		case state.Value.Size > uint64(len(trees[i].FirstLeaves())), c.Protocol.Traits().Sizeless:
			return false, true
		}
	}
	return count.Err == nil && count.Value <= 1, true
}

// oldestTree returns the followed tree that was created first, if anything tells.
func (n *Node) oldestTree(ctx context.Context, c *Contract, recent Header) (_ Tree, known bool, err error) {
	trees := c.Named()
	if len(trees) == 1 {
		return trees[0], true, nil
	}
	if _, counted, err := n.Count(ctx, c, recent); !counted {
		return Tree{}, false, err
	}
	return c.Lowest(), true, nil
}

// Lowest returns the followed tree with the lowest ID.
func (c *Contract) Lowest() Tree {
	if c.Open() {
		return c.Numbered(0)
	}
	return slices.MinFunc(c.Named(), func(a, b Tree) int { return a.ID.Big().Cmp(b.ID.Big()) })
}

// readBackward reads all contracts' logs, so that the scan which follows can use its pages.
func (s *search) readBackward(ctx context.Context, scope scope, yield func(Pasts, error) bool) error {
	var last uint64
	for address := range s.oldest {
		last = max(last, min(s.pasts[address].Block, s.recent.Number))
	}
	// The node may have been out of order when it showed no old state. So that is tried again, ever more rarely.
	pages, retryAt := 0, 32
	scan := logs.Scan{Filter: scope.filter, Blocks: logs.Range{Last: last}, Recent: s.recent.Number, Backward: true}
	for page, err := range s.node.logs.Pages(ctx, scan) {
		if err != nil {
			return err
		}
		events, err := s.node.decode(ctx, scope, slices.Clone(page.Logs))
		if err != nil {
			return err
		}
		s.pass(events, page.Blocks.First)
		pages++
		if pages == retryAt {
			retryAt *= 4
			s.bisectAgain(ctx, page.Blocks.First)
		}
		if !yield(maps.Clone(s.pasts), nil) || len(s.oldest) == 0 {
			break
		}
	}
	return nil
}

// pass takes in the events of the blocks from one on.
func (s *search) pass(events []Event, first uint64) {
	for _, event := range events {
		if t, wanted := s.oldest[event.Tree.Address]; wanted && t.beginsWith(event) {
			s.found(t.Address, event.Block.Number)
		}
	}
	for address := range s.oldest {
		if first <= 1 { // the log was withheld, and the changes may yet be there
			s.found(address, 0)
		} else {
			s.pasts[address] = replica.Past{Block: min(s.pasts[address].Block, first-1)}
		}
	}
}

func (s *search) bisectAgain(ctx context.Context, reached uint64) {
	if !s.node.KeepsState(ctx, reached) {
		return
	}
	for address, t := range s.oldest {
		block, exact, _ := s.node.logs.FirstCode(ctx, scopeOf([]*Contract{t.Contract}).filter, s.recent.Number) // the search can do without
		if exact && block < reached {
			s.found(address, block)
		}
	}
}

func (s *search) found(address common.Address, block uint64) {
	s.pasts[address] = replica.Past{Found: true, Block: block}
	delete(s.oldest, address)
}

func (t Tree) beginsWith(e Event) bool {
	firstLeaf := e.Kind == chain.Insert && e.Index == uint64(len(t.FirstLeaves())) && !t.Protocol.Traits().IDInTopic
	return e.Err == nil && e.Tree == t.Name() && (e.Kind == protocol.Create || firstLeaf)
}
