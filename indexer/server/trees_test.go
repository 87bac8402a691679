package server_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func group(id int) string { return simchain.TreeName(simchain.Groups, id) }

func wantRefusal(t *testing.T, s *indexertest.Stack, line string, status int, code api.Code, cause string) {
	t.Helper()
	if got := decode[api.ErrorReply](t, ask(s, line), status).Error; got.Code != code || !strings.Contains(got.Message, cause) {
		t.Errorf("%s: %+v, want %s with %q", line, got, code, cause)
	}
}

func TestTreesAreListedAndFoundInPages(t *testing.T) {
	s := indexertest.Forest(t, 260) // more than are read at once
	own, pool := simchain.Contract.Hex(), simchain.Pool.Hex()
	var groups []string
	for id := range 260 {
		groups = append(groups, group(id))
	}
	for search, want := range map[string][]string{
		"": slices.Concat([]string{own}, groups, []string{pool}), strings.ToLower(simchain.Groups.Hex()): groups,
		own: {own}, pool: {pool}, "0": {group(0)}, "0x101": {group(257)}, group(7): {group(7)},
		"260": nil, pool + ":0": nil, "0x" + strings.Repeat("7", 40): nil,
	} {
		for _, limit := range []int{1, 131, 1000} {
			var got []string
			for after := new(""); after != nil; {
				page := decode[api.Trees](t, ask(s, fmt.Sprintf("GET /v1/trees?search=%s&limit=%d&after=%s", search, limit, *after)), http.StatusOK)
				if after = page.Next; len(page.Trees) != min(limit, len(want)-len(got)) || len(page.Trees) == 0 && len(got) > 0 {
					t.Fatalf("search %q, limit %d: a page of %d after %d trees", search, limit, len(page.Trees), len(got))
				}
				for _, tree := range page.Trees {
					got = append(got, tree.Name)
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("search %q, limit %d: %v", search, limit, got)
			}
		}
	}
	wantRefusal(t, s, "GET /v1/trees?search=oak", http.StatusBadRequest, api.CodeBadRequest, "oak")
	wantRefusal(t, s, "GET /v1/trees?limit=0", http.StatusBadRequest, api.CodeBadRequest, "limit")
	wantRefusal(t, s, "GET /v1/trees?after=oak", http.StatusNotFound, api.CodeUnknownTree, "oak")
}

func TestEveryRouteNeedsATreeThatIsFollowed(t *testing.T) {
	s := indexertest.Forest(t, 2)
	for _, route := range s.Server.Routes() {
		if !strings.Contains(route, "{name}") {
			continue
		}
		line := strings.NewReplacer("{index}", "0", "{k}/{n}", "0/0", "GET /v1/trees/{name}/proofs ", "GET /v1/trees/{name}/proofs?leaf=1 ").
			Replace(route + ` {"indices":[0]}`)
		wantRefusal(t, s, strings.Replace(line, "{name}", group(2), 1), http.StatusNotFound, api.CodeUnknownTree, group(2))
		if !strings.HasSuffix(route, "status") {
			wantRefusal(t, s, strings.Replace(line, "trees/{name}/", "", 1), http.StatusBadRequest, api.CodeTreeRequired, "4 trees")
		}
	}
	want := fmt.Sprintf(`{"chainId":777,"block":%d,"headBlock":%[1]d,"ready":true,"trees":4}`, s.Height())
	if got := strings.TrimSpace(ask(s, "GET /v1/status").Body.String()); got != want {
		t.Errorf("the status is %s, want %s", got, want)
	}
}

func TestADivergedTreeRefusesProofsAndTheOthersGoOn(t *testing.T) {
	s := indexertest.Forest(t, 2)
	s.Diverge(t, 1)
	bad := "/v1/trees/" + group(1)
	status := decode[api.Status](t, ask(s, "GET "+bad+"/status"), http.StatusOK)
	if at := status.Diverged; status.Ready || status.Version != 2 || at == nil || at.Version != 3 || at.Block != s.Height() {
		t.Errorf("the status is %+v, diverged at %v", status, at)
	}
	check := documentChecker(t, s, map[string]bool{})
	for _, line := range []string{
		"GET %s/proofs/0", "GET %s/proofs/0?version=1", "GET %s/proofs?leaf=5", `POST %s/proofs {"indices":[]}`, "GET %s/snapshot",
	} {
		wantRefusal(t, s, fmt.Sprintf(line, bad), http.StatusConflict, api.CodeDiverged, "version 3")
		check(fmt.Sprintf(line, bad))
	}
	for _, path := range []string{"/readyz", "/v1/status", "/v1/trees", "/v1/trees/" + group(0) + "/proofs/1", bad + "/leaves", bad + "/changes"} {
		decode[any](t, ask(s, "GET "+path), http.StatusOK)
		check("GET " + path)
	}
}

func TestMetricsDoNotGrowWithTheTrees(t *testing.T) {
	s := indexertest.Forest(t, 3)
	for id := range 6 {
		ask(s, "GET /v1/trees/"+group(id)+"/proofs/0")
	}
	metrics := ask(s, "GET /metrics").Body.String()
	for text, want := range map[string]bool{
		"treeline_trees 5\n": true, "treeline_ready 1\n": true, "treeline_lag_blocks 0\n": true,
		`_count{outcome="ok",route="GET /v1/proofs/{index}"} 3`: true, `_count{outcome="unknown_tree",route="GET /v1/proofs/{index}"} 3`: true,
		"treeline_size": false, "/v1/trees/": false,
	} {
		if strings.Contains(metrics, text) != want {
			t.Errorf("%q is in the metrics: %t", text, !want)
		}
	}
}

func TestAnIndexerWithNoTreeAnswers(t *testing.T) {
	chain := simchain.Deployed(3, false)
	chain.DeployOthers(simchain.Groups)
	chain.Mine(1)
	src := simchain.SourceOf([]source.Contract{{Address: simchain.Groups}}, chain.Endpoint(simchain.Habits{}))
	ix := must.Get(indexer.Open(t.Context(), src, indexer.Config{Dir: t.TempDir(), Logger: simchain.Quiet})) // it never runs, so it finds no group
	defer ix.Close()
	s := &indexertest.Stack{Server: server.New(ix, server.Config{})}
	for path, want := range map[string]string{"/v1/trees": `{"trees":[],"next":null}`, "/v1/status": `"trees":0`, "/metrics": "treeline_trees 0\n"} {
		if got := ask(s, "GET "+path); got.Code != http.StatusOK || !strings.Contains(got.Body.String(), want) {
			t.Errorf("%s: %d %.200s, want %s", path, got.Code, got.Body, want)
		}
	}
	wantRefusal(t, s, "GET /v1/leaves", http.StatusBadRequest, api.CodeTreeRequired, "0 trees")
	wantRefusal(t, s, "GET /v1/trees/0/leaves", http.StatusNotFound, api.CodeUnknownTree, "not in sync")
}

func TestAKindStandsForItsOnlyContract(t *testing.T) {
	s := indexertest.Forest(t, 2)
	for name, want := range map[string]string{"semaphore:1": group(1), "privacy-pool": simchain.Pool.Hex(), "treeline": simchain.Contract.Hex()} {
		if status := decode[api.Status](t, ask(s, "GET /v1/trees/"+name+"/status?minBlock=1"), http.StatusOK); status.Name != want {
			t.Errorf("%s is %s, want %s", name, status.Name, want)
		}
	}
	for name, cause := range map[string]string{"semaphore": "has many trees", "privacy-pool-eth": "not published on chain 777", "rln": "not the kind"} {
		wantRefusal(t, s, "GET /v1/trees/"+name+"/status", http.StatusNotFound, api.CodeUnknownTree, cause)
	}
}
