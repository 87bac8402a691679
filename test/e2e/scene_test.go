package e2e

import (
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/flaky"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

const sceneDepth = 9

// scene is a changing tree on anvil, an indexer behind a flaky proxy, and readers who watch it.
type scene struct {
	t       *testing.T
	node    *anvil.Node
	writer  *registry.Writer
	proxy   *flaky.Proxy
	random  *rand.Rand
	dir     string
	indexer *binary.Indexer
	readers *readers

	model  *naive.Tree
	branch []treeState        // the canonical states, by version
	had    map[treeState]bool // those of every branch
}

type treeState struct {
	version uint64
	root    field.Element
}

func newScene(t *testing.T, node *anvil.Node, writer *registry.Writer) *scene {
	seed := uint64(writer.Params().HistorySize)
	s := &scene{
		t: t, node: node, writer: writer, dir: t.TempDir(),
		proxy: flaky.Start(t, node.URL, seed), random: rand.New(rand.NewPCG(seed, 1)), readers: startReaders(t),
		model: naive.New(sceneDepth, 2, field.Element{}), had: map[treeState]bool{},
	}
	s.noteState()
	return s
}

// eagerScene is for what does not depend on the mode.
func eagerScene(t *testing.T, anvilFlags ...string) *scene {
	params := registry.DefaultParams()
	params.Depth = sceneDepth
	node := anvil.Start(t, anvilFlags...)
	return newScene(t, node, node.QuickWriter(node.Deploy(params).Address()))
}

func (s *scene) noteState() {
	state, err := s.writer.State(s.t.Context())
	if err != nil {
		s.t.Fatal(err)
	}
	s.branch = append(s.branch, treeState{state.Version, state.Root})
	s.had[s.tip()] = true
}

func (s *scene) tip() treeState { return s.branch[len(s.branch)-1] }

// change makes count random changes, a block each.
func (s *scene) change(count int) {
	for range count {
		if err := change(s.t, s.random, s.writer, s.model); err != nil {
			s.t.Fatal(err)
		}
		s.noteState()
	}
}

func (s *scene) mine(blocks uint64) { s.node.Call(nil, "anvil_mine", hexutil.Uint64(blocks)) }

func (s *scene) head() uint64 {
	var number hexutil.Uint64
	s.node.Call(&number, "eth_blockNumber")
	return uint64(number)
}

// fork returns a function that orphans every block mined after this call.
func (s *scene) fork() (orphan func()) {
	var id string
	s.node.Call(&id, "evm_snapshot")
	model, versions := s.model.Clone(), len(s.branch)
	return func() {
		var reverted bool
		if s.node.Call(&reverted, "evm_revert", id); !reverted {
			s.t.Fatal("anvil did not revert")
		}
		s.model, s.branch = model, s.branch[:versions]
	}
}

func (s *scene) serve(rpcURL string, flags ...string) {
	// It polls often, so that it meets many faults, and the chain in the middle of its changes.
	s.indexer = binary.Serve(s.t, rpcURL, s.writer.Address(), s.dir, append(flags, "--poll", "10ms")...)
	s.readers.client.Store(s.indexer.Client)
}

func (s *scene) stop(signal syscall.Signal) {
	s.t.Helper()
	s.readers.client.Store(nil)
	err := s.indexer.Stop(signal)
	if signal == syscall.SIGKILL && err != nil && strings.Contains(err.Error(), "signal: killed") {
		return
	}
	if err != nil || signal == syscall.SIGKILL {
		s.t.Fatalf("after signal %d, the indexer ended with: %v", signal, err)
	}
}

func (s *scene) await(what string, holds func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(2 * binary.Patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			_, status := s.get("/v1/status")
			s.t.Fatalf("waited in vain for %s; the chain is at %v, the status is %s", what, s.tip(), status)
		}
	}
}

// awaitState waits until the indexer is ready at want, and a reader has had a proof of it.
func (s *scene) awaitState(want treeState) {
	s.t.Helper()
	s.await("the indexer to catch up", func() bool {
		if !s.readers.proved(want) {
			return false
		}
		status, err := s.indexer.Status(s.t.Context())
		return err == nil && status.Ready && treeState{status.Version, status.Root} == want
	})
}

func (s *scene) converge() {
	s.t.Helper()
	s.awaitState(s.tip())
}

func (s *scene) get(path string) (status int, body string) {
	s.t.Helper()
	response, err := http.Get(s.indexer.URL + path)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		s.t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

// finish checks the served proofs, all that the readers saw, and the database.
func (s *scene) finish() {
	s.t.Helper()
	s.converge()
	checkEverySlot(s.t, s.indexer, s.writer.Registry, s.model)
	s.stop(syscall.SIGTERM)
	for state := range s.readers.stop() {
		if !s.had[state] {
			s.t.Errorf("version %d was served with root %s, which the chain never had", state.version, state.root)
		}
	}
	if stored, _ := s.checkDatabase(s.dir); stored != s.tip() {
		s.t.Errorf("the database has %v; want %v", stored, s.tip())
	}
}

// checkDatabase checks a folder, and that Compare accepts it exactly if its state is canonical.
func (s *scene) checkDatabase(dir string) (state treeState, canonical bool) {
	s.t.Helper()
	database, err := indexer.OpenDatabase(dir)
	if err != nil {
		s.t.Fatal(err)
	}
	defer database.Close()
	if err := database.Check(s.t.Context(), func(_, _ uint64) {}); err != nil {
		s.t.Fatal(err)
	}
	stored := database.View().State()
	if state = (treeState{stored.Version, stored.Root}); !s.had[state] {
		s.t.Fatalf("the database has %v, which the chain never had", stored)
	}
	chain, err := source.New(source.Config{URLs: []string{s.node.URL}, Contract: s.writer.Address()})
	if err != nil {
		s.t.Fatal(err)
	}
	defer chain.Close()
	canonical = state.version < uint64(len(s.branch)) && s.branch[state.version] == state
	if err := database.Compare(s.t.Context(), chain); (err == nil) != canonical {
		s.t.Fatalf("the database has %v (canonical: %t), but Compare says: %v", stored, canonical, err)
	}
	return state, canonical
}
