package protocols

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestMain(m *testing.M) { binary.Main(m) }

// model is what a tree should be, by the naive implementation.
type model struct {
	*naive.Tree
	id protocol.ID
	// past has the state after each transaction, the empty one first and the present one last.
	past []chain.State
}

func (m *model) state() chain.State { return m.past[len(m.past)-1] }

func (m *model) record(changes int) {
	m.past = append(m.past, chain.State{Version: m.state().Version + uint64(changes), Size: uint64(len(m.Leaves)), Root: m.Root()})
}

// scene changes a contract and the models of its trees alike.
type scene struct {
	contract
	node     *anvil.Node
	many     bool
	models   []*model
	lastLeaf uint64
	turn     int
	// undetected is the contract's protocol, unless its views give that away.
	undetected protocol.Protocol
}

func newScene(t *testing.T, k kind, node *anvil.Node) *scene {
	s := &scene{contract: k.deploy(t, node), node: node, many: k.protocol.Traits().Many}
	if !slices.Contains(known.Protocols(), k.protocol) {
		s.undetected = k.protocol
	}
	for range s.trees {
		s.next()
	}
	return s
}

// given returns the least that an operator must say of the contract.
func (s *scene) given() source.Contract {
	return source.Contract{Address: s.address, Protocol: s.undetected}
}

// next returns a new tree. Once the contract can have no more, it returns each in turn.
func (s *scene) next() *model {
	if count := len(s.models); count > 0 && (!s.many || count == s.trees) {
		s.turn++
		return s.models[s.turn%count]
	}
	id, created := s.create(len(s.models))
	empty := created.Clone()
	empty.Leaves = nil
	m := &model{created, id, []chain.State{{Root: empty.Root()}}}
	if len(m.Leaves) > 0 {
		m.record(1)
	}
	s.models = append(s.models, m)
	return m
}

// open returns the oldest tree that can still change.
func (s *scene) open() *model {
	if s.series {
		return s.models[len(s.models)-1]
	}
	return s.models[0]
}

func (s *scene) nth(n uint64) field.Element {
	if s.leaf != nil {
		return s.leaf(n)
	}
	return field.FromUint64(n)
}

// fresh returns so many new leaves, or the fewest more that the contract takes.
func (s *scene) fresh(count uint64) (leaves []field.Element) {
	for uint64(len(leaves)) < count || s.batches != nil && len(leaves)%slices.Min(s.batches) != 0 {
		s.lastLeaf++
		leaves = append(leaves, s.nth(s.lastLeaf))
	}
	return leaves
}

func (s *scene) add(m *model, leaves []field.Element) {
	if s.batches == nil {
		s.addBatch(m, leaves)
	}
	for _, size := range s.batches {
		for ; len(leaves) >= size; leaves = leaves[size:] {
			s.addBatch(m, leaves[:size])
		}
	}
}

func (s *scene) addBatch(m *model, leaves []field.Element) {
	s.insert(m, leaves)
	m.Leaves = append(m.Leaves, leaves...)
	if s.logsEachLeaf {
		m.record(len(leaves))
	} else {
		m.record(1)
	}
}

func (s *scene) replace(m *model, index uint64, leaf field.Element) {
	s.update(m, index, leaf)
	if m.Leaves[index] = leaf; s.erasesFirst {
		m.record(2)
	} else {
		m.record(1)
	}
}

func (s *scene) drop(m *model, index uint64) {
	s.remove(m, index)
	m.Leaves[index] = m.Zero
	m.record(1)
}

// churn makes every sort of change that the kind has.
func (s *scene) churn(m *model) {
	s.add(m, s.fresh(3))
	if s.update != nil {
		s.replace(m, m.Live()[1], s.fresh(1)[0])
	}
	if s.remove != nil {
		s.drop(m, m.Live()[0])
	}
	s.add(m, s.fresh(1))
}

// fork returns a function that takes the chain and the models back to where they are now.
func (s *scene) fork() (revert func()) {
	var saved []model
	for _, m := range s.models {
		saved = append(saved, model{m.Clone(), m.id, slices.Clone(m.past)})
	}
	revertChain := fork(s.node)
	return func() {
		revertChain()
		s.models = s.models[:len(saved)]
		for i, m := range s.models {
			*m = saved[i]
		}
	}
}

// fork's function leaves the chain longer than it found it, as a real reorg does.
func fork(node *anvil.Node) (revert func()) {
	var snapshot string
	node.Call(&snapshot, "evm_snapshot")
	base := head(node)
	return func() {
		length := head(node) - base
		node.Call(nil, "evm_revert", snapshot)
		mine(node, length+1)
	}
}

func head(node *anvil.Node) uint64 {
	var number hexutil.Uint64
	node.Call(&number, "eth_blockNumber")
	return uint64(number)
}

func mine(node *anvil.Node, blocks uint64) { node.Call(nil, "anvil_mine", hexutil.Uint64(blocks)) }

func nameOf(address common.Address, id protocol.ID) string {
	return chain.Identity{Contract: address, Tree: string(id)}.Name()
}

// await returns once the indexer has these trees as they are now, and fails unless it then answers as they do.
func (s *scene) await(t *testing.T, ix *mirror, models ...*model) {
	t.Helper()
	for _, m := range models {
		if err := m.compare(ix.await(t, nameOf(s.address, m.id), m.state())); err != nil {
			t.Fatalf("tree %q: %v", m.id, err)
		}
	}
}

// awaitAll is await for an indexer that should have these trees and no others.
func (s *scene) awaitAll(t *testing.T, ix *mirror) {
	t.Helper()
	s.await(t, ix, s.models...)
	ix.awaitCount(t, len(s.models))
}

func (m *model) compare(view *indexer.View) error {
	if leaves, err := view.Leaves(0, len(m.Leaves)+1); err != nil || !slices.Equal(leaves, m.Leaves) {
		return fmt.Errorf("leaves %v, want %v: %w", leaves, m.Leaves, err)
	}
	prove := m.Prover()
	for i, leaf := range m.Leaves {
		index := uint64(i)
		proof, err := view.Proof(index)
		if leaf == m.Zero {
			if !errors.Is(err, tree.ErrRemoved) {
				return fmt.Errorf("removed leaf %d gives %+v: %w", index, proof, err)
			}
			continue
		}
		if want := tree.Proof(prove(index)); err != nil || !reflect.DeepEqual(proof, want) {
			return fmt.Errorf("proof %+v, want %+v: %w", proof, want, err)
		}
		if found, err := view.IndexOf(leaf); err != nil || found != index {
			return fmt.Errorf("leaf %d is found at %d: %w", index, found, err)
		}
	}
	return nil
}

// mirror is a running indexer.
type mirror struct {
	*indexer.Indexer
	stop func()
}

func logger(t *testing.T) *slog.Logger { return slog.New(slog.NewTextHandler(t.Output(), nil)) }

func connect(t *testing.T, url string, contracts ...source.Contract) *source.Source {
	src := must.Get(source.New(source.Config{URLs: []string{url}, Contracts: contracts, Logger: logger(t)}))
	t.Cleanup(src.Close)
	return src
}

func follow(t *testing.T, dir, url string, contracts ...source.Contract) *mirror {
	t.Helper()
	ix, err := indexer.Open(t.Context(), connect(t, url, contracts...), indexer.Config{Dir: dir, Poll: 20 * time.Millisecond, Logger: logger(t)})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- ix.Run(ctx) }()
	stop := sync.OnceFunc(func() {
		cancel()
		if err := errors.Join(<-ended, ix.Close()); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	return &mirror{ix, stop}
}

func (ix *mirror) awaitStatus(t *testing.T, name, what string, holds func(indexer.Status) bool) indexer.Status {
	t.Helper()
	for deadline := time.Now().Add(binary.Patience); ; time.Sleep(2 * time.Millisecond) {
		status, err := ix.StatusOf(name)
		if err == nil && holds(status) {
			return status
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s never had %s: %#v, with the fault %v: %v", name, what, status, status.Fault, err)
		}
	}
}

func (ix *mirror) await(t *testing.T, name string, want chain.State) *indexer.View {
	t.Helper()
	ix.awaitStatus(t, name, want.String(), func(s indexer.Status) bool { return s.Ready && s.State == want })
	return must.Get(ix.ViewOf(name))
}

func (ix *mirror) awaitCount(t *testing.T, count int) {
	t.Helper()
	for deadline := time.Now().Add(binary.Patience); ; time.Sleep(2 * time.Millisecond) {
		listed, err := ix.Trees("", count+1)
		if err == nil && len(listed) == count && ix.Status().Trees == uint64(count) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("the indexer counts %d trees and lists %d, want %d: %v", ix.Status().Trees, len(listed), count, err)
		}
	}
}
