package e2e

import (
	"bufio"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/frontier"
)

func TestTheFrontierHasTheContractsPeaks(t *testing.T) {
	const depth = 8
	inBothModes(t, depth, func(t *testing.T, _ *anvil.Node, writer *registry.Writer) {
		model, random := naive.New(depth, 2, field.Element{}), rand.New(rand.NewPCG(2, 0))
		f := must.Get(frontier.New(must.Get(tree.NewShape(depth, 2, model.Zero))))
		for step := range 40 {
			before := slices.Clone(model.Leaves)
			must.Do(change(t, random, writer, model))
			for i, old := range before {
				switch index := uint64(i); model.Leaves[i] {
				case old:
				case model.Zero:
					must.Do(f.Remove(index, old, model.Siblings(index)))
				default:
					must.Do(f.Update(index, old, model.Leaves[i], model.Siblings(index)))
				}
			}
			must.Do(f.Append(model.Leaves[len(before):]...))
			if want := must.Get(writer.Frontier(t.Context())); !slices.Equal(f.Peaks(), want) {
				t.Fatalf("step %d: the peaks are %v, want %v", step, f.Peaks(), want)
			}
		}
	})
}

// watcher is a running `treeline watch`.
type watcher struct {
	*binary.Process
	t            *testing.T
	proofs, logs *bufio.Scanner
}

func startWatch(t *testing.T, args ...string) *watcher {
	logs, stderr, err := os.Pipe()
	must.Do(err)
	defer stderr.Close()
	t.Cleanup(func() { _ = logs.Close() })
	process, proofs := binary.Launch(t, stderr, append([]string{"watch", "--poll=10ms"}, args...)...)
	return &watcher{process, t, bufio.NewScanner(proofs), bufio.NewScanner(logs)}
}

func (w *watcher) awaitLine(lines *bufio.Scanner, part string) []byte {
	w.t.Helper()
	defer w.KillIfStuck().Stop()
	for lines.Scan() {
		if strings.Contains(lines.Text(), part) {
			return lines.Bytes()
		}
	}
	w.t.Fatalf("watch never printed %q", part)
	return nil
}

// awaitProof returns the proof under the contract's root, which the contract must accept.
func (w *watcher) awaitProof(writer *registry.Writer) (proof api.Proof) {
	w.t.Helper()
	state := must.Get(writer.State(w.t.Context()))
	must.Do(json.Unmarshal(w.awaitLine(w.proofs, state.Root.String()), &proof))
	if !must.Get(writer.Verify(w.t.Context(), proof.Proof)) || proof.Version != state.Version {
		w.t.Fatalf("the contract, at %+v, refuses %+v", state, proof)
	}
	return proof
}

func TestWatchKeepsAProofThatTheContractAccepts(t *testing.T) {
	inBothModes(t, 10, func(t *testing.T, node *anvil.Node, writer *registry.Writer) {
		ctx, dir := t.Context(), t.TempDir()
		watch := func(state string, flags ...string) *watcher {
			return startWatch(t, append(flags, "--rpc", node.URL, "--contract", writer.Address().Hex(), "--state", filepath.Join(dir, state))...)
		}
		must.Get(writer.InsertMany(ctx, naive.Sequence(1, 3)))
		own := watch("own", "--index=4", "--from-frontier")
		own.awaitLine(own.logs, "in sync")
		must.Get(writer.InsertMany(ctx, naive.Sequence(4, 6)))
		saved := own.awaitProof(writer)
		_ = own.Stop(syscall.SIGKILL)

		must.Get(writer.InsertMany(ctx, naive.Sequence(7, 9)))
		file := filepath.Join(dir, "proof.json")
		must.Do(os.WriteFile(file, must.Get(json.Marshal(saved)), 0o600))
		watchers := []*watcher{watch("own", "--index=4"), watch("replayed", "--index=4"), watch("proved", "--from-proof", file)}
		awaitAll := func(report string) (proof api.Proof) {
			for _, w := range watchers {
				w.awaitLine(w.logs, report)
				proof = w.awaitProof(writer)
			}
			return proof
		}
		must.Get(writer.Update(ctx, awaitAll("in sync").Proof, field.FromUint64(50)))
		updated := awaitAll(`the leaf was updated" index=4 leaf=50`)

		var fork string
		node.Call(&fork, "evm_snapshot")
		must.Get(writer.Remove(ctx, updated.Proof))
		for _, w := range watchers {
			w.awaitLine(w.logs, "the leaf was removed")
		}
		node.Call(nil, "evm_revert", fork)
		must.Get(writer.Insert(ctx, field.FromUint64(10)))
		awaitAll("undone by a reorg")
		for _, w := range watchers {
			if err := w.Stop(syscall.SIGTERM); err != nil {
				t.Errorf("after SIGTERM: %v", err)
			}
		}
	})
}
