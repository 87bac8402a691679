package devchain

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/devchain/devkey"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

func start(t *testing.T) *Chain {
	t.Helper()
	node, err := Start("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := node.Close(); err != nil {
			t.Error(err)
		}
	})
	return node
}

func TestMinesForSendersThatShareTheKey(t *testing.T) {
	chain, err := registry.Dial(t.Context(), registry.Config{URL: strings.Replace(start(t).URL(), "http", "ws", 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer chain.Close()
	signer := registry.KeySigner(devkey.Key(0))
	deployed, _, err := registry.Deploy(t.Context(), chain, signer, registry.Params{Depth: 2, HistorySize: 1})
	if err != nil {
		t.Fatal(err)
	}

	want := naive.New(2, 2, field.Element{})
	want.Leaves = make([]field.Element, 4)
	var senders sync.WaitGroup
	for _, leaf := range naive.Sequence(1, 4) {
		senders.Go(func() {
			insertion, err := deployed.Writer(signer).Insert(t.Context(), leaf)
			if err != nil {
				t.Error(err)
				return
			}
			want.Leaves[insertion.StartIndex] = leaf
		})
	}
	senders.Wait()
	if state, err := deployed.State(t.Context()); err != nil || state.Root != want.Root() {
		t.Errorf("state %+v, %v; want root %s", state, err, want.Root())
	}
}

func TestAnswersBrowsers(t *testing.T) {
	preflight, err := http.NewRequestWithContext(t.Context(), http.MethodOptions, start(t).URL(), nil)
	if err != nil {
		t.Fatal(err)
	}
	preflight.Header.Set("Origin", "http://app.example")
	preflight.Header.Set("Access-Control-Request-Method", http.MethodPost)
	preflight.Header.Set("Access-Control-Request-Headers", "content-type")
	reply, err := http.DefaultClient.Do(preflight)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	if allowed := reply.Header.Get("Access-Control-Allow-Origin"); allowed != "*" {
		t.Errorf("allowed origin %q", allowed)
	}
}

func TestBadAddresses(t *testing.T) {
	for listen, want := range map[string]string{
		strings.TrimPrefix(start(t).URL(), "http://"): "already in use",
		"8545":            "missing port",
		"127.0.0.1:70000": "0 to 65535",
	} {
		if _, err := Start(listen); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Start(%q) = %v; want %q", listen, err, want)
		}
	}
}
