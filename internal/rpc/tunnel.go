package rpc

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"net/url"
)

// tunnelling returns a transport that takes a WebSocket through an HTTP proxy's CONNECT. net/http does that only for TLS.
// Any other request it hands to the proxy, which may drop the upgrade.
func tunnelling(transport *http.Transport, target *url.URL) *http.Transport {
	if target.Scheme != "ws" || transport.Proxy == nil {
		return transport
	}
	proxy, _ := transport.Proxy(&http.Request{URL: &url.URL{Scheme: "http", Host: target.Host}}) // the transport reports an error itself
	if proxy == nil || proxy.Scheme != "http" && proxy.Scheme != "https" {
		return transport
	}
	direct := transport.Clone()
	direct.Proxy = nil
	direct.DialContext = func(ctx context.Context, _, address string) (net.Conn, error) {
		socket, err := dialProxy(ctx, transport, proxy)
		if err != nil {
			return nil, fmt.Errorf("the proxy: %w", err)
		}
		defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
		if err := connectThrough(socket, proxy, address); err != nil {
			_ = socket.Close()
			return nil, fmt.Errorf("the proxy: %w", err)
		}
		return socket, nil
	}
	return direct
}

func dialProxy(ctx context.Context, transport *http.Transport, proxy *url.URL) (net.Conn, error) {
	dial := transport.DialContext
	if dial == nil {
		dial = new(net.Dialer).DialContext
	}
	port := proxy.Port()
	if port == "" {
		port = proxy.Scheme // the name of the service
	}
	socket, err := dial(ctx, "tcp", net.JoinHostPort(proxy.Hostname(), port))
	if err != nil || proxy.Scheme == "http" {
		return socket, err
	}
	config := &tls.Config{ServerName: proxy.Hostname()}
	if transport.TLSClientConfig != nil {
		config.RootCAs = transport.TLSClientConfig.RootCAs
	}
	return tls.Client(socket, config), nil
}

func connectThrough(socket net.Conn, proxy *url.URL, address string) error {
	request := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{}}
	if proxy.User != nil {
		password, _ := proxy.User.Password()
		request.Header.Set("Proxy-Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(proxy.User.Username()+":"+password)))
	}
	if err := request.Write(socket); err != nil {
		return err
	}
	response, err := http.ReadResponse(bufio.NewReader(socket), request) //nolint:bodyclose // the body is the tunnel
	if err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("it refuses to connect, with status %d", response.StatusCode)
	}
	return nil
}
