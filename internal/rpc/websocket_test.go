package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

type socketCall struct {
	ID     uint64
	Method string
	Params []string
}

// answering replies over HTTP or a WebSocket with what answer gives. It hangs up a WebSocket if that is "".
func answering(answer func(socketCall) string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var call socketCall
		if r.Method == http.MethodPost {
			_ = json.NewDecoder(r.Body).Decode(&call)
			fmt.Fprint(w, answer(call))
			return
		}
		socket, err := websocket.Accept(w, r, nil)
		if err != nil {
			return
		}
		defer func() { _ = socket.CloseNow() }()
		for wsjson.Read(r.Context(), socket, &call) == nil {
			if reply := answer(call); reply == "" || socket.Write(r.Context(), websocket.MessageText, []byte(reply)) != nil {
				return
			}
			call = socketCall{}
		}
	}
}

var answeringOne = answering(func(call socketCall) string { return call.result("0x1") })

func overSocket(t *testing.T, answer func(socketCall) string) *Endpoint {
	server := httptest.NewServer(answering(answer))
	t.Cleanup(server.Close)
	pool := poolOf(nil, time.Minute, strings.Replace(server.URL, "http", "ws", 1))
	t.Cleanup(pool.Close)
	return pool.Endpoints()[0]
}

func (c socketCall) result(text string) string {
	return fmt.Sprintf(`{"id":%d,"result":%q}`, c.ID, text)
}

func TestEachCallOnASocketGetsItsOwnResult(t *testing.T) {
	e := overSocket(t, func(call socketCall) string { return call.result(append(call.Params, "0x1")[0]) })
	var calls sync.WaitGroup
	for i := range 100 {
		calls.Go(func() {
			var got string
			if err := e.Call(t.Context(), &got, "echo", fmt.Sprint(i)); err != nil || got != fmt.Sprint(i) {
				t.Errorf("call %d: %q, %v", i, got, err)
			}
		})
	}
	calls.Wait()
}

func TestAReplyWithNoIDEndsTheCallAndIsNoResult(t *testing.T) {
	for reply, want := range map[string]error{
		`{"id":null,"error":{"code":-32005,"message":"slow down"}}`: ErrRefused,
		`{"id":"7","result":"0x1"}`:                                 ErrUnreachable,
		`<html>`:                                                    ErrUnreachable,
		``:                                                          ErrUnreachable,
	} {
		e := overSocket(t, func(call socketCall) string {
			if call.Method == "eth_chainId" {
				return call.result("0x1")
			}
			return reply
		})
		if err := e.Try(t.Context(), nil, "eth_blockNumber"); !errors.Is(err, want) {
			t.Errorf("%s: %v", reply, err)
		}
	}
}

func TestASocketThatIsDialedAgainIsCheckedAgain(t *testing.T) {
	var moved atomic.Bool
	e := overSocket(t, func(call socketCall) string {
		switch {
		case call.Method == "move" && !moved.Swap(true):
			return ""
		case moved.Load():
			return call.result("0x5")
		}
		return call.result("0x1")
	})
	if err := e.Call(t.Context(), nil, "move"); !errors.Is(err, ErrWrongChain) {
		t.Error(err)
	}
}

func TestARefusedHandshakeMayAskForAPause(t *testing.T) {
	var dials atomic.Int64
	ctx, cancel := context.WithCancel(t.Context())
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		dials.Add(1)
		w.Header().Set("Retry-After", "100")
		w.WriteHeader(http.StatusTooManyRequests)
		time.AfterFunc(2*time.Second, cancel)
	}))
	defer server.Close()
	pool := poolOf(nil, time.Minute, strings.Replace(server.URL, "http", "ws", 1))
	if err := pool.Call(ctx, nil, "eth_blockNumber"); err == nil || dials.Load() != 1 || pool.Paused() == nil {
		t.Errorf("%v after %d dials", err, dials.Load())
	}
}
