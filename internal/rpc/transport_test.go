package rpc

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/must"
)

func TestAReplyThatIsTooLargeIsARefusalOfItsCallAlone(t *testing.T) {
	large := strings.Repeat("0", maxReplyBytes+1000)
	for _, c := range []struct{ scheme, form string }{
		{"http", `{"id":%d,"result":"%s"}`},
		{"ws", `{"id":%d,"result":"%s"}`},
		{"ws", `{"result":"%[2]s","id":%[1]d}`},
	} {
		asked := make(chan struct{})
		var held socketCall
		server := httptest.NewServer(answering(func(call socketCall) string {
			switch {
			case call.Method == "large":
				return fmt.Sprintf(c.form, call.ID, large)
			case call.Method == "held" && c.scheme == "ws":
				held = call
				close(asked)
				return "{}"
			case call.Method == "held":
				close(asked)
			case call.Method == "release" && c.scheme == "ws":
				return held.result("0x1")
			}
			return call.result("0x1")
		}))
		pool := poolOf(nil, time.Minute, c.scheme+"://"+server.Listener.Addr().String())
		e := pool.Endpoints()[0]
		beside := make(chan error)
		go func() { beside <- e.Try(t.Context(), nil, "held") }()
		<-asked
		if err := e.Call(t.Context(), nil, "large"); !errors.Is(err, errTooLarge) || !Refused(err) {
			t.Errorf("%v: %v", c, err)
		}
		go func() { _ = e.Try(t.Context(), nil, "release") }() // its reply is that of the held call
		if err := <-beside; err != nil {
			t.Errorf("%v: the call beside it: %v", c, err)
		}
		pool.Close()
		server.Close()
	}
}

// throughProxy makes a call over HTTPS and one over a WebSocket. Only the proxy can find their host.
func throughProxy(t *testing.T, node *httptest.Server, proxy string) (errs []error) {
	transport := node.Client().Transport.(*http.Transport).Clone()
	transport.Proxy = http.ProxyURL(must.Get(url.Parse(proxy)))
	transport.TLSClientConfig.ServerName = "127.0.0.1" // as in the test certificate
	defer transport.CloseIdleConnections()
	pool := poolOf(transport, time.Minute, "https://node.invalid", "wss://node.invalid")
	defer pool.Close()
	for _, e := range pool.Endpoints() {
		errs = append(errs, e.Try(t.Context(), nil, "m"))
	}
	return errs
}

func tunnel(client net.Conn, node *httptest.Server) {
	defer client.Close()
	server := must.Get(net.Dial("tcp", node.Listener.Addr().String()))
	go func() {
		defer server.Close()
		_, _ = io.Copy(server, client)
	}()
	_, _ = io.Copy(client, server)
}

func connectProxy(node *httptest.Server, status string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		client, _, err := http.NewResponseController(w).Hijack()
		must.Do(err)
		fmt.Fprintf(client, "HTTP/1.1 %s\r\n\r\n", status)
		if status != "200 OK" {
			must.Do(client.Close())
			return
		}
		tunnel(client, node)
	}
}

// socksProxy takes any request that names its host, with no login.
func socksProxy(listener net.Listener, node *httptest.Server) {
	for {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		var greeting [3]byte
		var request [5]byte // it ends with the length of the name, which a port follows
		must.Get(io.ReadFull(client, greeting[:]))
		must.Get(client.Write([]byte{5, 0}))
		must.Get(io.ReadFull(client, request[:]))
		must.Get(io.CopyN(io.Discard, client, int64(request[4])+2))
		must.Get(client.Write([]byte{5, 0, 0, 1, 0, 0, 0, 0, 0, 0}))
		go tunnel(client, node)
	}
}

func TestProxiesCarryHTTPAndWebSocketsAlike(t *testing.T) {
	node := httptest.NewTLSServer(answeringOne)
	defer node.Close()
	plain := httptest.NewServer(connectProxy(node, "200 OK"))
	defer plain.Close()
	secure := httptest.NewTLSServer(connectProxy(node, "200 OK"))
	defer secure.Close()
	socks := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	defer socks.Close()
	go socksProxy(socks, node)
	for _, proxy := range []string{plain.URL, secure.URL, "socks5h://" + socks.Addr().String()} {
		if err := errors.Join(throughProxy(t, node, proxy)...); err != nil {
			t.Errorf("%s: %v", proxy, err)
		}
	}
}

func TestAWebSocketWithoutTLSIsTunnelledToo(t *testing.T) {
	node := httptest.NewServer(answeringOne)
	defer node.Close()
	for status, start := range map[string]func(http.Handler) *httptest.Server{"200 OK": httptest.NewTLSServer, "403": httptest.NewServer} {
		proxy := start(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method != http.MethodConnect || r.Host != "node.invalid:8546" || r.Header.Get("Proxy-Authorization") != "Basic YTpi" {
				t.Errorf("the proxy got %s %s with %v", r.Method, r.Host, r.Header)
			}
			connectProxy(node, status)(w, r)
		}))
		defer proxy.Close()
		transport := proxy.Client().Transport.(*http.Transport)
		transport.Proxy = http.ProxyURL(must.Get(url.Parse(strings.Replace(proxy.URL, "//", "//a:b@", 1))))
		pool := must.Get(New(Config{URLs: []string{"ws://node.invalid:8546"}, Transport: transport, Timeout: time.Minute}))
		defer pool.Close()
		err := pool.Endpoints()[0].Try(t.Context(), nil, "eth_chainId")
		if (err == nil) != (status == "200 OK") || err != nil && !strings.Contains(err.Error(), "the proxy: it refuses") {
			t.Errorf("after %s: %v", status, err)
		}
	}
}

func TestAProxyMayRefuseWithNoReasonPhrase(t *testing.T) {
	node := httptest.NewTLSServer(answeringOne)
	defer node.Close()
	proxy := httptest.NewServer(connectProxy(node, "403"))
	defer proxy.Close()
	for _, err := range throughProxy(t, node, proxy.URL) {
		if !errors.Is(err, ErrUnreachable) {
			t.Error(err)
		}
	}
}
