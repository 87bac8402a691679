// Package source turns JSON-RPC endpoints into a tree contract's changes, in order
// and without gaps. It is the only part of the indexer that knows the contract's ABI.
//
// It expects endpoints to be unreliable: every call has a timeout, failed calls
// are retried on the next endpoint, and the range of a log query adapts to
// whatever limits it meets. No error or log line carries the secrets of a URL.
package source

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common"
)

// DefaultTimeout bounds one RPC call.
const DefaultTimeout = 15 * time.Second

// Errors that callers act on, to be matched with errors.Is.
var (
	// ErrUnreachable means that no endpoint answered.
	ErrUnreachable = errors.New("cannot reach the endpoint")
	// ErrRefused means that the endpoint answered with an error.
	ErrRefused = errors.New("the endpoint refused")
	// ErrWrongChain means that an endpoint serves another chain.
	ErrWrongChain = errors.New("wrong chain")
	// ErrNoBlock means that the endpoint does not have the block.
	ErrNoBlock = errors.New("no such block")
	// ErrNoContract means that the address has no code at the block.
	ErrNoContract = errors.New("no contract")
	// ErrMissingLogs means that the endpoint left out logs, also when asked again.
	ErrMissingLogs = errors.New("logs are missing")
	// ErrPruned means that the endpoint has dropped the history that is needed.
	ErrPruned = errors.New("the endpoint has pruned its history (import a snapshot, or use an endpoint with full history)")
)

// Config says what to follow, and where.
type Config struct {
	// URLs are http(s) or ws(s) endpoints of one chain, the preferred one first.
	URLs     []string
	Contract common.Address
	// FromBlock is the block of the deployment or an earlier one. If it is nil, or
	// turns out too late, the source finds the deployment itself.
	FromBlock *uint64
	// Timeout bounds one call. The default is DefaultTimeout.
	Timeout time.Duration
	// Transport carries HTTP calls. The default is like http.DefaultTransport.
	Transport http.RoundTripper
	// Logger defaults to slog.Default.
	Logger *slog.Logger
}

// Source reads one contract. It is safe for concurrent use, but runs one Changes at a time.
type Source struct {
	contract  common.Address
	log       *slog.Logger
	endpoints []*endpoint
	active    atomic.Int64  // index into endpoints, modulo their number
	chainID   atomic.Uint64 // 0 until known
	failures  atomic.Uint64

	scanning   sync.Mutex // guards the rest
	window     window
	deployment *uint64
	searchFrom *uint64
	resume     bookmark
}

// New checks the configuration. It connects on first use.
func New(config Config) (*Source, error) {
	if len(config.URLs) == 0 {
		return nil, errors.New("no RPC endpoint is given")
	}
	s := &Source{
		contract:   config.Contract,
		log:        cmp.Or(config.Logger, slog.Default()),
		window:     window{blocks: initialWindow},
		deployment: config.FromBlock,
	}
	for i, url := range config.URLs {
		e, err := newEndpoint(url, cmp.Or(config.Timeout, DefaultTimeout), config.Transport)
		if err != nil {
			return nil, fmt.Errorf("RPC endpoint %d: %w", i+1, err)
		}
		s.endpoints = append(s.endpoints, e)
	}
	return s, nil
}

// Contract returns the address that the source reads.
func (s *Source) Contract() common.Address { return s.contract }

// Failover moves on to the next endpoint, for a caller that distrusts this one's answers.
func (s *Source) Failover() {
	if len(s.endpoints) > 1 {
		s.active.Add(1)
	}
}

// Failures counts the RPC calls that have failed.
func (s *Source) Failures() uint64 { return s.failures.Load() }

// Close drops the connections.
func (s *Source) Close() {
	for _, e := range s.endpoints {
		e.disconnect()
	}
}
