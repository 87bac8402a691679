package logs

import (
	"context"
	"iter"

	"github.com/treeline/treeline/internal/rpc"
)

// Scan is a reading of the logs of many blocks.
type Scan struct {
	Filter Filter
	Blocks Range
	// Recent is a block that the node cannot have pruned.
	Recent uint64
	// Backward starts with the last block. The Reader keeps the oldest pages, up to 32 MiB. The next
	// forward scan with an equal filter uses them, unless it is Thorough or Background.
	Backward bool
	// States, unless it is nil, lets a forward scan pass over quiet blocks.
	States States
	// Thorough trusts no reply to be whole. It neither uses nor leaves kept pages.
	Thorough bool
	// Background has at most a quarter of the endpoint's calls in flight, and at least one.
	Background bool
}

// Pages yields pages that cover the scan's blocks, in its order and with no holes, or ends with an error.
func (r *Reader) Pages(ctx context.Context, scan Scan) iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		s := newScanner(r, scan)
		ctx, cancel := context.WithCancel(ctx)
		defer s.jobs.Wait()
		defer cancel()
		for len(s.parts) > 0 {
			page, err := s.nextPage(ctx)
			if err != nil {
				yield(Page{}, err)
				return
			}
			if scan.Backward && !scan.Thorough {
				r.kept.add(scan.Filter, page)
			}
			if !yield(page, nil) {
				return
			}
		}
	}
}

// front returns the width blocks of a range that come first in the scan, or all if it has fewer.
func (s Scan) front(blocks Range, width uint64) Range {
	width = min(width, blocks.Width())
	if s.Backward {
		return Range{blocks.Last - width + 1, blocks.Last}
	}
	return Range{blocks.First, blocks.First + width - 1}
}

// behind returns what follows the front of a range. There must be something.
func (s Scan) behind(blocks, front Range) Range {
	if s.Backward {
		return Range{blocks.First, front.First - 1}
	}
	return Range{front.Last + 1, blocks.Last}
}

// readFront reads as many of some blocks as the endpoint allows. Only a trial may be wider than any query that was answered.
func (r *Reader) readFront(ctx context.Context, scan Scan, blocks Range, trial bool) (Page, error) {
	before := r.window.get()
	for {
		w := r.window.get()
		width := w.safe()
		if trial {
			width = w.next
		}
		q := query{filter: scan.Filter, blocks: scan.front(blocks, width), thorough: scan.Thorough}
		width = q.blocks.Width()
		call := r.endpoint.Call
		if width > max(w.good, 1) { // asking for less is a likelier cure than asking again
			call = r.endpoint.CallOrAskLess
		}
		logs, err := r.fetch(ctx, call, q)
		switch {
		case err == nil:
			r.window.answered(width, replySize(logs))
			return Page{logs, q.blocks}, nil
		case fatal(ctx, err):
			return Page{}, err
		case !rpc.Refused(err):
			r.window.refused(width) // some endpoints hang up or time out on a query that is too large
			return Page{}, err
		case width == 1:
			r.window.set(before) // the width was not to blame
			logs, err = r.refusedBlock(ctx, q, scan.Recent, err)
			return Page{logs, q.blocks}, err
		}
		r.window.refused(width)
	}
}
