package rpc

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/treeline/treeline/internal/redact"
)

// Endpoint is one URL. It is safe for concurrent use.
type Endpoint struct {
	pool   *Pool
	url    *url.URL
	raw    string
	header http.Header

	limiter  *limiter
	inFlight *semaphore.Weighted

	lastAnswer    atomic.Int64 // in Unix nanoseconds
	methodControl atomic.Pointer[control]
	probing       *semaphore.Weighted
	lastProbe     finding // guarded by probing
	// waitingFor is the refusal of a control, while a quota is waited out.
	waitingFor atomic.Pointer[error]

	// down means that since its last answer it could not be reached, or has refused a control.
	down          atomic.Bool
	standInChecks *rate.Limiter

	connecting *semaphore.Weighted
	heardID    hexutil.Uint64 // guarded by connecting

	mu         sync.Mutex
	connection connection // nil until its chain ID has been checked
}

func newEndpoint(pool *Pool, raw string, header http.Header) (*Endpoint, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" || !slices.Contains([]string{"http", "https", "ws", "wss"}, u.Scheme) {
		return nil, errors.New("it must be a URL that starts with http://, https://, ws:// or wss:// and names a host")
	}
	return &Endpoint{
		pool:          pool,
		url:           u,
		raw:           raw,
		header:        header,
		limiter:       newLimiter(pool.config.MaxRate),
		inFlight:      semaphore.NewWeighted(int64(pool.config.MaxInFlight)),
		probing:       semaphore.NewWeighted(1),
		standInChecks: rate.NewLimiter(rate.Every(standInEvery), 1),
		connecting:    semaphore.NewWeighted(1),
	}, nil
}

// String returns the scheme and the host, which are all that may be shown.
func (e *Endpoint) String() string {
	if e.pool.config.HideHosts {
		return fmt.Sprint("endpoint ", slices.Index(e.pool.endpoints, e)+1)
	}
	return redact.URL(e.raw)
}

// Call makes a call, and repeats it for a little over a second while it fails, or for longer while a quota is spent.
// A null result is ErrNull, unless result is Nullable.
func (e *Endpoint) Call(ctx context.Context, result any, method string, args ...any) error {
	return e.retry(ctx, request{method: method, args: args, result: result})
}

// Try is Call with one attempt, for when a refusal is likely and costs little if it is misread.
func (e *Endpoint) Try(ctx context.Context, result any, method string, args ...any) error {
	return e.attempt(ctx, request{method: method, args: args, result: result})
}

// CallOrAskLess is Call for a request that may be too large. It repeats only a refusal that hints at a rate.
func (e *Endpoint) CallOrAskLess(ctx context.Context, result any, method string, args ...any) error {
	return e.retry(ctx, request{method: method, args: args, result: result, tentative: true})
}

// Flights returns how many calls are worth having in flight now. Under a low rate that is few, so that no call queues for long.
func (e *Endpoint) Flights() int { return e.limiter.flights(e.pool.config.MaxInFlight) }

type request struct {
	method string
	args   []any
	result any
	// repeated means that it follows a failure, and has had a pause of its own.
	repeated bool
	// tentative means that asking for less is the likelier cure, so only a refusal that hints at a rate is waited out.
	tentative bool
	// onlyConnects means that it is not sent.
	onlyConnects bool
}

func (r request) runsCode() bool { return r.method == "eth_call" || r.method == "eth_estimateGas" }

var connecting = request{method: "eth_chainId", onlyConnects: true}

// attempt returns an error that names the call and the endpoint, and is free of the secrets of the URL and the header.
func (e *Endpoint) attempt(ctx context.Context, r request) error {
	c, err := e.connect(ctx)
	if err == nil && !r.onlyConnects {
		err = e.exchange(ctx, c, r)
	}
	if err == nil {
		return nil
	}
	if !Refused(err) && !errors.Is(err, context.Canceled) && !errors.Is(err, errPaused) {
		e.down.Store(true)
	}
	if !Refused(err) && !errors.Is(err, ErrWrongChain) && !errors.Is(err, ErrUnreachable) {
		err = fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	secrets := slices.Concat(slices.Collect(maps.Values(e.header))...)
	if e.pool.config.HideHosts {
		secrets = append(secrets, e.url.Host)
	}
	err = &worded{fmt.Sprintf("%s at %s: %s", r.method, e, oneLine(redact.Text(err.Error(), e.raw, secrets...))), err}
	if ctx.Err() == nil {
		e.pool.failures.Add(1)
		e.pool.config.Logger.Debug("RPC call failed", "error", err)
	}
	return err
}

// exchange sends one request when its turn has come.
func (e *Endpoint) exchange(ctx context.Context, c connection, r request) error {
	if err := e.inFlight.Acquire(ctx, 1); err != nil {
		return err
	}
	defer e.inFlight.Release(1)
	if err := e.awaitTurn(ctx, r); err != nil {
		return err
	}
	timeout := e.pool.config.Timeout
	calling, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := c.call(calling, r.result, r.method, r.args)
	refusal, refused := errors.AsType[*Refusal](err)
	switch {
	case refused && refusal.retryAfter > 0:
		e.limiter.pause(refusal.retryAfter)
		e.pool.config.Logger.Info("the endpoint asks for a pause", "endpoint", e.String(), "pause", refusal.retryAfter)
	case err == nil, errors.Is(err, ErrNull):
		e.limiter.answered()
		if r.method != "eth_chainId" { // a gateway answers that without its node
			e.lastAnswer.Store(time.Now().UnixNano())
			e.down.Store(false)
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
	if err := e.connecting.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer e.connecting.Release(1)
	e.mu.Lock()
	c := e.connection
	e.mu.Unlock()
	if c != nil {
		return c, nil
	}
	c = newConnection(e.url, e.header, e.pool.config.Transport)
	if err := e.checkChain(ctx, c); err != nil {
		c.close()
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.connection = c
	return c, nil
}

// RecheckChain returns ErrWrongChain if the URL has come to serve another chain. Later calls are then refused too.
func (e *Endpoint) RecheckChain(ctx context.Context) error {
	var served hexutil.Uint64
	if err := e.Call(ctx, &served, "eth_chainId"); err != nil || uint64(served) == e.pool.ChainID() {
		return err
	}
	e.disconnect()
	return e.retry(ctx, connecting)
}

// checkChain takes an ID that it did not expect only when it has heard it twice in a row, be it in two attempts.
func (e *Endpoint) checkChain(ctx context.Context, c connection) error {
	for again := false; ; again = true {
		var served hexutil.Uint64
		if err := e.exchange(ctx, c, request{method: "eth_chainId", result: &served}); err != nil {
			if Refused(err) { // that is no refusal of the caller's request, which was never sent
				return &worded{err.Error(), ErrShut}
			}
			return err
		}
		heard := e.heardID
		e.heardID = served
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
		case again:
			return fmt.Errorf("it gives the chain IDs %d and %d in turn", heard, served)
		}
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
