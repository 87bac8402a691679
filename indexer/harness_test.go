package indexer

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/internal/test/simdisk"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

var n = field.FromUint64

// rig runs the real indexer on a scripted chain and a simulated disk, in simulated time.
type rig struct {
	*testing.T
	*simchain.Chain
	*Indexer
	endpoint *simchain.Endpoint
	connect  func() *source.Source
	disk     *simdisk.Disk
	config   Config
	stop     func()
	// pastStride thins out the past versions whose every proof is checked.
	pastStride uint64
}

func withRig(t *testing.T, chain *simchain.Chain, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, Chain: chain, endpoint: chain.Endpoint(simchain.Habits{}), disk: simdisk.New(), stop: func() {}, pastStride: 16}
		r.config = Config{Logger: simchain.Quiet, CacheSize: 64 << 10}
		r.connect = func() *source.Source { return simchain.Source(r.endpoint) }
		defer func() {
			r.stop()
			time.Sleep(time.Minute) // goleveldb's goroutines linger
		}()
		test(r)
	})
}

const developmentChain = 31337

// inBothModes runs a test on a tree of depth 6, eager and lazy.
func inBothModes(t *testing.T, test func(*rig)) {
	t.Run("eager", func(t *testing.T) { withRig(t, simchain.Deployed(6, false), test) })
	t.Run("lazy", func(t *testing.T) { withRig(t, simchain.Deployed(6, true), test) })
}

// open stops the indexer if it runs, and opens the disk again.
func (r *rig) open() error {
	r.stop()
	db, err := kv.OpenStorage(r.disk, 16<<10) // small, so that it compacts
	if err != nil {
		return err
	}
	ix, err := open(r.Context(), db, r.connect(), r.config)
	if err == nil {
		r.Indexer, r.stop = ix, func() { _, r.stop = ix.Close(), func() {} }
	}
	return err
}

func (r *rig) run() {
	ix, closeIndexer, stopped := r.Indexer, r.stop, make(chan error)
	ctx, cancel := context.WithCancel(r.Context())
	go func() { stopped <- ix.Run(ctx) }()
	r.stop = func() {
		cancel()
		must.Do(<-stopped)
		closeIndexer()
	}
}

func (r *rig) start() {
	r.Helper()
	if err := r.open(); err != nil {
		r.Fatal(err)
	}
	r.run()
}

// followed returns the state that the indexer should serve.
func (r *rig) followed() *simchain.Version {
	behind := int(r.config.Confirmations)
	if r.config.Follow == source.Finalized {
		behind += 3
	}
	return r.Behind(behind)
}

// converge waits until the indexer is ready at the state that it should follow, and checks its database.
func (r *rig) converge() {
	r.Helper()
	r.reach(r.followed())
}

func (r *rig) reach(want *simchain.Version) {
	r.Helper()
	for deadline := time.Now().Add(5 * time.Minute); ; time.Sleep(time.Second) {
		synctest.Wait()
		r.requireHonest()
		status := r.Status()
		if status.Ready && status.Fault == nil && status.State == want.State {
			break
		}
		if time.Now().After(deadline) {
			r.Fatalf("at %s, not %s: %v", status.State, want.State, status.Fault)
		}
	}
	if err := r.View().check(r.Context(), nil); err != nil {
		r.Fatal(err)
	}
	// Every past version must be that of the chain's own branch.
	for ; want != nil && want.Version >= r.View().Base(); want = want.Previous {
		past, err := r.View().At(want.Version)
		for tries := 0; errors.Is(err, ErrClosed) && tries < 100; tries++ { // it is being fetched again
			time.Sleep(time.Second)
			past, err = r.View().At(want.Version)
		}
		if err == nil && past.State() != want.State {
			r.Fatalf("the past has %s, not %s", past.State(), want.State)
		}
		if err == nil && want.Version%r.pastStride == 0 {
			err = honest(r.Chain, past)
		}
		if err != nil {
			r.Fatal(err)
		}
	}
}

// stall requires that the indexer is loudly stuck for a cause, and serves want.
func (r *rig) stall(cause string, want *simchain.Version) {
	r.Helper()
	time.Sleep(2 * time.Minute)
	r.requireHonest()
	status := r.Status()
	if status.Ready || status.State != want.State || status.Fault == nil || !strings.Contains(status.Fault.Error(), cause) {
		r.Fatalf("ready %t at %s with fault %v; want %q at %s", status.Ready, status.State, status.Fault, cause, want.State)
	}
}

func (r *rig) requireHonest() {
	r.Helper()
	if err := honest(r.Chain, r.View()); err != nil && !errors.Is(err, ErrClosed) {
		r.Error(err)
	}
}

// honest compares all that a view answers with the naive tree of the state that it claims.
func honest(chain *simchain.Chain, view *View) error {
	want := chain.Had(view.State())
	if want == nil {
		return fmt.Errorf("the chain never had %s", view.State())
	}
	prove := want.Tree.Prover()
	for i, leaf := range want.Tree.Leaves {
		proof, err := view.Proof(uint64(i))
		if leaf == want.Tree.Zero && errors.Is(err, tree.ErrRemoved) {
			continue
		}
		if err != nil {
			return err
		}
		if !reflect.DeepEqual(proof, tree.Proof(prove(uint64(i)))) {
			return fmt.Errorf("wrong proof of index %d at %s", i, want.State)
		}
		if first := slices.Index(want.Tree.Leaves, leaf); first == i {
			if index, err := view.IndexOf(leaf); err != nil || index != uint64(i) {
				return errors.Join(err, fmt.Errorf("leaf %s is found at %d, not %d", leaf, index, i))
			}
		}
	}
	return nil
}
