// Package remote reads contracts through the connection layer: blocks, views, and each
// tree's changes in order. What their logs and views mean, it leaves to a protocol. Package source is its public face.
package remote

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
)

// Package source documents these.
var (
	ErrNoBlock     = errors.New("no such block")
	ErrNoContract  = errors.New("no contract")
	ErrMissingLogs = errors.New("logs are missing")
	ErrPruned      = logs.ErrPruned
)

// Source is contracts, and the nodes that can be asked about them.
type Source struct {
	pool      *rpc.Pool
	contracts []*Contract
	log       *slog.Logger
	nodes     map[*rpc.Endpoint]*Node

	scanning sync.Mutex // one tree's scan at a time
	resume   bookmark
}

// Node is one endpoint. A piece of work stays on one node, so that a sound node always completes it.
type Node struct {
	*Source
	endpoint *rpc.Endpoint
	logs     *logs.Reader
	// bundle is how many calls go into one through Multicall3: 0 until that is known, and 1 where there is none.
	bundle atomic.Int64
	trail  trail
}

// New returns the source of some contracts.
func New(pool *rpc.Pool, contracts []*Contract, log *slog.Logger) *Source {
	s := &Source{pool: pool, contracts: contracts, log: log, nodes: map[*rpc.Endpoint]*Node{}}
	for _, endpoint := range pool.Endpoints() {
		s.nodes[endpoint] = &Node{Source: s, endpoint: endpoint, logs: logs.NewReader(endpoint)}
	}
	return s
}

// Pool returns the connection layer.
func (s *Source) Pool() *rpc.Pool { return s.pool }

// Nodes returns them in the order in which Do tries them.
func (s *Source) Nodes() (nodes []*Node) {
	for _, endpoint := range s.pool.Endpoints() {
		nodes = append(nodes, s.nodes[endpoint])
	}
	return nodes
}

// Do runs work on each node in turn, until it succeeds.
func (s *Source) Do(ctx context.Context, work func(*Node) error) error {
	return s.pool.Do(ctx, func(e *rpc.Endpoint) error { return work(s.nodes[e]) })
}

// Connect is Do for the start of a command, which has no later round to fall back on. It first ties the
// pool to a chain. It sits out a short outage, and takes any other failure for true once it has been repeated.
func (s *Source) Connect(ctx context.Context, chainID uint64, work func(*Node) error) error {
	const patience, repeats = 10 * time.Second, 3
	connected, failures := false, 0
	return rpc.Persist(ctx, patience, func() (err error) {
		if !connected {
			err = s.pool.Connect(ctx, chainID)
		}
		if connected = err == nil; connected {
			err = s.Do(ctx, work)
		}
		if err == nil || errors.Is(err, rpc.ErrUnreachable) || errors.Is(err, rpc.ErrRefused) {
			return err
		}
		if failures++; failures == repeats {
			return rpc.Final(err)
		}
		return err
	})
}

// ConfirmChain returns an error if its URL has come to serve another chain.
func (n *Node) ConfirmChain(ctx context.Context) error { return n.endpoint.ConfirmChain(ctx) }

// Prefer makes this node the first to be tried.
func (n *Node) Prefer() { n.pool.Prefer(n.endpoint) }

func (n *Node) String() string { return n.endpoint.String() }
