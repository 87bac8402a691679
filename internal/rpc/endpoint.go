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

// Endpoint is one URL. It is safe for concurrent use.
type Endpoint struct {
	pool  *Pool
	url   *url.URL
	raw   string
	pacer *pacer

	// lastAnswer is in Unix nanoseconds. shut is the error of a call, while all calls are refused.
	lastAnswer atomic.Int64
	shut       atomic.Pointer[error]

	connecting mutex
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
		pool: pool, url: u, raw: raw, pacer: newPacer(pool.config), window: newWindow(), connecting: newMutex(),
	}, nil
}

// String returns the scheme and the host, which are all that may be shown.
func (e *Endpoint) String() string { return redact.URL(e.raw) }

// Call makes a call, and repeats it for a little over a second while it fails, or for longer while a quota is spent.
// A null result is ErrNull, unless result is Nullable.
func (e *Endpoint) Call(ctx context.Context, result any, method string, args ...any) error {
	return e.retry(ctx, request{method: method, args: args, result: result})
}

// Try is Call with one attempt, for when a refusal is likely and costs little if it is misread.
func (e *Endpoint) Try(ctx context.Context, result any, method string, args ...any) error {
	return e.attempt(ctx, request{method: method, args: args, result: result})
}

// Caller is Endpoint.Call or Endpoint.Try.
type Caller func(ctx context.Context, result any, method string, args ...any) error

// Question makes one call.
type Question func(call Caller) error

// Answers finds out whether the endpoint answers a question that it may well refuse, without the wait that a refused Call
// takes. A refusal counts only if it is repeated between two answers to control, which nothing should refuse.
func (e *Endpoint) Answers(ctx context.Context, question, control Question) (bool, error) {
	const rounds = 4
	var met refusals
	for {
		err := question(e.Try)
		if err == nil {
			e.pacer.cured(met)
			return true, nil
		}
		if !Refused(err) && met.count > 0 {
			return false, err
		}
		if met.add(ctx, err); met.count == rounds || met.count > 1 && control(e.Try) == nil {
			return false, nil
		}
		if err := control(e.Call); err != nil {
			return false, err
		}
	}
}

type request struct {
	method string
	args   []any
	result any
	// leads means that the pacer lets it pass the calls that wait for refusals to end.
	leads bool
	// tentative means that asking for less is the likelier cure, so only a refusal that hints at a rate is waited out.
	tentative bool
	// onlyConnects means that it is not sent.
	onlyConnects bool
}

var connecting = request{method: "eth_chainId", onlyConnects: true}

// yields reports whether this endpoint has asked for a long pause, and another has not.
func (e *Endpoint) yields() bool {
	return e.pacer.held() && slices.ContainsFunc(e.pool.endpoints, func(other *Endpoint) bool { return !other.pacer.held() })
}

// attempt returns an error that names the call and the endpoint, and is free of the URL's secrets.
func (e *Endpoint) attempt(ctx context.Context, r request) error {
	if e.yields() {
		return fmt.Errorf("%s at %s: %w: it has asked for a pause", r.method, e, ErrUnreachable)
	}
	c, err := e.connect(ctx)
	if err == nil && !r.onlyConnects {
		err = e.exchange(ctx, c, r)
	}
	if err == nil {
		return nil
	}
	if !Refused(err) && !errors.Is(err, ErrWrongChain) && !errors.Is(err, ErrUnreachable) {
		err = fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	err = &worded{fmt.Sprintf("%s at %s: %s", r.method, e, oneLine(redact.Text(err.Error(), e.raw))), err}
	if ctx.Err() == nil {
		e.pool.failures.Add(1)
		e.pool.config.Logger.Debug("RPC call failed", "error", err)
	}
	return err
}

// exchange sends one request when its turn has come.
func (e *Endpoint) exchange(ctx context.Context, c connection, r request) error {
	if err := e.pacer.start(ctx, r.leads); err != nil {
		return err
	}
	timeout := e.pool.config.Timeout
	calling, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := c.call(calling, r.result, r.method, r.args)
	refusal, refused := errors.AsType[*Refusal](err)
	answered := err == nil || errors.Is(err, ErrNull)
	switch e.pacer.finish(answered, refusal); {
	case refused && refusal.retryAfter > 0:
		e.pool.config.Logger.Info("the endpoint asks for a pause", "endpoint", e.String(), "pause", refusal.retryAfter)
	case answered:
		if r.method != "eth_chainId" { // a gateway answers that without its node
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
	if err := e.connecting.lock(ctx); err != nil {
		return nil, err
	}
	defer e.connecting.unlock()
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
		// It must pass the calls that wait, since their leader may need the connection.
		if err := e.exchange(ctx, c, request{method: "eth_chainId", result: &served, leads: true}); err != nil {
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
