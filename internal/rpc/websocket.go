package rpc

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/sync/semaphore"
)

// websocketConnection dials at its first call, and never again. go-ethereum's client would dial again unseen, to whatever
// chain is there now. It also drops a refusal that has no ID, and the Retry-After of a refused handshake.
type websocketConnection struct {
	url        string
	options    websocket.DialOptions
	subscribed sync.Once
	heads      chan struct{}
	dialing    *semaphore.Weighted
	ended      context.Context //nolint:containedctx // it is the connection's life, and its cause says what ended that
	end        context.CancelCauseFunc

	socket *websocket.Conn // guarded by dialing

	mu      sync.Mutex
	lastID  uint64
	waiting map[uint64]chan message
}

// message is a reply, unless that was too large to keep.
type message struct {
	body     []byte
	tooLarge bool
}

func (m message) decode(result any) error {
	if m.tooLarge {
		return errTooLarge
	}
	return decodeReply(http.StatusOK, m.body, result)
}

func newWebsocket(url string, header http.Header, client *http.Client) *websocketConnection {
	c := &websocketConnection{
		url:     url,
		options: websocket.DialOptions{HTTPClient: client, HTTPHeader: header},
		heads:   make(chan struct{}, 1),
		dialing: semaphore.NewWeighted(1),
		waiting: map[uint64]chan message{},
	}
	c.ended, c.end = context.WithCancelCause(context.Background())
	return c
}

func (c *websocketConnection) close() { c.end(net.ErrClosed) }

func (c *websocketConnection) call(ctx context.Context, result any, method string, args []any) error {
	id, replies := c.expect()
	defer c.forget(id)
	request, err := encodeRequest(id, method, args)
	if err == nil {
		err = c.write(ctx, request)
	}
	if err != nil {
		return err
	}
	select {
	case reply := <-replies:
		return reply.decode(result)
	case <-ctx.Done():
		return ctx.Err()
	case <-c.ended.Done():
		if len(replies) > 0 { // a refusal often comes just before the hang-up
			return (<-replies).decode(result)
		}
		return context.Cause(c.ended)
	}
}

func (c *websocketConnection) expect() (id uint64, replies chan message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastID++
	c.waiting[c.lastID] = make(chan message, 1)
	return c.lastID, c.waiting[c.lastID]
}

func (c *websocketConnection) forget(id uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.waiting, id)
}

func (c *websocketConnection) write(ctx context.Context, request []byte) error {
	socket, err := c.dial(ctx)
	if err != nil {
		return err
	}
	// A write that is cancelled closes the socket under all other calls, so only the deadline may end it.
	deadline, _ := ctx.Deadline()
	writing, cancel := context.WithDeadline(c.ended, deadline)
	defer cancel()
	return socket.Write(writing, websocket.MessageText, request)
}

func (c *websocketConnection) dial(ctx context.Context) (*websocket.Conn, error) {
	if err := c.dialing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer c.dialing.Release(1)
	if c.socket != nil {
		return c.socket, nil
	}
	socket, response, err := websocket.Dial(ctx, c.url, &c.options) //nolint:bodyclose // the library closes it
	if response != nil && response.StatusCode >= http.StatusMultipleChoices {
		page, _ := io.ReadAll(response.Body) // its start, from memory
		return nil, &Refusal{status: response.StatusCode, page: string(page), retryAfter: retryAfter(response.Header.Get("Retry-After"))}
	}
	if err != nil {
		return nil, withoutURL(err)
	}
	c.socket = socket
	go func() {
		defer socket.CloseNow() //nolint:errcheck // nothing more is read or written
		c.end(c.read(socket))
	}()
	return socket, nil
}

func (c *websocketConnection) read(socket *websocket.Conn) error {
	socket.SetReadLimit(-1) // its own limit would close the socket
	for {
		_, reader, err := socket.Reader(c.ended)
		if err != nil {
			return err
		}
		body, err := io.ReadAll(io.LimitReader(reader, maxReplyBytes+1))
		if err != nil {
			return err
		}
		if len(body) <= maxReplyBytes {
			c.route(body)
			continue
		}
		id, err := skipReply(body, reader)
		if err != nil {
			return err
		}
		c.deliver(id, message{tooLarge: true})
	}
}

// A reply's ID stands before its result or after it, so within this many bytes of one end.
const envelopeBytes = 100

var replyID = regexp.MustCompile(`"id"\s*:\s*(\d+)`)

// skipReply reads to the end of a reply without keeping it. It returns its ID, or 0 if it finds none.
func skipReply(start []byte, rest io.Reader) (id uint64, err error) {
	var end tail
	if _, err := io.Copy(&end, io.MultiReader(bytes.NewReader(start[len(start)-envelopeBytes:]), rest)); err != nil {
		return 0, err
	}
	if match := replyID.FindSubmatch(slices.Concat(start[:envelopeBytes], []byte(","), end)); match != nil {
		id, _ = strconv.ParseUint(string(match[1]), 10, 64) // one that overflows is no call's
	}
	return id, nil
}

// tail keeps the last envelopeBytes that are written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	all := append(*t, data...)
	*t = all[max(len(all)-envelopeBytes, 0):]
	return len(data), nil
}

func (c *websocketConnection) route(body []byte) {
	var envelope struct {
		ID     uint64         `json:"id"`
		Method string         `json:"method"`
		Error  jsontext.Value `json:"error"`
	}
	garbled := json.Unmarshal(body, &envelope, lenient) != nil
	refuses := len(envelope.Error) > 0 && envelope.Error.Kind() != 'n'
	switch {
	case envelope.Method == "eth_subscription":
		offer(c.heads, struct{}{})
	case garbled && envelope.ID == 0:
		c.deliver(0, message{}) // with no body, so that no call takes another's result
	case envelope.ID != 0, refuses:
		c.deliver(envelope.ID, message{body: body})
	}
}

// deliver gives a message with the ID 0 to every call that waits. It may be a gateway's refusal of any of them.
func (c *websocketConnection) deliver(to uint64, reply message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for id, replies := range c.waiting {
		if to == 0 || to == id {
			offer(replies, reply)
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
