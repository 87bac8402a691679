// Package rpc is the one way in which Treeline talks to Ethereum nodes. URL lists
// and logins, redaction, timeouts, retries, pacing and failover are all here.
//
// Providers contradict each other in their error codes and texts, so nothing is
// decided by them. An Endpoint asks again after a refusal, and slows down if waiting
// was the cure. A Pool then asks the next endpoint.
//
// # Refusals
//
// A call that is refused twice is followed by a control: a call that only a limit or
// an outage would refuse. If the control is answered, the trouble is the call's own,
// and it is tried three more times. If not, the endpoint is shut. One call then repeats
// the control at growing intervals, and the other refused calls wait for the outcome.
//
// # The rate
//
// Calls start with no limit but the user's. When a refused call later passes, the rate
// drops to 80% of what was being answered, once for all calls in flight. It then grows
// by 1% a second. No call starts during a Retry-After.
//
// Lag, outages and stray errors also end with waiting, so they are kept from doing much
// harm. A refusal between two answered controls does not count. One refusal leaves at
// least 8 calls a second, or half the rate if that is less. And calls are never spaced
// by more than twice the wait that cured it.
package rpc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"
	"golang.org/x/sync/errgroup"
)

// Config says how to reach a chain.
type Config struct {
	// URLs are endpoints of one chain, the preferred one first. Each may be a list: see Split.
	URLs []string
	// Header is sent to the first endpoint only. Its values are never shown.
	Header http.Header
	// HideHosts means that even the hosts are secret. An endpoint then goes by its number.
	HideHosts bool
	// Timeout bounds one attempt at a call.
	Timeout time.Duration
	// MaxRate caps the calls a second to each endpoint, unless it is 0. MaxInFlight caps those that it has at once.
	MaxRate     float64
	MaxInFlight int
	// Transport carries HTTP calls, and WebSockets too if it is an *http.Transport. The default is like http.DefaultTransport.
	Transport http.RoundTripper
	Logger    *slog.Logger
}

// DefaultMaxInFlight hides the latency of a distant endpoint.
const DefaultMaxInFlight = 16

// The bounds of Config.MaxRate and Config.MaxInFlight.
const (
	LeastRate    = 0.1
	MostInFlight = 256
)

// Pool is the endpoints of one chain. It is safe for concurrent use.
type Pool struct {
	config    Config
	endpoints []*Endpoint
	active    atomic.Pointer[Endpoint]
	chainID   atomic.Uint64 // 0 until known
	failures  atomic.Uint64
}

// New checks the URLs. It connects on first use.
func New(config Config) (*Pool, error) {
	config.Logger = cmp.Or(config.Logger, slog.Default())
	config.MaxInFlight = cmp.Or(config.MaxInFlight, DefaultMaxInFlight)
	if config.MaxInFlight < 0 || config.MaxInFlight > MostInFlight {
		return nil, fmt.Errorf("the calls in flight must be from 1 to %d, not %d", MostInFlight, config.MaxInFlight)
	}
	if rate := config.MaxRate; rate != 0 && !(rate >= LeastRate) {
		return nil, fmt.Errorf("the calls a second must be at least %v, not %v", LeastRate, rate)
	}
	if standard, ok := http.DefaultTransport.(*http.Transport); ok && config.Transport == nil {
		roomy := standard.Clone()
		roomy.MaxIdleConnsPerHost = config.MaxInFlight
		config.Transport = roomy
	}
	if err := checkHeader(config.Header); err != nil {
		return nil, err
	}
	p := &Pool{config: config}
	header := canonical(config.Header)
	for i, url := range Split(config.URLs...) {
		e, err := newEndpoint(p, url, header)
		if err != nil {
			return nil, fmt.Errorf("RPC endpoint %d: %w", i+1, err)
		}
		p.endpoints = append(p.endpoints, e)
		header = nil // a fallback is likely to be another provider
	}
	if len(p.endpoints) == 0 {
		return nil, errors.New("no RPC endpoint is given")
	}
	p.active.Store(p.endpoints[0])
	return p, nil
}

// Split returns the URLs in lists that are separated by commas or spaces.
func Split(lists ...string) (urls []string) {
	for _, list := range lists {
		urls = append(urls, strings.Fields(nextURL.ReplaceAllString(strings.ReplaceAll(list, ",", " "), " $1"))...)
	}
	return urls
}

// Any other separator must not hand one host the key of the next.
var nextURL = regexp.MustCompile(`(?i)[;|]((https?|wss?)://)`)

// Endpoints returns them in the order in which Do tries them.
func (p *Pool) Endpoints() []*Endpoint {
	first := slices.Index(p.endpoints, p.active.Load())
	return slices.Concat(p.endpoints[first:], p.endpoints[:first])
}

// Prefer makes e the first to be tried.
func (p *Pool) Prefer(e *Endpoint) { p.active.Store(e) }

// ChainID is 0 until an endpoint has answered.
func (p *Pool) ChainID() uint64 { return p.chainID.Load() }

// Development reports whether a chain ID is that of geth's dev mode, or of anvil and Hardhat.
func Development(chainID uint64) bool { return chainID == 1337 || chainID == 31337 }

// Failures counts the attempts that have failed.
func (p *Pool) Failures() uint64 { return p.failures.Load() }

// Close drops the connections. A later call makes new ones.
func (p *Pool) Close() {
	for _, e := range p.endpoints {
		e.disconnect()
	}
}

// Connect makes the pool refuse any other chain than chainID. With 0, the first endpoint that
// answers decides. It returns ErrWrongChain if an endpoint that answers now is of another chain.
func (p *Pool) Connect(ctx context.Context, chainID uint64) error {
	if chainID != 0 && p.chainID.Swap(chainID) != chainID {
		p.Close() // they were checked against another ID
	}
	err := p.Do(ctx, func(e *Endpoint) error {
		err := e.retry(ctx, connecting)
		if errors.Is(err, ErrWrongChain) {
			return Final(err)
		}
		return err
	})
	if err != nil {
		return err
	}
	// A fallback that is away must not hold up the start. It is checked when it is first used.
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	var others errgroup.Group
	for _, e := range p.Endpoints()[1:] {
		others.Go(func() error {
			err := e.attempt(ctx, connecting)
			if err == nil || errors.Is(err, ErrWrongChain) {
				return err
			}
			p.config.Logger.Warn("an endpoint does not answer", "endpoint", e.String(), "error", err)
			return nil
		})
	}
	return others.Wait()
}

// Do runs work on each endpoint in turn until it succeeds, and prefers that one from then on.
// The error says how each failed.
func (p *Pool) Do(ctx context.Context, work func(*Endpoint) error) error {
	err := p.tryEach(ctx, work)
	if failures, ok := errors.AsType[attempts](err); ok && failures.allPaused() { // each has left the work to the others
		return p.tryEach(ctx, work)
	}
	return err
}

func (p *Pool) tryEach(ctx context.Context, work func(*Endpoint) error) error {
	var failures attempts
	for i, e := range p.Endpoints() {
		err := work(e)
		if err == nil && i > 0 {
			p.config.Logger.Info("changed endpoint", "to", e.String(), "because", failures)
			p.Prefer(e)
		}
		if IsFinal(err) || err == nil || ctx.Err() != nil || len(p.endpoints) == 1 {
			return err
		}
		failures = append(failures, err)
	}
	return failures
}

// Call is Endpoint.Call on the first endpoint that answers it. A revert is an answer, and its error is Final.
func (p *Pool) Call(ctx context.Context, result any, method string, args ...any) error {
	return p.Do(ctx, func(e *Endpoint) error {
		err := e.Call(ctx, result, method, args...)
		if _, ok := errors.AsType[reverted](err); ok {
			return Final(err)
		}
		return err
	})
}

// Persist repeats work until it succeeds, its error is Final, or patience has run out.
func Persist(ctx context.Context, patience time.Duration, work func() error) error {
	pauses := &backoff.ExponentialBackOff{InitialInterval: 100 * time.Millisecond, RandomizationFactor: 0.3, Multiplier: 2, MaxInterval: 3 * time.Second}
	for start := time.Now(); ; {
		err := work()
		if IsFinal(err) || err == nil || time.Since(start) >= patience {
			return err
		}
		if Sleep(ctx, pauses.NextBackOff()) != nil {
			return fmt.Errorf("%w, after: %w", ctx.Err(), err)
		}
	}
}

// Sleep returns early, with its error, if ctx ends.
func Sleep(ctx context.Context, pause time.Duration) error {
	if pause > 0 {
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
	return ctx.Err()
}
