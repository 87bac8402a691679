package e2e

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/tree"
)

// readers keep fetching proofs, which the client verifies, and note each state that they are shown.
type readers struct {
	client atomic.Pointer[client.Client] // nil while no indexer is meant to run
	cancel context.CancelFunc
	group  sync.WaitGroup

	mu   sync.Mutex
	seen map[treeState]int // counts the proofs
}

func startReaders(t *testing.T) *readers {
	ctx, cancel := context.WithCancel(t.Context())
	r := &readers{cancel: cancel, seen: map[treeState]int{}}
	for range 2 {
		r.group.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
				from := r.client.Load()
				if from == nil {
					continue
				}
				err := r.read(ctx, from)
				if err == nil || errors.Is(err, tree.ErrRemoved) || errors.Is(err, tree.ErrNotFilled) {
					continue
				}
				var refusal *api.Error
				stopped := ctx.Err() != nil || r.client.Load() != from
				if !stopped || errors.Is(err, tree.ErrInvalidProof) || errors.As(err, &refusal) && refusal.Code == api.CodeDamaged {
					t.Errorf("a reader got: %v", err)
					return
				}
			}
		})
	}
	t.Cleanup(func() { r.stop() })
	return r
}

func (r *readers) read(ctx context.Context, from *client.Client) error {
	status, err := from.Status(ctx)
	if err != nil {
		return err
	}
	r.note(treeState{status.Version, status.Root}, 0)
	proof, err := from.Proof(ctx, rand.Uint64N(max(status.Size, 1)))
	if err == nil {
		r.note(treeState{proof.Version, proof.Root}, 1)
	}
	return err
}

func (r *readers) note(state treeState, proofs int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seen[state] += proofs
}

func (r *readers) proved(state treeState) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.seen[state] > 0
}

func (r *readers) stop() (seen map[treeState]int) {
	r.cancel()
	r.group.Wait()
	return r.seen
}
