// Package flaky puts an unreliable JSON-RPC endpoint in front of a test's own node.
package flaky

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

// Faults says how a Proxy misbehaves. The zero value passes everything on.
type Faults struct {
	// Chance is the share of HTTP calls that meet a fault. Log queries meet more.
	Chance float64
	// MaxRange, if not 0, is the most blocks in one log query.
	MaxRange uint64
	// NoLogsFrom, if not 0, is the first block whose logs are refused.
	NoLogsFrom uint64
	// HiddenBlock, if not 0, is a block whose logs are left out in silence.
	HiddenBlock uint64
	// Down refuses every request, with a page that quotes its URL and password.
	Down bool
}

// Proxy is an endpoint on loopback, for HTTP and websockets.
type Proxy struct {
	// URL and WebsocketURL may be given any user, path and query.
	URL, WebsocketURL string

	node string

	mu       sync.Mutex // guards the rest
	random   *rand.Rand
	faults   Faults
	injected map[Fault]int
	freeze   *freeze
	sockets  []*socket
}

// Start serves the node at an http URL until the test ends. The seed fixes the sequence of faults.
func Start(t testing.TB, node string, seed uint64) *Proxy {
	p := &Proxy{node: node, random: rand.New(rand.NewPCG(seed, 0)), injected: map[Fault]int{}}
	server := httptest.NewServer(http.HandlerFunc(p.serve))
	t.Cleanup(func() {
		p.CutWebsockets()
		server.CloseClientConnections()
		server.Close()
	})
	p.URL, p.WebsocketURL = server.URL, "ws"+strings.TrimPrefix(server.URL, "http")
	return p
}

// Set replaces the faults, and ends a FreezeAfter for the calls to come.
func (p *Proxy) Set(faults Faults) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults, p.freeze = faults, nil
}

type freeze struct {
	method  string
	left    int
	reached chan struct{}
}

// FreezeAfter lets count more calls of method through, closes the channel, and from then on answers nothing.
func (p *Proxy) FreezeAfter(method string, count int) <-chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.freeze = &freeze{method, count, make(chan struct{})}
	return p.freeze.reached
}

// Injected counts how often a fault has struck.
func (p *Proxy) Injected(fault Fault) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.injected[fault]
}

type call struct {
	ID     json.RawMessage
	Method string
	Params []json.RawMessage
}

func (p *Proxy) serve(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	down, freeze := p.faults.Down, p.freeze
	frozen := freeze != nil && freeze.left <= 0
	p.mu.Unlock()

	body, _ := io.ReadAll(r.Body)
	var c call
	switch {
	case frozen:
		<-r.Context().Done()
	case down:
		user, password, _ := r.BasicAuth()
		http.Error(w, fmt.Sprintf("down for repairs: %s (%s:%s)", r.URL, user, password), http.StatusBadGateway)
	case r.Header.Get("Upgrade") != "":
		p.relay(w, r)
	case json.Unmarshal(body, &c) != nil:
		http.Error(w, "not a single JSON-RPC call", http.StatusBadRequest)
	case p.answer(w, c, body) && freeze != nil && freeze.method == c.Method:
		_ = http.NewResponseController(w).Flush()
		p.mu.Lock()
		defer p.mu.Unlock()
		if freeze.left--; freeze.left == 0 {
			close(freeze.reached)
		}
	}
}

// answer reports whether the node's reply went out, be it with spoilt logs.
func (p *Proxy) answer(w http.ResponseWriter, c call, body []byte) bool {
	fault := p.choose(c)
	if refuse(w, c, fault) {
		return false
	}
	reply, err := p.ask(body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return false
	}
	reply = p.spoil(c, p.hide(c, reply), fault)
	w.Header().Set("Content-Length", fmt.Sprint(len(reply)))
	if fault == BrokenConnection {
		_, _ = w.Write(reply[:len(reply)/2])
		return false // the server hangs up on a body that falls short
	}
	_, _ = w.Write(reply)
	return true
}

func (p *Proxy) ask(body []byte) ([]byte, error) {
	response, err := http.Post(p.node, "application/json", bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return io.ReadAll(response.Body)
}
