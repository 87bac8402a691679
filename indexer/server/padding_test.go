package server_test

import (
	"net/http"
	"testing"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestPadToMustSuitTheFormatAndEachPath(t *testing.T) {
	chain := simchain.DeployedLean(20, false)
	chain.Insert(n(1), n(2), n(3)) // the last leaf has one sibling, and the others two
	s := indexertest.Start(t, chain, server.Config{})
	for line, cause := range map[string]string{
		"GET /v1/proofs/0?format=zk-kit-circom":                          "padTo: format zk-kit-circom needs the circuit's size",
		"GET /v1/proofs/0?format=zk-kit-noir&padTo=257":                  "from 1 to 256",
		"GET /v1/proofs/0?format=zk-kit-noir&padTo=18446744073709551615": "from 1 to 256",
		"GET /v1/proofs/0?format=zk-kit-noir&padTo=-1":                   "not a whole number",
		"GET /v1/proofs/0?padTo=0":                                       "cannot be 0",
		"GET /v1/proofs?leaf=1&format=circom&padTo=4":                    "padTo: format circom takes no size",
		"GET /v1/proofs/0?format=prover-toml&padTo=1":                    "has 2 levels",
		`POST /v1/proofs?format=zk-kit-noir&padTo=1 {"indices":[2,0]}`:   "leaf 0: the path has 2 levels",
		`POST /v1/proofs?format=prover-toml&padTo=4 {"indices":[0]}`:     "is not JSON",
	} {
		wantRefusal(t, s, line, http.StatusBadRequest, api.CodeBadRequest, cause)
	}
}
