package logs

import (
	"context"
	"errors"
	"iter"
	"slices"
	"sync"

	"github.com/treeline/treeline/internal/rpc"
)

// Scan is a reading of the logs of many blocks. Where an endpoint caps a query's range, several queries are in flight.
type Scan struct {
	Filter Filter
	Blocks Range
	// Recent is a block that the node cannot have pruned.
	Recent uint64
	// Backward starts with the last block.
	Backward bool
	// Known are pages that need not be read again, in order.
	Known []Page
	// Sieve may be nil.
	Sieve *Sieve
}

// Page is the logs of a range.
type Page struct {
	Logs   []Log
	Blocks Range
}

// Size is about how many bytes the page took as a reply.
func (p Page) Size() int { return replySize(p.Logs) }

// Sieve lets a scan pass over a range that has the same state at both ends. The caller must be able to tell if that lost a log.
type Sieve struct {
	// State returns a fingerprint of the state at the end of a block, or "" if the node does not give one.
	// expected means that it gave one for an older block. An error ends the scan only if no query could do better.
	State func(ctx context.Context, block uint64, expected bool) (string, error)
	// Calls is what one fingerprint costs.
	Calls int
}

const (
	// The sieve may spend what it has saved. It gets this many calls to start with, and a little for each range that is read.
	firstCredit, creditOfARange = 64, 1.0 / 16
	// Where it has found no state, it looks again after this many ranges.
	rangesUntilRetry = 256
	// heldBytes bounds the replies that are in flight, or wait for their turn.
	heldBytes = 4 * targetReplyBytes
	// lookahead is how many stretches may be worked on for each call in flight.
	lookahead = 8
)

// stretch is a part of a scan.
type stretch struct {
	Page
	busy, done bool
	err        error
	// before and after are the fingerprints at its ends, once they have been asked for.
	before, after string
	asked         bool
}

// scanner works on the first stretches that it can. Its jobs run beside it, and it alone changes its fields.
type scanner struct {
	Scan
	reader    *Reader
	stretches []*stretch

	jobs     sync.WaitGroup
	finished chan func()
	inFlight int
	// venturing means that a query in flight is wider than any that was answered.
	venturing bool
	credit    float64
	ranges    int
}

// Pages yields pages that cover the scan's blocks, in order, or ends with an error.
func (r *Reader) Pages(ctx context.Context, scan Scan) iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		s := scanner{Scan: scan, reader: r, finished: make(chan func(), rpc.MostInFlight), credit: firstCredit}
		ctx, cancel := context.WithCancel(ctx)
		defer s.jobs.Wait()
		defer cancel()
		if scan.Blocks.Width() > initialWindow {
			ctx = rpc.InBulk(ctx)
		}
		for s.layOut(); len(s.stretches) > 0; {
			if first := s.stretches[0]; first.done {
				if s.stretches = slices.Delete(s.stretches, 0, 1); !yield(first.Page, first.err) || first.err != nil {
					return
				}
				continue
			}
			s.launch(ctx)
			finish := <-s.finished
			s.inFlight--
			finish()
		}
	}
}

func (s *scanner) layOut() {
	next := s.Blocks.First
	for _, page := range s.Known {
		blocks := Range{max(page.Blocks.First, next), min(page.Blocks.Last, s.Blocks.Last)}
		if blocks.First > blocks.Last {
			continue
		}
		if blocks.First > next {
			s.stretches = append(s.stretches, &stretch{Page: Page{Blocks: Range{next, blocks.First - 1}}})
		}
		s.stretches, next = append(s.stretches, &stretch{Page: Page{s.Filter.matching(page.Logs, blocks), blocks}, done: true}), blocks.Last+1
	}
	if s.Known = nil; next <= s.Blocks.Last {
		s.stretches = append(s.stretches, &stretch{Page: Page{Blocks: Range{next, s.Blocks.Last}}})
	}
}

func (s *scanner) launch(ctx context.Context) {
	w, most := s.reader.currentWindow(), 1
	if w.capped() {
		most = max(min(s.reader.endpoint.Flights(), heldBytes/max(w.lastSize, 1)), 1)
	}
	for i, held := 0, 0; i < min(len(s.stretches), lookahead*most) && s.inFlight < most && held < heldBytes; i++ {
		switch part := s.stretches[i]; {
		case part.err != nil:
			return
		case part.done:
			held += part.Size()
		case part.busy:
		case s.worthSifting(part, w):
			s.sift(ctx, part, w.safe())
		case !s.venturing:
			s.read(ctx, part, w.blocks, min(w.blocks, part.Blocks.Width()) > w.good)
		case w.good > 0:
			s.read(ctx, part, w.safe(), false)
		}
	}
}

// start runs a job, which returns how to take in its result.
func (s *scanner) start(part *stretch, job func() (finish func())) {
	part.busy, s.inFlight = true, s.inFlight+1
	s.jobs.Go(func() {
		finish := job()
		s.finished <- func() {
			part.busy = false
			finish()
		}
	})
}

// front returns the width blocks of a range that come first in the scan.
func (s *scanner) front(blocks Range, width uint64) Range {
	if width = min(width, blocks.Width()); s.Backward {
		return Range{blocks.Last - width + 1, blocks.Last}
	}
	return Range{blocks.First, blocks.First + width - 1}
}

// cut leaves a stretch only its front, and returns the rest, which now follows it.
func (s *scanner) cut(part *stretch, front Range) *stretch {
	if front == part.Blocks {
		return nil
	}
	rest := &stretch{Page: Page{Blocks: part.Blocks}, before: part.before, after: part.after, asked: part.asked}
	if part.Blocks = front; s.Backward {
		rest.Blocks.Last = front.First - 1
	} else {
		rest.Blocks.First = front.Last + 1
	}
	s.stretches = slices.Insert(s.stretches, slices.Index(s.stretches, part)+1, rest)
	return rest
}

func (s *scanner) read(ctx context.Context, part *stretch, width uint64, venture bool) {
	blocks := s.front(part.Blocks, width)
	s.credit, s.ranges, s.venturing = s.credit+creditOfARange, s.ranges+1, s.venturing || venture
	if rest := s.cut(part, blocks); rest != nil && rest.before == "" && s.ranges%rangesUntilRetry == 0 {
		rest.asked = false
	}
	s.start(part, func() func() {
		logs, read, err := s.reader.widestLogs(ctx, s.Filter, s.Recent, func(width uint64) Range {
			if !venture { // one query at a time looks for the cap
				width = s.reader.currentWindow().safe()
			}
			return s.front(blocks, width)
		})
		return func() {
			s.venturing = s.venturing && !venture
			if rest := s.cut(part, read); rest != nil {
				s.rejoin(rest)
			}
			part.Logs, part.err, part.done = logs, err, true
		}
	})
}

// rejoin gives what a query has left over to the next stretch, if no job has that yet.
func (s *scanner) rejoin(rest *stretch) {
	i := slices.Index(s.stretches, rest)
	if i+1 < len(s.stretches) && !s.stretches[i+1].busy && !s.stretches[i+1].done {
		next := s.stretches[i+1]
		next.Blocks, next.before = Range{min(rest.Blocks.First, next.Blocks.First), max(rest.Blocks.Last, next.Blocks.Last)}, rest.before
		s.stretches = slices.Delete(s.stretches, i, i+1)
	}
}

func (s *scanner) worthSifting(part *stretch, w window) bool {
	return s.Sieve != nil && w.capped() && s.credit > 0 && part.Blocks.First > 0 &&
		part.Blocks.Width() > 2*uint64(s.Sieve.Calls)*w.safe() && (!part.asked || part.before != "" || part.after != "")
}

// sift finds the state at a stretch's ends, or else in its middle.
func (s *scanner) sift(ctx context.Context, part *stretch, width uint64) {
	blocks, before := part.Blocks, part.before
	if s.credit -= float64(s.Sieve.Calls); !part.asked {
		s.start(part, func() func() {
			before, err := s.Sieve.State(ctx, blocks.First-1, false)
			after := ""
			if !errors.Is(err, rpc.ErrShut) {
				after, err = s.Sieve.State(ctx, blocks.Last, before != "")
			}
			return part.unlessShut(err, func() {
				part.before, part.after, part.asked = before, after, true
				s.passIfUnchanged(part, width)
			})
		})
		return
	}
	half := s.front(blocks, (blocks.Width()+width-1)/width/2*width)
	s.start(part, func() func() {
		middle, err := s.Sieve.State(ctx, half.Last, before != "")
		return part.unlessShut(err, func() {
			rest := s.cut(part, half)
			part.after, rest.before = middle, middle
			s.passIfUnchanged(part, width)
			s.passIfUnchanged(rest, width)
		})
	})
}

func (part *stretch) unlessShut(err error, finish func()) func() {
	if errors.Is(err, rpc.ErrShut) {
		return func() { part.err, part.done = err, true }
	}
	return finish
}

func (s *scanner) passIfUnchanged(part *stretch, width uint64) {
	if part.done = part.before != "" && part.before == part.after; part.done {
		s.credit += float64(part.Blocks.Width() / width)
	}
}
