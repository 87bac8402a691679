package indexer

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/sample"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestRootZeroIsNotLazyMode(t *testing.T) {
	withRig(t, simchain.DeployedLean(6, false), func(r *rig) {
		r.insert(n(1))
		r.Replace(0, n(0))
		r.Mine(1)
		r.start()
		r.converge()
		_, current := r.View().AtRoot(n(0))
		r.Replace(0, n(2))
		r.insert(n(3))
		r.pastStride = 1
		r.converge()
		view := r.View()
		if _, past := view.AtRoot(n(0)); !errors.Is(current, ErrUnknownState) || !errors.Is(past, ErrUnknownState) {
			r.Errorf("root 0 is known: %v, %v", current, past)
		}
		if version := must.Get(view.AtRoot(n(1))).State().Version; version != 1 {
			r.Errorf("root 1 is that of version %d", version)
		}
		for _, state := range must.Get(view.States(0, 9)) {
			if state.ZeroRoot != state.Root.IsZero() {
				r.Errorf("%+v", state)
			}
		}
	})
}

func TestALeanSnapshotOfFormat2Opens(t *testing.T) {
	c := simchain.DeployedLean(32, false)
	c.Insert(naive.Sequence(1, 21)...)
	c.Replace(3, n(0))
	c.Mine(1)
	dir := sample.Copy(t, "testdata/snapshot2", func(dir string) {
		must.Do(os.WriteFile(filepath.Join(dir, "tree.snapshot"), snapshotOf(t, c), 0o600))
	})
	replica := must.Get(importNew(t, must.Get(os.ReadFile(filepath.Join(dir, "tree.snapshot"))), honestSource(c)))
	c.Replace(3, n(9))
	c.Mine(1)
	requireAtHead(t, syncInto(t, replica, honestSource(c)), c)
}
