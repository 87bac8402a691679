package rpc

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"time"

	gethrpc "github.com/ethereum/go-ethereum/rpc"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

type websocketConnection struct {
	client     *gethrpc.Client
	subscribed sync.Once
	heads      chan struct{}
}

func dialWebsocket(ctx context.Context, target url.URL) (connection, error) {
	// go-ethereum would send the password with its percent signs still in it.
	login := http.Request{Header: http.Header{}}
	if user := target.User; user != nil {
		password, _ := user.Password()
		login.SetBasicAuth(user.Username(), password)
		target.User = nil
	}
	client, err := gethrpc.DialOptions(ctx, target.String(), gethrpc.WithHeaders(login.Header), gethrpc.WithWebsocketMessageSizeLimit(maxReplyBytes))
	if err != nil {
		return nil, err
	}
	return &websocketConnection{client: client, heads: make(chan struct{}, 1)}, nil
}

func (c *websocketConnection) call(ctx context.Context, result any, method string, args []any) error {
	var raw jsontext.Value
	err := c.client.CallContext(ctx, &raw, method, args...)
	if coded, ok := errors.AsType[gethrpc.Error](err); ok {
		refusal := &Refusal{Code: coded.ErrorCode(), Message: coded.Error()}
		if detailed, ok := errors.AsType[gethrpc.DataError](err); ok {
			refusal.Data, _ = json.Marshal(detailed.ErrorData()) // it came from JSON
		}
		return refusal
	}
	if err != nil {
		return err
	}
	return decodeResult(raw, result)
}

func (c *websocketConnection) close() { c.client.Close() }

// NewHeads signals when the preferred endpoint announces a block. It is nil unless that is a WebSocket, and may never signal.
func (p *Pool) NewHeads() <-chan struct{} {
	e := p.active.Load()
	e.mu.Lock()
	defer e.mu.Unlock()
	c, ok := e.connection.(*websocketConnection)
	if !ok {
		return nil
	}
	c.subscribed.Do(func() { go c.listen(p.config.Timeout) })
	return c.heads
}

// listen ends when the connection does.
func (c *websocketConnection) listen(timeout time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	heads := make(chan struct{})
	subscription, err := c.client.EthSubscribe(ctx, heads, "newHeads")
	for err == nil {
		select {
		case <-subscription.Err(): //nolint:errcheck // polling goes on, whatever ended it
			return
		case <-heads:
			select {
			case c.heads <- struct{}{}:
			default:
			}
		}
	}
}
