package server_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/indexertest"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestAStatusThatIsNotReadyGivesItsFaultOrItsProgress(t *testing.T) {
	s := server.New(nil, server.Config{Confirmations: 10})
	for _, c := range []struct {
		status          indexer.Status
		fault, progress string
	}{
		{indexer.Status{}, "", "catching up: asking for the latest block"},
		{indexer.Status{HeadBlock: 1010, ScannedBlock: 700, Searching: true}, "", "searching for the deployment: read back from block 1000 to block 700"},
		{indexer.Status{HeadBlock: 1010, ScannedBlock: 700, TargetVersion: 5}, "", "catching up: at block 700 of 1000"},
		{indexer.Status{HeadBlock: 1010, ScannedBlock: 1000, IndexedVersion: 3, TargetVersion: 5}, "", "catching up: at version 3 of 5"},
		{indexer.Status{HeadBlock: 1010, ScannedBlock: 1000}, "", "comparing the trees with their contracts: the logs are read up to block 1000"},
		{indexer.Status{HeadBlock: 1010, ScannedBlock: 1000, Fault: errors.New("its views revert")}, "its views revert", ""},
		{indexer.Status{HeadBlock: 1010, ScannedBlock: 1000, Ready: true}, "", ""},
	} {
		if got := s.StatusOf(c.status); got.Error != c.fault || got.Progress != c.progress {
			t.Errorf("error %q and progress %q, want %q and %q", got.Error, got.Progress, c.fault, c.progress)
		}
	}
}

func TestAFirstSyncSaysHowFarItIs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chain := simchain.Deployed(3, false)
		chain.DeployOthers(simchain.Groups)
		for range 200 {
			chain.AddMembers(0, 1)
			chain.Mine(1)
		}
		endpoint := chain.Endpoint(simchain.Habits{MaxRange: 2, Before: func(string) error {
			time.Sleep(50 * time.Millisecond)
			return nil
		}})
		src := simchain.SourceOf([]source.Contract{{Address: simchain.Groups}}, endpoint)
		defer src.Close()
		ix := must.Get(indexer.Open(t.Context(), src, indexer.Config{Dir: t.TempDir(), Logger: simchain.Quiet}))
		ctx, stop := context.WithCancel(t.Context())
		stopped := make(chan error)
		go func() { stopped <- ix.Run(ctx) }()
		defer func() {
			stop()
			must.Do(<-stopped)
			must.Do(ix.Close())
			time.Sleep(time.Minute) // for the database's goroutines to end
		}()

		s := &indexertest.Stack{Server: server.New(ix, server.Config{})}
		blocks := map[string]bool{}
		indexertest.Eventually(t, "it is ready", func() bool {
			synctest.Wait()
			status := decode[api.Status](t, ask(s, "GET /v1/status"), http.StatusOK)
			if status.Ready {
				return true
			}
			if status.Progress == "" {
				t.Fatalf("the status tells no progress: %+v", status)
			}
			wantRefusal(t, s, "GET /readyz", http.StatusServiceUnavailable, api.CodeNotReady, status.Progress)
			if strings.Contains(status.Progress, "at block") {
				blocks[status.Progress] = true
			}
			return false
		})
		if len(blocks) < 2 {
			t.Errorf("the progress did not move: %v", blocks)
		}
	})
}

func TestATreesReasonIsInItsStatusAndInTheList(t *testing.T) {
	s := indexertest.Forest(t, 2)
	s.Diverge(t, 1)
	reason := must.Get(s.Indexer.StatusOf(group(1))).Fault.Error()
	for _, path := range []string{"/v1/trees", "/v1/trees?search=1"} {
		listed := map[string]string{}
		for _, tree := range decode[api.Trees](t, ask(s, "GET "+path), http.StatusOK).Trees {
			listed[tree.Name] = tree.Error
		}
		if listed[group(1)] != reason || listed[group(0)] != "" {
			t.Errorf("%s has the errors %q, want only %q", path, listed, reason)
		}
	}
	if tree := decode[api.Status](t, ask(s, "GET /v1/trees/"+group(1)+"/status"), http.StatusOK); tree.Ready || tree.Error != reason {
		t.Errorf("the tree's status is %+v, want the error %q", tree, reason)
	}
	if whole := decode[api.Status](t, ask(s, "GET /v1/status"), http.StatusOK); !whole.Ready || whole.Error != "" {
		t.Errorf("the indexer's status is %+v", whole)
	}
}
