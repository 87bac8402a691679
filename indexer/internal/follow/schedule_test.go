package follow

import (
	"context"
	"errors"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	gethrpc "github.com/ethereum/go-ethereum/rpc"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/flaky"
	"github.com/treeline/treeline/internal/test/must"
)

// overWebsocket returns a follower that has made its first call.
func overWebsocket(t *testing.T, url string, poll time.Duration) *Follower {
	src := must.Get(source.New(source.Config{URLs: []string{strings.Replace(url, "http", "ws", 1)}, Contract: common.Address{1}}))
	t.Cleanup(src.Close)
	f := New((*remote.Source)(src), Start{ChainID: anvil.ChainID}, nil, Config{})
	f.config.Poll = poll
	readHead(t, f)
	return f
}

func readHead(t *testing.T, f *Follower) {
	t.Helper()
	if _, err := f.source.Nodes()[0].Head(t.Context(), remote.Latest); err != nil {
		t.Fatal(err)
	}
}

func TestANewHeadEndsTheRestAlsoAfterAReconnection(t *testing.T) {
	node := anvil.Start(t)
	proxy := flaky.Start(t, node.URL, 1)
	f := overWebsocket(t, proxy.URL, 24*time.Hour)
	for range 2 {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		go func() {
			defer cancel()
			f.rest(ctx, time.Now())
		}()
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			node.Call(nil, "evm_mine")
		}
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			t.Fatal("no block woke it")
		}
		before := f.source.Pool().NewHeads()
		for proxy.CutWebsockets(); f.source.Pool().NewHeads() == before; {
			proxy.CutWebsockets()
			readHead(t, f)
		}
	}
}

// noSubscriptions is an eth namespace with nothing to subscribe to.
type noSubscriptions struct{}

func (noSubscriptions) ChainId() hexutil.Uint64 { return anvil.ChainID } //nolint:revive // the method is eth_chainId

func (noSubscriptions) GetBlockByNumber(string, bool) map[string]any {
	return map[string]any{"number": "0x1", "hash": common.Hash{1}, "parentHash": common.Hash{2}, "timestamp": "0x1"}
}

func TestPollingGoesOnWithoutASubscription(t *testing.T) {
	pollOn := func(t *testing.T, f *Follower) {
		for range 3 {
			f.rest(t.Context(), time.Now())
			readHead(t, f)
		}
	}
	t.Run("refused", func(t *testing.T) {
		node := gethrpc.NewServer()
		must.Do(node.RegisterName("eth", noSubscriptions{}))
		server := httptest.NewServer(node.WebsocketHandler(nil))
		t.Cleanup(server.Close)
		f := overWebsocket(t, server.URL, 20*time.Millisecond)
		if pollOn(t, f); f.source.Pool().Failures() > 0 {
			t.Error("the refusal counts as a failure")
		}
	})
	t.Run("dead", func(t *testing.T) {
		proxy := flaky.Start(t, anvil.Start(t).URL, 1)
		f := overWebsocket(t, proxy.URL, 20*time.Millisecond)
		pollOn(t, f)
		proxy.CutWebsockets()
		pollOn(t, f)
	})
}
