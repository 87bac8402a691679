// Package hosted is a mock of a hosted endpoint. Its chain is long, and has a Treeline tree or Semaphore's groups, with
// few changes. Its calls take time and have limits, and it counts them.
package hosted

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/test/simchain"
)

const (
	// Deployment is the block in which the contract was created.
	Deployment = 5_000_000
	// A node without old state has that of this many blocks.
	recentStates = 128
)

// Plan describes the chain and the endpoint.
type Plan struct {
	// Blocks follow the deployment. They have Events inserts of one leaf, in Bursts at random places.
	Blocks, Events, Bursts uint64
	// Groups, unless it is 0, makes the contract simchain.Groups and not simchain.Contract. So many groups
	// are created at random places, and each burst adds its members to a few that exist by then.
	Groups uint64
	// NoMulticall leaves the chain without Multicall3.
	NoMulticall bool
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

	AllGroups       = Plan{Blocks: 3e5, Groups: 40, Events: 400, Bursts: 40, MaxRange: 10, Limit: FreePlan.Limit}
	ScatteredGroups = Plan{Blocks: 3e5, Groups: 20, Events: 80, Bursts: 80, MaxRange: 10, Limit: FreePlan.Limit}
	IdleGroups      = Plan{Blocks: 1000, Groups: 250, Events: 500, Bursts: 250, Pace: 12 * time.Second}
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
	plan     Plan
	opened   time.Time
	contract *contract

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
	if plan.Groups > 0 {
		e.contract = newGroups(plan, random)
	} else {
		e.contract = newRegistry(plan, random)
	}
	return e
}

// State returns the Treeline tree's at the head.
func (e *Endpoint) State() chain.State { return e.contract.trees[0].at(e.Head()) }

// GroupStates returns each group's at the head, by its ID.
func (e *Endpoint) GroupStates() (states []chain.State) {
	for _, group := range e.contract.trees {
		states = append(states, group.at(e.Head()))
	}
	return states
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
	e.tally.Calls++
	e.inFlight++
	e.tally.MostAtOnce = max(e.tally.MostAtOnce, e.inFlight)
	if method == "eth_getLogs" {
		e.tally.Queries++
	}
	return e.meter.charge(method, e.inFlight)
}

func (e *Endpoint) leave(refused bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.inFlight--
	if refused {
		e.tally.Refused++
	}
}
