package logs

import (
	"context"
	"slices"
	"sync"

	"github.com/treeline/treeline/internal/rpc"
)

const (
	// maxHeldBytes bounds the replies that are in flight, or wait for their turn.
	maxHeldBytes = 4 * targetReplyBytes
	// lookahead is how many parts may be worked on for each call in flight.
	lookahead = 8
)

// part is some blocks of a scan. It has its logs, or an error, once it is done.
type part struct {
	Page
	ends       *ends // nil until they have been asked for
	busy, done bool
	err        error
}

func newPart(blocks Range, ends *ends) *part {
	return &part{Page: Page{Blocks: blocks}, ends: ends, done: ends.quiet()}
}

// A job works on a part, in a goroutine of its own, and returns the parts that replace it.
type job func() ([]*part, error)

type outcome struct {
	of    *part
	parts []*part
}

// scanner gives jobs to the first parts of a scan. It belongs to the goroutine that called Pages.
type scanner struct {
	reader *Reader
	scan   Scan
	budget budget
	parts  []*part // what is left to yield, in order

	jobs     sync.WaitGroup
	outcomes chan outcome
	inFlight int
	// trial is the part, if any, whose query is wider than any that was answered.
	trial *part
}

func newScanner(r *Reader, scan Scan) *scanner {
	s := &scanner{reader: r, scan: scan, outcomes: make(chan outcome, rpc.MostInFlight)}
	var kept []Page
	if !scan.Backward {
		s.budget = newBudget(scan.States)
		if !scan.Background && !scan.Thorough {
			kept = r.kept.take(scan.Filter, scan.Blocks)
		}
	}
	rest := scan.Blocks
	for _, page := range kept {
		if rest.First < page.Blocks.First {
			s.parts = append(s.parts, newPart(Range{rest.First, page.Blocks.First - 1}, nil))
		}
		s.parts = append(s.parts, &part{Page: page, done: true})
		rest.First = page.Blocks.Last + 1
	}
	if rest.First <= rest.Last {
		s.parts = append(s.parts, newPart(rest, nil))
	}
	return s
}

func (s *scanner) nextPage(ctx context.Context) (Page, error) {
	for !s.parts[0].done {
		s.startJobs(ctx)
		s.finish(<-s.outcomes)
	}
	first := s.parts[0]
	s.parts = slices.Delete(s.parts, 0, 1)
	return first.Page, first.err
}

// flights returns how many jobs may run. Without a cap, one query reads as much as should be held.
func (s *scanner) flights(w window) int {
	if !w.capped() {
		return 1
	}
	flights := s.reader.endpoint.Flights()
	if s.scan.Background {
		flights /= 4
	}
	return max(min(flights, maxHeldBytes/max(w.lastSize, 1)), 1)
}

// queries returns about how many it takes to read some blocks.
func (s *scanner) queries(blocks Range, w window) float64 {
	filters := s.reader.lists.split(s.scan.Filter)
	return float64(len(filters)) * float64(blocks.Width()) / float64(w.safe())
}

func (s *scanner) startJobs(ctx context.Context) {
	w := s.reader.window.get()
	flights := s.flights(w)
	held := 0
	for i := 0; i < min(len(s.parts), lookahead*flights); i++ {
		p := s.parts[i]
		if p.err != nil || s.inFlight >= flights || held >= maxHeldBytes {
			return
		}
		if p.busy || p.done {
			held += replySize(p.Logs)
			continue
		}
		manyRanges := w.capped() && p.Blocks.Width() > w.safe()
		switch {
		case manyRanges && s.budget.spend(p, s.queries(p.Blocks, w)):
			s.start(p, s.bisectJob(ctx, p, w.safe()))
		case s.trial == nil:
			s.cut(i, w.next)
			if p.Blocks.Width() > w.good {
				s.trial = p
			}
			s.start(p, s.readJob(ctx, p))
		case w.good > 0:
			s.cut(i, w.safe())
			s.start(p, s.readJob(ctx, p))
		}
	}
}

// cut leaves a part only its front, which is about to be read. The rest follows it as a new part.
func (s *scanner) cut(i int, width uint64) {
	p := s.parts[i]
	front := s.scan.front(p.Blocks, width)
	if front == p.Blocks {
		return
	}
	rest := newPart(s.scan.behind(p.Blocks, front), p.ends)
	if p.ends.blind() && s.budget.retriesBlind() {
		rest.ends = nil
	}
	p.Blocks = front
	s.parts = slices.Insert(s.parts, i+1, rest)
}

// readJob returns the page that it could read, and then what is left of the part.
func (s *scanner) readJob(ctx context.Context, p *part) job {
	trial := p == s.trial
	return func() ([]*part, error) {
		page, err := s.reader.readFront(ctx, s.scan, p.Blocks, trial)
		if err != nil {
			return nil, err
		}
		parts := []*part{{Page: page, done: true}}
		if page.Blocks != p.Blocks {
			parts = append(parts, newPart(s.scan.behind(p.Blocks, page.Blocks), p.ends))
		}
		return parts, nil
	}
}

// bisectJob asks for the states at a part's ends, or else in its middle. The first half is a whole number of queries.
func (s *scanner) bisectJob(ctx context.Context, p *part, width uint64) job {
	if p.ends == nil {
		return func() ([]*part, error) { return compareEnds(ctx, s.scan.States, p.Blocks) }
	}
	ranges := (p.Blocks.Width() + width - 1) / width
	middle := p.Blocks.First + ranges/2*width - 1
	return func() ([]*part, error) { return halve(ctx, s.scan.States, p.Blocks, middle, p.ends) }
}

// start runs a job. The part does not change while it is busy, so the job may read it.
func (s *scanner) start(p *part, work job) {
	p.busy = true
	s.inFlight++
	s.jobs.Go(func() {
		parts, err := work()
		if err != nil {
			parts = []*part{{err: err, done: true}}
		}
		s.outcomes <- outcome{of: p, parts: parts}
	})
}

func (s *scanner) finish(o outcome) {
	s.inFlight--
	if s.trial == o.of {
		s.trial = nil
	}
	w := s.reader.window.get()
	for _, p := range o.parts {
		switch {
		case p.ends.quiet():
			s.budget.credit += s.queries(p.Blocks, w)
		case p.done:
			s.budget.credit += s.queries(p.Blocks, w) * creditOfAQuery
		}
	}
	i := slices.Index(s.parts, o.of)
	s.parts = slices.Replace(s.parts, i, i+1, o.parts...)
	s.join(i + len(o.parts) - 1)
}

// join merges a part with the next, if they were cut from one and both wait. What a query left over then costs none of its own.
func (s *scanner) join(i int) {
	if i+1 == len(s.parts) {
		return
	}
	p, next := s.parts[i], s.parts[i+1]
	if p.done || next.done || next.busy || p.ends != next.ends {
		return
	}
	p.Blocks = Range{min(p.Blocks.First, next.Blocks.First), max(p.Blocks.Last, next.Blocks.Last)}
	s.parts = slices.Delete(s.parts, i+1, i+2)
}
