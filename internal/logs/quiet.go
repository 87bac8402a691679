package logs

import (
	"context"
	"slices"
)

// States shows the state of n things, such as trees, at the end of a block. They are numbered from 0.
// A scan calls At from several goroutines.
type States interface {
	// Len returns n.
	Len() int
	// Calls returns what asking about so many of them costs in RPC calls.
	Calls(count int) int
	// At returns one fingerprint for each of which, or nil if the node has no state of that block. An empty fingerprint
	// means that the call failed: it shows nothing, and so equals no other. expected means that the node gave the
	// state of an older block. An error ends the scan only if it is rpc.ErrShut or ctx's.
	At(ctx context.Context, block uint64, which []int, expected bool) ([]string, error)
}

// ends compares the states before and after a range. It also holds for any part of that range. It is never changed.
type ends struct {
	// which are the things that may have changed. before and after are their fingerprints.
	which         []int
	before, after []string
}

// compare leaves out the things that are the same at both ends.
func compare(which []int, before, after []string) *ends {
	var e ends
	for i, thing := range which {
		if before[i] == "" || before[i] != after[i] {
			e.which = append(e.which, thing)
			e.before = append(e.before, before[i])
			e.after = append(e.after, after[i])
		}
	}
	return &e
}

func (e *ends) quiet() bool { return e != nil && len(e.which) == 0 }

// blind reports whether some thing shows nothing at either end.
func (e *ends) blind() bool {
	if e == nil {
		return false
	}
	for i := range e.which {
		if e.before[i] == "" && e.after[i] == "" {
			return true
		}
	}
	return false
}

// compareEnds asks about all things, before and after some blocks.
func compareEnds(ctx context.Context, states States, blocks Range) ([]*part, error) {
	all := make([]int, states.Len())
	for i := range all {
		all[i] = i
	}
	before, err := fingerprints(ctx, states, blocks.First-1, all, nil)
	if err != nil {
		return nil, err
	}
	after, err := fingerprints(ctx, states, blocks.Last, all, before)
	if err != nil {
		return nil, err
	}
	return []*part{newPart(blocks, compare(all, before, after))}, nil
}

// halve splits some blocks after the middle one, at which it asks about the things that may have changed.
func halve(ctx context.Context, states States, blocks Range, middle uint64, e *ends) ([]*part, error) {
	between, err := fingerprints(ctx, states, middle, e.which, e.before)
	if err != nil {
		return nil, err
	}
	return []*part{
		newPart(Range{blocks.First, middle}, compare(e.which, e.before, between)),
		newPart(Range{middle + 1, blocks.Last}, compare(e.which, between, e.after)),
	}, nil
}

// fingerprints returns one for each of which, though it may be empty. older are those of an older block, if any were asked for.
func fingerprints(ctx context.Context, states States, block uint64, which []int, older []string) ([]string, error) {
	expected := slices.ContainsFunc(older, func(fingerprint string) bool { return fingerprint != "" })
	shown, err := states.At(ctx, block, which, expected)
	if fatal(ctx, err) {
		return nil, err
	}
	if err != nil || len(shown) != len(which) {
		return make([]string, len(which)), nil
	}
	return shown, nil
}

const (
	// The credit starts at this many calls, or at what so many questions about all things cost, if that is more.
	firstCredit, firstQuestions = 64, 8
	creditOfAQuery              = 1.0 / 16
	// Ends that are blind are asked for again after this many ranges, and half as often each time.
	firstBlindRetry = 256
)

// budget decides where a scan asks for states. Without states, that is nowhere.
type budget struct {
	states States
	credit float64 // in calls

	blindRanges, blindRetry int
}

func newBudget(states States) budget {
	if states == nil {
		return budget{}
	}
	credit := max(firstCredit, firstQuestions*states.Calls(states.Len()))
	return budget{states: states, credit: float64(credit), blindRetry: firstBlindRetry}
}

// spend pays for the next step of bisecting a part, if that is likely to be cheaper than the queries for its logs.
func (b *budget) spend(p *part, queries float64) bool {
	if b.states == nil || b.credit <= 0 || p.Blocks.First == 0 || p.ends.blind() {
		return false
	}
	cost := 2 * b.states.Calls(b.states.Len())
	if p.ends != nil {
		cost = b.states.Calls(len(p.ends.which))
	}
	if queries <= 2*float64(cost) { // a step saves half of them at best
		return false
	}
	b.credit -= float64(cost)
	return true
}

// retriesBlind counts a range that is read for lack of state, and reports whether it is time to ask again.
func (b *budget) retriesBlind() bool {
	b.blindRanges++
	if b.blindRanges < b.blindRetry {
		return false
	}
	b.blindRetry *= 2
	return true
}
