package client_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/internal/test/heap"
	"github.com/treeline/treeline/internal/test/must"
)

func TestHugeRepliesAreRefusedInLittleMemory(t *testing.T) {
	batch := func(ctx context.Context, c *client.Client) error { _, err := c.Proofs(ctx, []uint64{0}); return err }
	proof := func(ctx context.Context, c *client.Client) error { _, err := c.Proof(ctx, 0); return err }
	stream := func(ctx context.Context, c *client.Client) (err error) {
		for _, err = range c.Stream(ctx) {
			break
		}
		return err
	}
	zeros := "[" + strings.Repeat("0,", 500_000) + "0]"
	for name, c := range map[string]struct {
		reply string
		ask   func(context.Context, *client.Client) error
	}{
		"empty proofs": {`{"proofs":[` + strings.Repeat("{},", 1<<20) + "{}]}", batch},
		"deep proof":   {`{"siblings":` + zeros + `,"pathIndices":` + zeros + "}", proof},
		"long reply":   {strings.Repeat(" ", 100_000), proof},
		"wide event":   {"event: change\ndata: {\"leaves\":" + zeros + "}\n\n", stream},
		"long event":   {strings.Repeat("x", 17<<20), stream},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		var asked atomic.Bool
		indexer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			if asked.Swap(true) {
				cancel()
			}
			_, _ = io.WriteString(w, c.reply)
		}))
		var err error
		bytes := heap.Allocated(func() { err = c.ask(ctx, must.Get(client.New(indexer.URL))) })
		if err == nil || !strings.Contains(err.Error(), "larger than any") || bytes > 100<<20 {
			t.Errorf("%s: %v, after %d MB", name, err, bytes>>20)
		}
		cancel()
		indexer.Close()
	}
}
