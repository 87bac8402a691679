package remote

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"sync"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/logs"
)

// Search is how a walk back to a contract's first log outlasts the process.
type Search struct {
	// From, unless it is 0, is how far down an earlier walk has come.
	From uint64
	// Passed, unless it is nil, is told how far this one has. Its error ends the walk.
	Passed func(block uint64) error
}

// A walk looks for a shortcut after this many pages, and again each time that their number has grown fourfold.
const pagesUntilShortcut = 32

// walkBack reads logs from last downward, to a tree's first event.
func (n *Node) walkBack(ctx context.Context, t Tree, last, recent uint64, passed func(uint64) error) (uint64, error) {
	filter, pages, due := n.filterOfAll(), 0, pagesUntilShortcut
	for page, err := range n.logs.Pages(ctx, logs.Scan{Filter: filter, Blocks: logs.Range{Last: last}, Recent: recent, Backward: true}) {
		var events []Event
		if err == nil {
			events, err = n.decode(ctx, slices.Clone(page.Logs))
		}
		if err == nil {
			n.trail.add(filter, page)
			if i := slices.IndexFunc(events, t.beginsWith); i >= 0 {
				return events[i].Block.Number, nil
			}
			if last = max(page.Blocks.First, 1) - 1; passed != nil {
				err = passed(last)
			}
		}
		if err != nil {
			if !errors.Is(err, ErrPruned) {
				t.searchFrom.Store(&last)
			}
			return 0, err
		}
		if pages++; pages == due {
			if deployment, found := n.shortcut(ctx, t.Contract, last, recent); found {
				return deployment, nil
			}
			due *= 4
		}
	}
	return 0, nil // the log was withheld, and the changes may yet be there
}

func (t Tree) beginsWith(e Event) bool {
	first := e.Index == 0 && !t.Protocol.Traits().IDInTopic && e.Kind == chain.Insert
	return e.Contract == t.Contract && e.Tree == t.ID && (e.Kind == protocol.Create || first)
}

const trailBytes = 32 << 20

// trail keeps the oldest pages of a walk back, so that the scan which follows need not ask for them again.
type trail struct {
	mu     sync.Mutex
	filter logs.Filter
	pages  []logs.Page // the newest first
	size   int
}

func (t *trail) add(filter logs.Filter, page logs.Page) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch n := len(t.pages); {
	case n > 0 && page.Blocks.Last >= t.pages[n-1].Blocks.First: // another contract's walk has been here
		return
	case n > 0 && len(page.Logs) == 0 && page.Blocks.Last+1 == t.pages[n-1].Blocks.First:
		t.pages[n-1].Blocks.First = page.Blocks.First
	default:
		t.filter, t.pages, t.size = filter, append(t.pages, page), t.size+page.Size()
	}
	for t.size > trailBytes {
		t.size -= t.pages[0].Size()
		t.pages = slices.Delete(t.pages, 0, 1)
	}
}

// take gives the pages once only, so that logs which are asked for again come from the node.
func (t *trail) take(filter logs.Filter) (pages []logs.Page) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.pages) > 0 && reflect.DeepEqual(filter, t.filter) {
		pages = t.pages
		slices.Reverse(pages)
	}
	t.pages, t.size = nil, 0
	return pages
}
