package flaky

import (
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
)

// socket is the client's end of a websocket.
type socket struct {
	net.Conn
	silent atomic.Bool
}

func (s *socket) Write(data []byte) (int, error) {
	if s.silent.Load() {
		return len(data), nil
	}
	return s.Conn.Write(data)
}

func (p *Proxy) relay(w http.ResponseWriter, r *http.Request) {
	node, err := net.Dial("tcp", strings.TrimPrefix(p.node, "http://"))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	defer node.Close()
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	defer conn.Close()
	client := &socket{Conn: conn}
	p.mu.Lock()
	p.sockets = append(p.sockets, client)
	p.mu.Unlock()

	r.URL = &url.URL{Path: "/"}
	if r.Write(node) != nil {
		return
	}
	go func() {
		_, _ = io.Copy(client, node)
		_ = conn.Close()
	}()
	_, _ = io.Copy(node, conn)
}

// CutWebsockets hangs up on the open websockets.
func (p *Proxy) CutWebsockets() { p.eachSocket(func(s *socket) { _ = s.Close() }) }

// SilenceWebsockets keeps the open websockets open, but sends nothing more on them.
func (p *Proxy) SilenceWebsockets() { p.eachSocket(func(s *socket) { s.silent.Store(true) }) }

func (p *Proxy) eachSocket(do func(*socket)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.sockets {
		do(s)
	}
}
