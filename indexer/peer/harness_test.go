package peer

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/simchain"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

var n = field.FromUint64

// rig runs the real peer on a scripted chain, a round or a while at a time.
type rig struct {
	*testing.T
	*simchain.Chain
	peer      *Peer
	endpoint  *simchain.Endpoint
	transport http.RoundTripper
	urls      []string
	contracts []source.Contract // none for Treeline's own
	config    Config
	events    []Event
	reported  chain.State
}

func withRig(t *testing.T, lazy bool, index uint64, test func(*rig)) {
	onChain(t, simchain.Deployed(7, lazy), index, test)
}

func onChain(t *testing.T, chain *simchain.Chain, index uint64, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, Chain: chain}
		r.endpoint = r.Endpoint(simchain.Habits{})
		r.transport = r.endpoint
		r.config = Config{StateFile: filepath.Join(t.TempDir(), "state"), Index: index, Logger: simchain.Quiet}
		test(r)
	})
}

func inBothModes(t *testing.T, index uint64, test func(*rig)) {
	t.Run("eager", func(t *testing.T) { withRig(t, false, index, test) })
	t.Run("lazy", func(t *testing.T) { withRig(t, true, index, test) })
}

func (r *rig) open() (err error) {
	src := simchain.SourceOf(r.contracts, r.transport, r.urls...)
	r.Cleanup(src.Close)
	if r.peer, err = Open(r.Context(), src, r.config); err == nil {
		r.peer.file.reporter.emit = r.record
	}
	return err
}

// record requires that a proof is right for a state that the chain had.
func (r *rig) record(event Event) {
	if r.events = append(r.events, event); event.Version < r.reported.Version && !r.Orphaned(r.reported) {
		r.Errorf("it went back from version %d to %d with no reorg", r.reported.Version, event.Version)
	}
	r.reported = r.peer.file.state.Position.State
	if proof := event.Proof; proof != nil {
		had := r.Had(r.peer.file.state.Position.State)
		if had == nil || proof.Version != had.Version || !reflect.DeepEqual(proof.Proof, tree.Proof(had.Tree.Proof(r.config.Index))) {
			r.Errorf("a wrong proof: %+v", *proof)
		}
		at := r.peer.file.state.Position
		named := chain.Block{Number: proof.Block}
		name, seen := r.peer.name.String(), cmp.Or(at.Seen, at.Anchor)
		if !r.HadIn(name, at.State, named) && !r.HadInHash(name, at.State, seen) && !r.Misanswered(seen) {
			r.Errorf("the contract did not have %s in block %d", at.State, proof.Block)
		}
	}
}

func (r *rig) round() error { return r.peer.follower.Round(context.Background()) }

// run follows the chain, repairs included, for a while.
func (r *rig) run(duration time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), duration)
	defer cancel()
	r.peer.follower.Run(ctx)
}

// settle makes a round. If that fails, it runs the loop until the peer has reached the followed state.
func (r *rig) settle() {
	r.Helper()
	if r.round() != nil {
		r.runUntilSettled(10*time.Minute, 100*time.Millisecond, func() {})
	}
	if got, want := r.peer.file.state.Position.State, r.followed().State; got != want {
		r.Fatalf("the peer has %s, want %s", got, want)
	}
}

// runUntilSettled looks at the peer after each interval, and does something more if it has not settled yet.
func (r *rig) runUntilSettled(patience, interval time.Duration, meanwhile func()) {
	r.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	go func() {
		defer cancel()
		for rpc.Sleep(ctx, interval) == nil && !r.hasSettled() {
			meanwhile()
		}
	}()
	r.peer.follower.Run(ctx)
	if !r.hasSettled() {
		r.Fatal(r.peer.follower.Health().Fault)
	}
}

func (r *rig) hasSettled() bool {
	return r.peer.Status().Ready && *r.peer.file.reached.Load() == r.followed().State
}

// followed returns the state that the peer is to reach.
func (r *rig) followed() *simchain.Version {
	if len(r.contracts) > 0 {
		return r.Trees(int(r.config.Confirmations))[r.contracts[0].Address.Hex()]
	}
	return r.Behind(int(r.config.Confirmations))
}

// reorg orphans the blocks above a number, for as many empty ones.
func (r *rig) reorg(number uint64) {
	height := r.Height()
	r.Rewind(number)
	r.Mine(int(height - number))
}

// expect mines a block, and requires these events.
func (r *rig) expect(want ...Kind) {
	r.Helper()
	r.events = nil
	r.Mine(1)
	r.settle()
	var got []Kind
	for _, event := range r.events {
		got = append(got, event.Kind)
	}
	if !slices.Equal(got, want) {
		r.Fatalf("the events are %v, want %v", got, want)
	}
}

func (r *rig) requireError(err error, want string) {
	r.Helper()
	if !strings.Contains(fmt.Sprint(err), want) {
		r.Errorf("got %v, want an error with %q", err, want)
	}
}

func (r *rig) fill(first, last uint64) {
	r.Insert(naive.Sequence(first, last)...)
	r.Mine(1)
}

// proof is the model's, at the head.
func (r *rig) proof() *api.Proof {
	at := r.Latest()
	proof := tree.Proof(at.Tree.Proof(r.config.Index))
	return &api.Proof{Version: at.Version, Block: r.Height(), Proof: proof}
}

// withoutDisk runs during while the state file cannot be written.
func (r *rig) withoutDisk(during func()) {
	dir := filepath.Dir(r.config.StateFile)
	must.Do(os.Rename(dir, dir+".away"))
	during()
	must.Do(os.Rename(dir+".away", dir))
}
