package indexer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/rln"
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
	// habits are the endpoint's usual ones.
	habits  simchain.Habits
	connect func() *source.Source
	// contracts are what it follows, if not just simchain.Contract.
	contracts []source.Contract
	disk      *simdisk.Disk
	config    Config
	stop      func()
	// patience is how long it may take to reach a state.
	patience time.Duration
	// pastStride thins out the past versions whose every proof is checked.
	pastStride uint64
	// mayLackLastLog names the trees whose contract cannot show that a log is missing.
	mayLackLastLog func(name string) bool
	// forgedBlock is one that the test has put in a snapshot.
	forgedBlock chain.Block
	// honestAt saves checking a tree again.
	honestAt sync.Map
}

func withRig(t *testing.T, chain *simchain.Chain, test func(*rig)) {
	var r *rig
	synctest.Test(t, func(t *testing.T) {
		r = &rig{T: t, Chain: chain, endpoint: chain.Endpoint(simchain.Habits{}), disk: simdisk.New(), stop: func() {}, patience: 5 * time.Minute, pastStride: 16}
		r.config = Config{Logger: simchain.Quiet, CacheSize: 64 << 10, MaxHeadAge: standsStill}
		r.connect = func() *source.Source { return simchain.SourceOf(r.contracts, r.endpoint) }
		defer func() {
			r.stop()
			time.Sleep(time.Minute) // goleveldb's goroutines linger
		}()
		test(r)
	})
	*r = rig{} // a finished test stays reachable, and thousands of databases would fill the memory
}

// standsStill is for a chain that mines only when a test says so.
const standsStill = 24 * time.Hour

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

func (r *rig) behind() int {
	if r.config.Follow == source.Finalized {
		return int(r.config.Confirmations) + 3
	}
	return int(r.config.Confirmations)
}

// followed returns the state that the indexer should serve of each tree.
func (r *rig) followed() map[string]*simchain.Version {
	if r.contracts == nil {
		return map[string]*simchain.Version{simchain.Contract.Hex(): r.Behind(r.behind())}
	}
	trees := r.Chain.Trees(r.behind())
	maps.DeleteFunc(trees, func(name string, _ *simchain.Version) bool {
		text, id, _ := strings.Cut(name, ":")
		address := common.HexToAddress(text)
		return !slices.ContainsFunc(r.contracts, func(c source.Contract) bool {
			return c.Address == address && (c.Trees == nil || slices.Contains(c.Trees, protocol.ID(id)))
		})
	})
	return trees
}

// converge waits until the indexer is ready at the states that it should follow, and checks its database.
func (r *rig) converge() {
	r.Helper()
	followed := r.followed()
	for _, name := range slices.Sorted(maps.Keys(followed)) {
		r.reachTree(name, followed[name])
	}
}

func (r *rig) reach(want *simchain.Version) {
	r.Helper()
	r.reachTree("", want)
}

func (r *rig) reachTree(name string, want *simchain.Version) {
	r.Helper()
	for began := time.Now(); ; time.Sleep(time.Second) {
		synctest.Wait()
		r.requireHonest()
		status, err := r.StatusOf(name)
		if errors.Is(err, ErrUnknownTree) && strings.HasPrefix(name, simchain.OldGroups.Hex()) && r.Status().Ready && time.Since(began) > time.Minute {
			return // nothing counts these groups, so one whose every log was withheld stays unknown
		}
		for earlier := want; r.mayLackLastLog != nil && r.mayLackLastLog(name) && status.Ready && earlier != nil; earlier = earlier.Previous {
			if earlier.State == status.State {
				want = earlier
			}
		}
		if status.Ready && status.Fault == nil && counted(status.Kind, status.State) == want.State && status.Diverged.Version == 0 {
			break
		}
		if time.Since(began) > r.patience {
			r.Fatalf("tree %q is at %s, not %s: %v, diverged at %v", name, status.State, want.State, cmp.Or(err, status.Fault), status.Diverged)
		}
	}
	view := must.Get(r.ViewOf(name))
	if err := view.stored().Check(r.Context(), nil); err != nil {
		r.Fatal(err)
	}
	forgets := slices.ContainsFunc(r.contracts, func(c source.Contract) bool { return c.Protocol != nil && c.Protocol.Traits().Forgets })
	uncertain := forgets || view.Identity().Kind == rln.Protocol.Kind()
	// Every past version must be that of the chain's own branch.
	for version := view.Base(); uncertain && version < view.State().Version; version++ {
		if past, err := view.At(version); err == nil && honest(r.Chain, past) != nil {
			r.Fatal(honest(r.Chain, past))
		}
	}
	for ; want != nil && !uncertain && want.Version >= view.Base(); want = want.Previous {
		past, err := view.At(want.Version)
		for began := time.Now(); errors.Is(err, ErrClosed) && time.Since(began) < r.patience; { // it is being fetched again
			time.Sleep(time.Second)
			view = must.Get(r.ViewOf(name))
			past, err = view.At(want.Version)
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
	synctest.Wait() // a repair may be due at this very moment
	r.requireHonest()
	status := r.Status()
	if status.Ready || status.State != want.State || status.Fault == nil || !strings.Contains(status.Fault.Error(), cause) {
		r.Fatalf("ready %t at %s with fault %v; want %q at %s", status.Ready, status.State, status.Fault, cause, want.State)
	}
}

func (r *rig) requireHonest() {
	r.Helper()
	statuses, _ := r.Indexer.Trees("", 100) // it fails while the database is closed
	for _, status := range statuses {
		view, err := r.ViewOf(status.Name())
		if err != nil {
			continue
		}
		if checked, _ := r.honestAt.Swap(status.Name(), view); checked == view {
			continue
		}
		if err := honest(r.Chain, view); err != nil && !errors.Is(err, ErrClosed) && !errors.Is(err, ErrDiverged) {
			r.Errorf("tree %s: %v", status.Name(), err)
		}
		if !r.hadInItsBlock(view) {
			r.Errorf("tree %s did not have %s in block %v", status.Name(), view.State(), view.Block())
		}
	}
}

// hadInItsBlock goes by the block's number. Where that came falsified in a log, the hash has to be right.
func (r *rig) hadInItsBlock(view *View) bool {
	name, block := view.Identity().Name(), view.Block()
	state := counted(view.Identity().Kind, view.State())
	unknowable := r.mayLackLastLog != nil && r.mayLackLastLog(name) || r.Misanswered(block)
	unlogged := state.Size == 0 || view.Identity().Contract == simchain.Ledger && state.Version == 1 && block.Number == 0
	return unlogged || block == r.forgedBlock && block.Number > 0 || unknowable || r.HadIn(name, state, block) || r.HadInHash(name, state, block)
}

// counted gives a state the version that the scripted chain has for it.
func counted(kind string, state chain.State) chain.State {
	if kind == rln.Protocol.Kind() {
		state.Version = 0
	}
	return state
}

// honest compares all that a view answers with the naive tree of the state that it claims.
func honest(chain *simchain.Chain, view *View) error {
	want := chain.Had(counted(view.Identity().Kind, view.State()))
	if want == nil {
		return fmt.Errorf("the chain never had %s", view.State())
	}
	prove := want.Tree.Prover()
	for i, leaf := range want.Tree.Leaves {
		proof, err := view.Proof(uint64(i))
		if leaf == want.Tree.Zero && (errors.Is(err, tree.ErrRemoved) || uint64(i) >= view.State().Size) {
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
