package simchain

import (
	"encoding/json"
	"errors"
	"net/http"
	"sync"

	"github.com/treeline/treeline/internal/test/must"
)

// Error is a JSON-RPC error. With a Status, it is sent with that HTTP status.
type Error struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    any    `json:"data,omitempty"`
	Status  int    `json:"-"`
	// Page sends a web page in place of JSON.
	Page bool `json:"-"`
	// RetryAfter is that header, in seconds.
	RetryAfter int `json:"-"`
}

func (e *Error) Error() string { return e.Message }

// ErrHang makes a call hang until its caller gives up, if Habits.Before returns it.
var ErrHang = errors.New("hang")

// Pruned is how a node answers for the blocks and logs that it has pruned.
type Pruned int

// The ways: with an error, or with null for a block and no logs.
const (
	Refused Pruned = iota
	Silent
)

// Habits are an endpoint's ways. The zero value is a faultless archive node.
type Habits struct {
	ChainID uint64
	// Before runs ahead of each call, and may change the chain. An *Error is
	// sent as the reply, and any other error breaks the connection.
	Before func(method string) error
	// Lag hides so many blocks at the head.
	Lag int
	// MaxRange is the widest log query. Wider ones get RangeError.
	MaxRange   uint64
	RangeError *Error
	// MaxLogs is the most in one reply. Queries with more get RangeError.
	MaxLogs int
	// MaxAddresses is the most in one log query.
	MaxAddresses int
	// MaxBundle is the most calls in a bundle of either form. Below 0, all bundles are refused.
	MaxBundle int
	// NoCreationCalls refuses an eth_call with no recipient.
	NoCreationCalls bool
	// NoBlockHashes refuses every call that names a block by its hash.
	NoBlockHashes bool
	// ForgetsOrphans makes the hash of an orphaned block unknown, as in anvil. go-ethereum still answers for it.
	ForgetsOrphans bool
	// Milliseconds is the unit of the times in headers.
	Milliseconds bool
	// StateLag makes eth_call answer for so many blocks before the one that is asked for.
	StateLag uint64
	// IgnoresBlock makes it answer for the latest block instead.
	IgnoresBlock bool
	// Tamper rewrites the result of eth_getLogs. orphans are the logs that the
	// query would have matched on abandoned branches.
	Tamper func(logs, orphans []Log) []Log
	// StateDepth is how many recent blocks have state, if not all.
	StateDepth uint64
	// PrunedBelow is the first block that still has logs.
	PrunedBelow uint64
	Pruned      Pruned
	// Reword replaces each refusal.
	Reword func(*Error) *Error
	// Edit replaces each result, which it gets as encoding/json decodes it.
	Edit func(method string, result any) any
	// Finality is how far the safe and finalized blocks trail. At 0 they are null.
	Finality   int
	NoReceipts bool
	// Syncing is the result of eth_syncing, if not false.
	Syncing any
}

// Endpoint is a chain's JSON-RPC, as an http.Handler and as an in-process http.RoundTripper.
type Endpoint struct {
	node func(Habits) node

	mu     sync.Mutex
	habits Habits
	calls  map[string]int
}

// Endpoint returns a new endpoint of the chain.
func (c *Chain) Endpoint(habits Habits) *Endpoint {
	return newEndpoint(habits, func(habits Habits) node { return c.Branch().node(habits) })
}

func newEndpoint(habits Habits, node func(Habits) node) *Endpoint {
	return &Endpoint{node: node, habits: habits, calls: map[string]int{}}
}

// SetHabits changes the endpoint's ways.
func (e *Endpoint) SetHabits(habits Habits) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.habits = habits
}

// TakeCalls returns how often each method was called since it was last asked.
func (e *Endpoint) TakeCalls() map[string]int {
	e.mu.Lock()
	defer e.mu.Unlock()
	calls := e.calls
	e.calls = map[string]int{}
	return calls
}

// ServeHTTP implements http.Handler.
func (e *Endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	Answerer(e.answer).ServeHTTP(w, r)
}

// RoundTrip implements http.RoundTripper.
func (e *Endpoint) RoundTrip(r *http.Request) (*http.Response, error) {
	return Answerer(e.answer).RoundTrip(r)
}

func (e *Endpoint) answer(method string, params []json.RawMessage) (result any, err error) {
	e.mu.Lock()
	habits := e.habits
	e.calls[method]++
	e.mu.Unlock()

	if habits.Before != nil {
		err = habits.Before(method)
	}
	if err == nil {
		result, err = e.node(habits).answer(method, params)
	}
	if err == nil && habits.Edit != nil {
		result = habits.Edit(method, param[any](must.Get(json.Marshal(result))))
	}
	if refusal, ok := errors.AsType[*Error](err); ok && habits.Reword != nil {
		err = habits.Reword(refusal)
	}
	return result, err
}

// Balancer is an http.RoundTripper that picks an endpoint for each call.
type Balancer func() *Endpoint

// RoundTrip implements http.RoundTripper.
func (pick Balancer) RoundTrip(r *http.Request) (*http.Response, error) { return pick().RoundTrip(r) }

// ByMethod is an http.RoundTripper that picks an endpoint by the method of each call.
type ByMethod func(method string) *Endpoint

// RoundTrip implements http.RoundTripper.
func (pick ByMethod) RoundTrip(r *http.Request) (*http.Response, error) {
	return Answerer(func(method string, params []json.RawMessage) (any, error) { return pick(method).answer(method, params) }).RoundTrip(r)
}

// Hosts is an http.RoundTripper that picks an endpoint by the host of the URL.
type Hosts map[string]http.RoundTripper

// RoundTrip implements http.RoundTripper.
func (h Hosts) RoundTrip(r *http.Request) (*http.Response, error) { return h[r.URL.Host].RoundTrip(r) }
