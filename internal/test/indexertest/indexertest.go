// Package indexertest runs an indexer and its HTTP server on a scripted chain, for tests.
package indexertest

import (
	"context"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

// Stack is a chain, an indexer that follows it, and a server on loopback.
type Stack struct {
	*simchain.Chain
	Endpoint *simchain.Endpoint
	Indexer  *indexer.Indexer
	Server   *server.Server
	URL      string
}

// Start returns once the indexer is in sync. Everything stops when the test ends.
func Start(t testing.TB, chain *simchain.Chain, config server.Config) *Stack {
	t.Helper()
	s := &Stack{Chain: chain, Endpoint: chain.Endpoint(simchain.Habits{})}
	ctx, stop := context.WithCancel(context.Background())
	s.Indexer = must.Get(indexer.Open(ctx, simchain.Source(s.Endpoint),
		indexer.Config{Dir: t.TempDir(), Poll: 5 * time.Millisecond, Logger: simchain.Quiet}))
	stopped := make(chan error)
	go func() { stopped <- s.Indexer.Run(ctx) }()

	config.Logger = simchain.Quiet
	s.Server = server.New(s.Indexer, config)
	web := httptest.NewServer(s.Server)
	s.URL = web.URL
	t.Cleanup(func() {
		stop()
		web.CloseClientConnections()
		web.Close()
		must.Do(<-stopped)
		must.Do(s.Indexer.Close())
	})
	s.Sync(t)
	return s
}

// Sync mines a block, and waits until the indexer serves it.
func (s *Stack) Sync(t testing.TB) {
	t.Helper()
	s.Mine(1)
	Eventually(t, "the indexer is in sync", func() bool {
		status := s.Indexer.Status()
		return status.Ready && status.State == s.Latest().State && status.Block == s.Height()
	})
}

// Eventually waits for a condition, and fails the test if it has not come within a minute.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
