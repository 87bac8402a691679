package main

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/test/anvil"
)

func TestDevAttachesOnlyToALocalDevelopmentChain(t *testing.T) {
	s := &stack{t: t, node: anvil.Start(t, "--chain-id", "1")}
	s.fails("dev --listen 127.0.0.1:0 --rpc "+s.node.URL, "chain 1 is not a development chain")
	var sent hexutil.Uint64
	if s.node.Call(&sent, "eth_getTransactionCount", anvil.Signer(0).Address(), "pending"); sent != 0 {
		t.Errorf("dev sent %d transactions", sent)
	}
	s.fails("dev --listen 127.0.0.1:0 --rpc anvil", "must be a URL on this machine")
}

func TestStatusAsAHealthCheck(t *testing.T) {
	for status, want := range map[string]string{
		`{"trees": 1, "block": 3, "headBlock": 9}`:  "at block 3 of 9",
		`{"trees": 2, "error": "the node is down"}`: "the node is down",
		`{"trees": 2, "progress": "searching"}`:     "searching",
	} {
		behind := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(status)) }))
		(&stack{t: t}).fails("status --ready --indexer "+behind.URL, want)
		behind.Close()
	}
}
