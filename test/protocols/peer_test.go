package protocols

import (
	"context"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/treeline/treeline/indexer/peer"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree"
)

// watch runs a light peer until it has the present proof of leaf 1. Each time it has, the next change is made, if one is left.
func (s *scene) watch(t *testing.T, stateFile string, contract source.Contract, m *model, changes ...func()) {
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), binary.Patience)
	defer stop()
	config := peer.Config{StateFile: stateFile, Index: 1, Poll: 20 * time.Millisecond, Logger: logger(t)}
	var got tree.Proof
	err := must.Get(peer.Open(ctx, connect(t, s.node.URL, contract), config)).Run(ctx, func(event peer.Event) error {
		if event.Kind != peer.Proved {
			return nil
		}
		got = event.Proof.Proof
		switch {
		case got.Root != m.state().Root:
		case len(changes) == 0:
			stop()
		default:
			changes[0]()
			changes = changes[1:]
		}
		return nil
	})
	if want := tree.Proof(m.Proof(1)); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("tree %q has the proof %+v, want %+v: %v", m.id, got, want, err)
	}
}

func TestALightPeerFollowsADescribedTree(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"maci-v3", "maci-without-index", "privacy-pool-v2", "eip-8182"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newScene(t, kindNamed(name), anvil.Start(t))
			m, stateFile := s.next(), filepath.Join(t.TempDir(), "state")
			grow := func() { s.add(m, s.fresh(2)) }
			replaceBranch := func(revert func()) {
				revert()
				grow()
			}
			// The first reorg takes the tracked leaf too, and the second comes while the peer is stopped.
			revert := s.fork()
			grow()
			s.watch(t, stateFile, s.given(), m, grow, func() { replaceBranch(revert) })
			revert = s.fork()
			grow()
			s.watch(t, stateFile, s.given(), m)
			replaceBranch(revert)
			s.watch(t, stateFile, s.given(), m, grow)
		})
	}
}
