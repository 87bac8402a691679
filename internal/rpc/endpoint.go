package rpc

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/redact"
)

// The first retries are quick, for a stray error or a backend that lags. The last outlasts a limit per second.
var retryPauses = []time.Duration{2 * time.Millisecond, 20 * time.Millisecond, 250 * time.Millisecond, time.Second}

// Endpoint is one URL. It is safe for concurrent use.
type Endpoint struct {
	pool  *Pool
	url   *url.URL
	raw   string
	pacer pacer

	// lastAnswer is in Unix nanoseconds. shut is the error of a call, while all calls are refused.
	lastAnswer atomic.Int64
	shut       atomic.Pointer[error]

	slots chan struct{} // one for each call in flight

	connecting chan struct{} // a lock that can be given up on
	mu         sync.Mutex
	window     window
	connection connection // nil until its chain ID has been checked
}

func newEndpoint(pool *Pool, raw string) (*Endpoint, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" || !slices.Contains([]string{"http", "https", "ws", "wss"}, u.Scheme) {
		return nil, errors.New("it must be a URL that starts with http://, https://, ws:// or wss:// and names a host")
	}
	return &Endpoint{
		pool: pool, url: u, raw: raw, pacer: pacer{ceiling: pool.config.MaxRate}, window: newWindow(),
		slots: make(chan struct{}, pool.config.MaxInFlight), connecting: make(chan struct{}, 1),
	}, nil
}

// String returns the scheme and the host, which are all that may be shown.
func (e *Endpoint) String() string { return redact.URL(e.raw) }

// Call makes a call, and repeats it for a little over a second while it fails, or for longer while a quota is spent.
// A null result is ErrNull, unless result is Nullable.
func (e *Endpoint) Call(ctx context.Context, result any, method string, args ...any) error {
	return e.retry(ctx, method, func(c connection) error { return e.exchange(ctx, c, result, method, args) })
}

// Try is Call with one attempt, for when a refusal is likely and costs little if it is misread.
func (e *Endpoint) Try(ctx context.Context, result any, method string, args ...any) error {
	return e.attempt(ctx, method, func(c connection) error { return e.exchange(ctx, c, result, method, args) })
}

// Caller is Endpoint.Call or Endpoint.Try.
type Caller func(ctx context.Context, result any, method string, args ...any) error

// Question makes one call.
type Question func(call Caller) error

// Answers finds out whether the endpoint answers a question that it may well refuse, without the wait that a refused Call
// takes. A refusal counts only if it is repeated just after control, which nothing should refuse, was answered.
func (e *Endpoint) Answers(question, control Question) (bool, error) {
	if question(e.Try) == nil {
		return true, nil
	}
	if err := control(e.Call); err != nil {
		return false, err
	}
	err := question(e.Try)
	if Refused(err) {
		return false, nil
	}
	return err == nil, err
}

func (e *Endpoint) retry(ctx context.Context, method string, use func(connection) error) error {
	var seen congestion
	defer e.pacer.enter()()
	for tries := 1; ; tries++ {
		err := e.attempt(ctx, method, use)
		refusal, refused := errors.AsType[*Refusal](err)
		switch {
		case err == nil:
			e.pacer.cured(seen)
			return nil
		case refused && refusal.Reverted() && (method == "eth_call" || method == "eth_estimateGas"):
			return reverted{err}
		case ctx.Err() != nil, errors.Is(err, context.DeadlineExceeded), errors.Is(err, ErrWrongChain), errors.Is(err, errTooLarge):
			return err
		case tries > len(retryPauses):
			if err = fmt.Errorf("%w (asked %d times)", err, tries); refused {
				return e.outwaitQuota(ctx, method, use, err)
			}
			return err
		case refused:
			seen = e.pacer.refused(seen)
		}
		if e.yields() || Sleep(ctx, retryPauses[tries-1]) != nil {
			return err
		}
	}
}

// yields reports whether this endpoint has asked for a long pause, and another has not.
func (e *Endpoint) yields() bool {
	return e.pacer.held() && slices.ContainsFunc(e.pool.endpoints, func(other *Endpoint) bool { return !other.pacer.held() })
}

// attempt returns an error that names the call and the endpoint, and is free of the URL's secrets.
func (e *Endpoint) attempt(ctx context.Context, method string, use func(connection) error) error {
	if e.yields() {
		return fmt.Errorf("%s at %s: %w: it has asked for a pause", method, e, ErrUnreachable)
	}
	c, err := e.connect(ctx)
	if err == nil {
		err = use(c)
	}
	if err == nil {
		return nil
	}
	if !Refused(err) && !errors.Is(err, ErrWrongChain) && !errors.Is(err, ErrUnreachable) {
		err = fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	err = &worded{fmt.Sprintf("%s at %s: %s", method, e, oneLine(redact.Text(err.Error(), e.raw))), err}
	if ctx.Err() == nil {
		e.pool.failures.Add(1)
		e.pool.config.Logger.Debug("RPC call failed", "error", err)
	}
	return err
}

// exchange sends one request when its turn has come.
func (e *Endpoint) exchange(ctx context.Context, c connection, result any, method string, args []any) error {
	select {
	case e.slots <- struct{}{}:
		defer func() { <-e.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if err := e.pacer.wait(ctx); err != nil {
		return err
	}
	timeout := e.pool.config.Timeout
	calling, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := c.call(calling, result, method, args)
	refusal, refused := errors.AsType[*Refusal](err)
	switch {
	case refused && refusal.retryAfter > 0:
		e.pool.config.Logger.Info("the endpoint asks for a pause", "endpoint", e.String(), "pause", refusal.retryAfter)
		e.pacer.hold(refusal.retryAfter)
	case err == nil, errors.Is(err, ErrNull):
		if e.pacer.answered(); method != "eth_chainId" { // a gateway answers that without its node
			e.lastAnswer.Store(time.Now().UnixNano())
			e.shut.Store(nil)
		}
	case Refused(err), ctx.Err() != nil:
	default:
		e.drop(c) // it may have died in silence, and whatever answers next may be another chain
		if calling.Err() != nil {
			return fmt.Errorf("it did not answer within %s: %w", timeout, context.DeadlineExceeded)
		}
	}
	return err
}

func (e *Endpoint) connect(ctx context.Context) (connection, error) {
	select {
	case e.connecting <- struct{}{}:
		defer func() { <-e.connecting }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	e.mu.Lock()
	c := e.connection
	e.mu.Unlock()
	if c != nil {
		return c, nil
	}
	c, err := dial(ctx, e.url, e.pool.config)
	if err != nil {
		return nil, err
	}
	if err := e.checkChain(ctx, c); err != nil {
		c.close()
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.connection = c
	return c, nil
}

// checkChain takes an ID that it did not expect only when it has heard it twice.
func (e *Endpoint) checkChain(ctx context.Context, c connection) error {
	for heard := hexutil.Uint64(0); ; {
		var served hexutil.Uint64
		if err := e.exchange(ctx, c, &served, "eth_chainId", nil); err != nil {
			if Refused(err) { // that is no refusal of the caller's request, which was never sent
				return &worded{err.Error(), ErrUnreachable}
			}
			return err
		}
		if served == heard {
			e.pool.chainID.CompareAndSwap(0, uint64(served))
		}
		switch want := e.pool.chainID.Load(); {
		case served == 0:
			return errors.New("it gives the chain ID 0")
		case uint64(served) == want:
			return nil
		case served == heard:
			return fmt.Errorf("%w: it has chain ID %d, not %d", ErrWrongChain, served, want)
		case heard != 0:
			return fmt.Errorf("it gives the chain IDs %d and %d in turn", heard, served)
		}
		heard = served
	}
}

func (e *Endpoint) drop(c connection) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if c != nil && e.connection == c {
		c.close()
		e.connection = nil
	}
}

func (e *Endpoint) disconnect() {
	e.mu.Lock()
	c := e.connection
	e.mu.Unlock()
	e.drop(c)
}
