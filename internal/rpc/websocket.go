package rpc

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/gorilla/websocket"
	"golang.org/x/sync/semaphore"
)

// websocketConnection dials at its first call, and never again. go-ethereum's client would dial again unseen, to whatever
// chain is there now. It also drops a refusal that has no ID, and the Retry-After of a refused handshake.
type websocketConnection struct {
	url        url.URL
	subscribed sync.Once
	heads      chan struct{}
	writing    *semaphore.Weighted
	ended      context.Context //nolint:containedctx // it is the connection's life, and its cause says what ended that
	end        context.CancelCauseFunc

	socket *websocket.Conn // guarded by writing

	mu      sync.Mutex
	lastID  uint64
	waiting map[uint64]chan []byte
}

func newWebsocket(target url.URL) *websocketConnection {
	c := &websocketConnection{url: target, heads: make(chan struct{}, 1), writing: semaphore.NewWeighted(1), waiting: map[uint64]chan []byte{}}
	c.ended, c.end = context.WithCancelCause(context.Background())
	return c
}

func (c *websocketConnection) close() { c.end(net.ErrClosed) }

func (c *websocketConnection) call(ctx context.Context, result any, method string, args []any) error {
	id, replies := c.expect()
	defer c.forget(id)
	message, err := encodeRequest(id, method, args)
	if err == nil {
		err = c.write(ctx, message)
	}
	if err != nil {
		return err
	}
	select {
	case reply := <-replies:
		return decodeReply(http.StatusOK, reply, result)
	case <-ctx.Done():
		return ctx.Err()
	case <-c.ended.Done():
		if len(replies) > 0 { // a refusal often comes just before the hang-up
			return decodeReply(http.StatusOK, <-replies, result)
		}
		return context.Cause(c.ended)
	}
}

func (c *websocketConnection) expect() (id uint64, replies chan []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastID++
	c.waiting[c.lastID] = make(chan []byte, 1)
	return c.lastID, c.waiting[c.lastID]
}

func (c *websocketConnection) forget(id uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.waiting, id)
}

func (c *websocketConnection) write(ctx context.Context, message []byte) (err error) {
	if err := c.writing.Acquire(ctx, 1); err != nil {
		return err
	}
	defer c.writing.Release(1)
	if c.socket == nil {
		if c.socket, err = dialWebsocket(ctx, c.url); err != nil {
			return err
		}
		socket := c.socket
		context.AfterFunc(c.ended, func() { _ = socket.Close() })
		go c.read(socket)
	}
	deadline, _ := ctx.Deadline()
	_ = c.socket.SetWriteDeadline(deadline) // it cannot fail
	return c.socket.WriteMessage(websocket.TextMessage, message)
}

func dialWebsocket(ctx context.Context, target url.URL) (*websocket.Conn, error) {
	login := http.Request{Header: http.Header{}}
	if user := target.User; user != nil {
		password, _ := user.Password()
		login.SetBasicAuth(user.Username(), password)
		target.User = nil
	}
	// The library does not end a handshake when ctx is cancelled.
	keep := func() bool { return true }
	dialer := websocket.Dialer{Proxy: http.ProxyFromEnvironment, NetDialContext: func(_ context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err == nil {
			keep = context.AfterFunc(ctx, func() { _ = conn.Close() })
		}
		return conn, err
	}}
	socket, response, err := dialer.DialContext(ctx, target.String(), login.Header)
	if !keep() {
		return nil, ctx.Err()
	}
	if response != nil {
		defer response.Body.Close()
		if err != nil && response.StatusCode >= http.StatusMultipleChoices {
			return nil, &Refusal{status: response.StatusCode, page: err.Error(), retryAfter: retryAfter(response.Header.Get("Retry-After"))}
		}
	}
	return socket, err
}

func (c *websocketConnection) read(socket *websocket.Conn) {
	socket.SetReadLimit(maxReplyBytes)
	for {
		_, message, err := socket.ReadMessage()
		if errors.Is(err, websocket.ErrReadLimit) {
			err = errors.New("a reply is too large") // which call's it was is not known
		}
		if err != nil {
			c.end(err)
			return
		}
		c.deliver(message)
	}
}

// deliver gives a message with no ID to every call that waits. It may be a gateway's refusal of any of them.
func (c *websocketConnection) deliver(message []byte) {
	var envelope struct {
		ID     uint64         `json:"id"`
		Method string         `json:"method"`
		Error  jsontext.Value `json:"error"`
	}
	garbled := json.Unmarshal(message, &envelope, lenient) != nil
	if envelope.Method == "eth_subscription" {
		offer(c.heads, struct{}{})
		return
	}
	if garbled && envelope.ID == 0 {
		message = nil // so that no call takes another's result
	} else if envelope.ID == 0 && (len(envelope.Error) == 0 || envelope.Error.Kind() == 'n') {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for id, replies := range c.waiting {
		if envelope.ID == 0 || envelope.ID == id {
			offer(replies, message)
		}
	}
}

func offer[T any](to chan<- T, value T) {
	select {
	case to <- value:
	default:
	}
}

// NewHeads signals when the preferred endpoint announces a block. It is nil unless that is a WebSocket, and may never signal.
func (p *Pool) NewHeads() <-chan struct{} {
	e := p.active.Load()
	e.mu.Lock()
	defer e.mu.Unlock()
	c, ok := e.connection.(*websocketConnection)
	if !ok {
		return nil
	}
	c.subscribed.Do(func() { go c.subscribe(p.config.Timeout) })
	return c.heads
}

func (c *websocketConnection) subscribe(timeout time.Duration) {
	ctx, cancel := context.WithTimeout(c.ended, timeout)
	defer cancel()
	_ = c.call(ctx, nil, "eth_subscribe", []any{"newHeads"}) // polling goes on without it
}
