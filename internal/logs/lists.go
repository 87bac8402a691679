package logs

import (
	"context"
	"math"
	"math/big"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
)

// The lists of a filter, in the order in which they are split.
const (
	addresses = iota
	secondTopics
	firstTopics
)

// lengths has a number for each list.
type lengths [3]int

var (
	unlimited = lengths{math.MaxInt, math.MaxInt, math.MaxInt}
	smallest  = lengths{addresses: 1, firstTopics: 1}
)

func (f Filter) lengths() lengths {
	return lengths{addresses: len(f.Addresses), secondTopics: len(f.Second), firstTopics: len(f.Topics)}
}

// probe returns a filter that no log matches, with lists as long as f's, but at most as given.
func (f Filter) probe(longest lengths) Filter {
	probe := f.split(longest)[0]
	probe.Topics = make([]common.Hash, len(probe.Topics))
	for i := range probe.Topics {
		probe.Topics[i] = common.BigToHash(big.NewInt(int64(i + 1)))
	}
	return probe
}

// split returns filters that together match what f does, and whose lists are at most as long as given.
func (f Filter) split(longest lengths) (filters []Filter) {
	for _, some := range chunks(f.Addresses, longest[addresses]) {
		for _, second := range chunks(f.Second, longest[secondTopics]) {
			for _, first := range chunks(f.Topics, longest[firstTopics]) {
				filters = append(filters, Filter{Addresses: some, Topics: first, Second: second})
			}
		}
	}
	return filters
}

// chunks returns at least one, which is empty if the list is, or if size is 0.
func chunks[T any](list []T, size int) [][]T {
	if len(list) == 0 || size == 0 {
		return [][]T{nil}
	}
	return slices.Collect(slices.Chunk(list, size))
}

// halves splits the first list that can be split, or returns nil.
func (f Filter) halves() []Filter {
	for list, length := range f.lengths() {
		if length > 1 {
			longest := unlimited
			longest[list] = (length + 1) / 2
			return f.split(longest)
		}
	}
	return nil
}

// listLimits is how long the lists of a query may be.
type listLimits struct {
	// learning is a lock, so that queries which are refused together measure only once.
	learning chan struct{}

	mu       sync.Mutex
	longest  lengths
	measured time.Time
}

func (l *listLimits) get() lengths {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.longest
}

func (l *listLimits) split(filter Filter) []Filter { return filter.split(l.get()) }

// note records how much was allowed of lists with the wanted lengths. A list that passed its old limit has none now.
func (l *listLimits) note(wanted, allowed lengths) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.measured = time.Now()
	for list := range wanted {
		switch {
		case allowed[list] < wanted[list]:
			l.longest[list] = allowed[list]
		case allowed[list] > l.longest[list]:
			l.longest[list] = unlimited[list]
		}
	}
}

// claimRelearning returns true, to one caller, when the limits are old.
func (l *listLimits) claimRelearning() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.measured) < relearnAfter {
		return false
	}
	l.measured = time.Now()
	return true
}

// learnLists measures the limits, unless the known ones are enough for the filter. The node must have the block.
func (r *Reader) learnLists(ctx context.Context, filter Filter, block uint64) {
	select {
	case r.lists.learning <- struct{}{}:
		defer func() { <-r.lists.learning }()
	case <-ctx.Done():
		return
	}
	if refused, _ := r.refusesLists(ctx, filter, block, r.lists.get()); refused {
		r.measureLists(ctx, filter, block)
	}
}

// measureLists grows one list after another, each as far as it is allowed. The one to be split last comes first, in case
// they share a limit. If a probe fails, the limits stay as they are, and the next query meets the same error.
func (r *Reader) measureLists(ctx context.Context, filter Filter, block uint64) {
	wanted := filter.lengths()
	allowed := lengths{1, 1, 1}
	for list, length := range slices.Backward(wanted[:]) {
		if length <= 1 {
			continue
		}
		refuses := func(length uint64) (bool, error) {
			trial := allowed
			trial[list] = int(length)
			return r.refusesLists(ctx, filter, block, trial)
		}
		tooLong := uint64(length + 1)
		refused, err := refuses(uint64(length))
		if refused {
			tooLong, err = bisect(2, uint64(length), refuses)
		}
		if err != nil {
			return
		}
		allowed[list] = int(tooLong - 1)
	}
	r.lists.note(wanted, allowed)
}

func (r *Reader) refusesLists(ctx context.Context, filter Filter, block uint64, longest lengths) (bool, error) {
	probe := r.question(ctx, blockQuery(filter.probe(longest), block))
	control := r.question(ctx, blockQuery(filter.probe(smallest), block))
	answered, err := r.endpoint.Answers(ctx, probe, control)
	return err == nil && !answered, err
}
