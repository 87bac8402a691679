// Package hosted is a mock of a hosted endpoint. Its chain is long, and has a Treeline tree with few
// changes. Its calls take time and have limits, and it counts them.
package hosted

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/frontier"
)

const (
	// Deployment is the block in which simchain.Contract was created.
	Deployment = 5_000_000
	depth      = 20
	// The events of a burst fall within this many blocks.
	burstBlocks = 100
	// A node without old state has that of this many blocks.
	recentStates = 128
)

// Plan describes the chain and the endpoint.
type Plan struct {
	// Blocks follow the deployment. They have Events inserts of one leaf, in Bursts at random places.
	Blocks, Events, Bursts uint64
	// Pace, unless it is 0, adds empty blocks. Each arrives 1 to 3 seconds after its own time.
	Pace time.Duration

	RoundTrip time.Duration
	MaxRange  uint64
	// StateFrom is the oldest block whose state the node keeps, besides the recent ones. NoOldState keeps none.
	StateFrom uint64
	// IgnoresBlock makes it answer with the latest state, whichever is asked for.
	IgnoresBlock bool
	Limit        Limit
}

// The plans that Treeline's cost is stated for.
var (
	FreePlan  = Plan{Blocks: 1e6, Events: 500, Bursts: 50, MaxRange: 10, Limit: Limit{Calls: 25, Window: time.Second}}
	FullNode  = Plan{Blocks: 3e6, Events: 500, Bursts: 500, MaxRange: 2000, StateFrom: NoOldState}
	LongChain = Plan{Blocks: 15e6, Events: 2000, Bursts: 100, MaxRange: 10_000}
	Idle      = Plan{Blocks: 1000, Events: 2, Bursts: 1, Pace: 12 * time.Second}
)

// NoOldState is for Plan.StateFrom.
const NoOldState = 1 << 62

// Tally counts calls.
type Tally struct {
	Calls, Queries, Refused int
	// MostAtOnce is the most that were in flight.
	MostAtOnce int
}

// Endpoint is an http.Handler, and an in-process http.RoundTripper.
type Endpoint struct {
	simchain.Answerer
	plan   Plan
	opened time.Time
	blocks []uint64      // of each event
	states []chain.State // by version

	mu       sync.Mutex
	tally    Tally
	inFlight int
	meter    meter
}

// New returns an endpoint whose chain is the same for the same plan.
func New(plan Plan) *Endpoint {
	e := &Endpoint{plan: plan, meter: newMeter(plan.Limit), opened: time.Now().Truncate(time.Second)}
	e.Answerer = e.answer
	random := rand.New(rand.NewPCG(plan.Blocks, plan.Events))
	for range plan.Bursts {
		start := Deployment + 1 + random.Uint64N(plan.Blocks-burstBlocks)
		for range plan.Events / plan.Bursts {
			e.blocks = append(e.blocks, start+random.Uint64N(burstBlocks))
		}
	}
	slices.Sort(e.blocks)
	f := must.Get(frontier.New(must.Get(tree.NewShape(depth, 2, field.Element{}))))
	e.states = []chain.State{{Root: f.Root()}}
	for range e.blocks {
		must.Do(f.Append(leafAt(f.Size())))
		e.states = append(e.states, chain.State{Version: f.Size(), Size: f.Size(), Root: f.Root()})
	}
	return e
}

func leafAt(index uint64) field.Element { return field.FromUint64(index + 1) }

// State returns the tree's at the head.
func (e *Endpoint) State() chain.State { return e.states[len(e.blocks)] }

// versionAt returns the tree's at the end of a block.
func (e *Endpoint) versionAt(block uint64) int {
	version, _ := slices.BinarySearch(e.blocks, block+1)
	return version
}

func (e *Endpoint) timeOf(block uint64) time.Time {
	pace := e.plan.Pace
	if pace == 0 {
		pace = 12 * time.Second
	}
	return e.opened.Add(time.Duration(int64(block)-int64(Deployment+e.plan.Blocks)) * pace)
}

// Arrival returns when a block that Pace adds is there.
func (e *Endpoint) Arrival(block uint64) time.Time {
	return e.timeOf(block).Add(time.Second + time.Duration(rand.New(rand.NewPCG(block, 0)).Int64N(int64(2*time.Second))))
}

// Head returns the latest block.
func (e *Endpoint) Head() uint64 {
	first := Deployment + e.plan.Blocks
	if e.plan.Pace == 0 {
		return first
	}
	head := first + uint64(time.Since(e.opened)/e.plan.Pace)
	for head > first && time.Now().Before(e.Arrival(head)) {
		head--
	}
	return head
}

// TakeTally returns the calls since it was last asked.
func (e *Endpoint) TakeTally() (tally Tally) {
	e.mu.Lock()
	defer e.mu.Unlock()
	tally, e.tally = e.tally, Tally{}
	return tally
}

// admit counts a call, and refuses it if it is over the limit.
func (e *Endpoint) admit(method string) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.tally.Calls, e.inFlight = e.tally.Calls+1, e.inFlight+1
	if e.tally.MostAtOnce = max(e.tally.MostAtOnce, e.inFlight); method == "eth_getLogs" {
		e.tally.Queries++
	}
	return e.meter.charge(method, e.inFlight)
}

func (e *Endpoint) leave(refused bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.inFlight--; refused {
		e.tally.Refused++
	}
}
