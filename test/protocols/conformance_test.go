package protocols

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/binary"
	"github.com/treeline/treeline/internal/test/flaky"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

func TestEveryKnownProtocolIsInTheSuite(t *testing.T) {
	for _, name := range known.Kinds() {
		if !slices.ContainsFunc(kinds, func(k kind) bool { return k.protocol.Kind() == name }) {
			t.Errorf("add %s to kinds", name)
		}
	}
}

// suite's steps run in order, on one chain and one database.
type suite struct {
	*scene
	kind kind
	dir  string
}

func TestConformance(t *testing.T) {
	t.Parallel()
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) {
			t.Parallel()
			s := suite{newScene(t, k, anvil.Start(t)), k, t.TempDir()}
			for _, step := range s.steps() {
				if !t.Run(step.name, step.run) {
					return
				}
			}
		})
	}
}

type check struct {
	name string
	run  func(*testing.T)
}

func (s suite) steps() []check {
	steps := []check{
		{"catches up", s.catchesUp},
		{"follows", s.follows},
		{"undoes a reorg", s.undoesAReorg},
		{"undoes a reorg that came while it was stopped", s.restarts},
		{"knows past states", s.knowsThePast},
		{"checks and compares its database", s.checks},
		{"starts from a snapshot", s.startsFromASnapshot},
		{"recovers from a late FromBlock", s.startsLate},
		{"refuses another kind", s.refusesOtherKinds},
		{"refuses cut logs", s.refusesCutLogs},
	}
	if description.Of(s.kind.protocol) == nil {
		return steps
	}
	steps = slices.Insert(steps, 0, check{"starts before the first event", s.startsEarly})
	return append(steps, check{"notices a withheld log", s.noticesWithheldLogs}, check{"is served from its file", s.servesFromAFile})
}

// Such a contract may report a root that is not the empty tree's. The reorg then leaves only the first leaves.
func (s suite) startsEarly(t *testing.T) {
	m := s.next()
	ix := follow(t, t.TempDir(), s.node.URL, s.given())
	s.awaitAll(t, ix)
	revert := s.fork()
	s.add(m, s.fresh(1))
	s.awaitAll(t, ix)
	revert()
	s.awaitAll(t, ix)
}

func (s suite) follow(t *testing.T) *mirror {
	t.Helper()
	ix := follow(t, s.dir, s.node.URL, s.given())
	s.awaitAll(t, ix)
	return ix
}

func (s suite) catchesUp(t *testing.T) {
	s.churn(s.next())
	s.churn(s.next())
	if !s.series {
		s.next()
	}
	ix, m := s.follow(t), s.open()
	view := must.Get(ix.ViewOf(nameOf(s.address, m.id)))
	want := chain.Identity{ChainID: anvil.ChainID, Contract: s.address, Tree: string(m.id), Depth: m.Depth, ZeroValue: m.Zero, Lean: m.Lean, Hash: m.Hash}
	if kind := s.kind.protocol.Kind(); kind != "treeline" {
		want.Kind = kind
	}
	if view.Identity() != want {
		t.Errorf("the tree is %s, want %s", view.Identity(), want)
	}
	// The lookup must forget what was replaced, and keep apart what other trees have.
	for value := range s.lastLeaf + 1 {
		leaf := s.nth(value + 1)
		if _, err := view.IndexOf(leaf); errors.Is(err, indexer.ErrUnknownLeaf) == slices.Contains(m.Leaves, leaf) {
			t.Errorf("looking for %s in %v gives %v", leaf, m.Leaves, err)
		}
	}
}

func (s suite) follows(t *testing.T) {
	ix := s.follow(t)
	s.churn(s.open())
	s.awaitAll(t, ix)
	s.add(s.next(), s.fresh(1))
	s.awaitAll(t, ix)
}

func (s suite) undoesAReorg(t *testing.T) {
	ix, revert := s.follow(t), s.fork()
	s.churn(s.open())
	s.add(s.next(), s.fresh(2))
	s.awaitAll(t, ix)
	revert()
	s.awaitAll(t, ix)
	s.add(s.open(), s.fresh(2))
	s.awaitAll(t, ix)
	if ix.Status().Reorgs == 0 {
		t.Error("no reorg was counted")
	}
}

// Both branches reach the same versions and sizes, so only roots and hashes tell them apart.
func (s suite) restarts(t *testing.T) {
	revert := s.fork()
	s.add(s.open(), s.fresh(1))
	s.add(s.next(), s.fresh(1))
	s.follow(t).stop()
	revert()
	s.add(s.open(), s.fresh(1))
	s.add(s.next(), s.fresh(1))
	s.follow(t)
}

func (s suite) knowsThePast(t *testing.T) {
	traits := s.kind.protocol.Traits()
	ix := s.follow(t)
	for _, m := range s.models {
		view := must.Get(ix.ViewOf(nameOf(s.address, m.id)))
		for _, want := range m.past {
			then, err := view.At(want.Version)
			if (traits.Doubts || traits.Forgets) && want != m.state() && errors.Is(err, indexer.ErrUnknownState) {
				continue
			}
			if err != nil || then.State() != want {
				t.Fatalf("tree %q lacks %s: %v", m.id, want, err)
			}
			if want.Root == m.past[0].Root { // it is empty, or has only zeros for first leaves
				continue
			}
			byRoot, err := view.AtRoot(want.Root)
			if unseen := s.rootless && want != m.state() && errors.Is(err, indexer.ErrUnknownState); !unseen && (err != nil || byRoot.State() != want) {
				t.Fatalf("tree %q does not find %s by its root: %v", m.id, want, err)
			}
			if proof, err := then.Proof(want.Size - 1); err != nil || proof.Root != want.Root || proof.Verify() != nil {
				t.Fatalf("tree %q at %s proves %+v: %v", m.id, want, proof, err)
			}
		}
		if changes, err := view.Changes(0, 1000); err != nil || uint64(len(changes)) != m.state().Version {
			t.Errorf("tree %q has %d changes at %s: %v", m.id, len(changes), m.state(), err)
		}
	}
}

func (s suite) checks(t *testing.T) {
	revert := s.fork()
	s.add(s.open(), s.fresh(1))
	s.follow(t).stop()
	db := must.Get(indexer.OpenDatabase(s.dir))
	defer db.Close()
	if err := db.Check(t.Context(), nil); err != nil {
		t.Error(err)
	}
	s.add(s.open(), s.fresh(1)) // a database may be behind
	if err := db.Compare(t.Context(), connect(t, s.node.URL, db.Contracts()...)); err != nil {
		t.Error(err)
	}
	revert()
	if db.Compare(t.Context(), connect(t, s.node.URL, db.Contracts()...)) == nil {
		t.Error("a database of an orphaned branch passes")
	}
}

func (s suite) startsFromASnapshot(t *testing.T) {
	m, dir := s.open(), filepath.Join(t.TempDir(), "replica")
	var snapshot bytes.Buffer
	original := s.follow(t)
	must.Do(must.Get(original.ViewOf(nameOf(s.address, m.id))).WriteSnapshot(&snapshot))
	original.stop()
	only := s.given()
	if s.many {
		only.Trees = []protocol.ID{m.id}
	}
	state, err := indexer.Import(t.Context(), dir, &snapshot, func(chain.Identity) (*source.Source, error) {
		return connect(t, s.node.URL, only), nil
	})
	if err != nil || state != m.state() {
		t.Fatalf("imported %s, want %s: %v", state, m.state(), err)
	}
	s.churn(m)
	replica := follow(t, dir, s.node.URL, only)
	s.await(t, replica, m)
	replica.awaitCount(t, 1)
	replica.stop()
	s.awaitAll(t, follow(t, dir, s.node.URL, source.Contract{Address: s.address})) // the database knows the rest
}

func (s suite) startsLate(t *testing.T) {
	logs := s.logs()
	mine(s.node, 2)
	for _, block := range []uint64{logs[len(logs)/2].BlockNumber, head(s.node)} {
		late := s.given()
		late.FromBlock = &block
		ix := follow(t, t.TempDir(), s.node.URL, late)
		if s.viewsHideNews() {
			s.add(s.open(), s.fresh(1))
		}
		s.awaitAll(t, ix)
		ix.stop()
	}
}

// viewsHideNews reports whether an earlier state passes all the views, so that only a later event shows what is missing.
func (s suite) viewsHideNews() bool {
	traits := s.kind.protocol.Traits()
	return traits.Sizeless && traits.Confirms
}

func (s suite) noticesWithheldLogs(t *testing.T) {
	for _, which := range []string{"first", "middle", "last"} {
		logs := s.logs()
		log := map[string]types.Log{"first": logs[0], "middle": logs[len(logs)/2], "last": logs[len(logs)-1]}[which]
		id := must.Get(s.kind.protocol.Decode(protocol.Log{Topics: log.Topics, Data: log.Data})).Tree
		m := s.models[slices.IndexFunc(s.models, func(m *model) bool { return m.id == id })]

		proxy := flaky.Start(t, s.node.URL, 1)
		proxy.Set(flaky.Faults{HiddenBlock: log.BlockNumber})
		ix := follow(t, t.TempDir(), proxy.URL, s.given())
		if which == "last" && s.viewsHideNews() {
			ix.await(t, nameOf(s.address, id), m.past[len(m.past)-2])
			s.add(m, s.fresh(1))
		}
		status := ix.awaitStatus(t, nameOf(s.address, id), "a fault of its logs", func(status indexer.Status) bool {
			return errors.Is(status.Fault, source.ErrMissingLogs) || strings.Contains(fmt.Sprint(status.Fault), "the logs do not match the contract")
		})
		if status.Ready || !slices.Contains(m.past, status.State) {
			t.Errorf("without its %s log, the status is %+v", which, status)
		}
		proxy.Set(flaky.Faults{})
		s.awaitAll(t, ix)
		ix.stop()
	}
}

func (s suite) servesFromAFile(t *testing.T) {
	flags := fmt.Sprintf("rpc = %q\ndatadir = 'tree'\nlisten = '127.0.0.1:0'\npoll = '50ms'\n", s.node.URL)
	file := filepath.Join(t.TempDir(), "treeline.toml")
	must.Do(os.WriteFile(file, []byte(flags+strings.ReplaceAll(string(fileOf(s.kind.name)), "${ADDRESS}", s.address.Hex())), 0o600))
	var announced struct{ Indexer string }
	process := binary.Start(t, &announced, "serve", "--config", file)
	served := &binary.Indexer{Process: process, Client: must.Get(client.New(announced.Indexer))}
	s.awaitServed(t, served)
	s.add(s.open(), s.fresh(1))
	s.awaitServed(t, served)
}

func (s suite) refusesOtherKinds(t *testing.T) {
	for _, other := range known.Protocols() {
		if other == s.kind.protocol {
			continue
		}
		src := connect(t, s.node.URL, source.Contract{Address: s.address, Protocol: other})
		if ix, err := indexer.Open(t.Context(), src, indexer.Config{Dir: t.TempDir(), Logger: logger(t)}); err == nil {
			t.Errorf("it passes for %s", other.Kind())
			must.Do(ix.Close())
		}
	}
}

func (s suite) logs() (logs []types.Log) {
	s.node.Call(&logs, "eth_getLogs", map[string]any{"address": s.address, "fromBlock": "0x0", "topics": [][]common.Hash{s.kind.protocol.Topics()}})
	return logs
}

// A protocol need not read all of a log. But what it does not read must make no difference.
func (s suite) refusesCutLogs(t *testing.T) {
	for _, log := range s.logs() {
		whole, err := s.kind.protocol.Decode(protocol.Log{Topics: log.Topics, Data: log.Data})
		if err != nil {
			t.Fatal(err)
		}
		check := func(topics []common.Hash, data []byte) {
			if cut, err := s.kind.protocol.Decode(protocol.Log{Topics: topics, Data: data}); err == nil && !reflect.DeepEqual(cut, whole) {
				t.Fatalf("%d topics and %d bytes give %+v, and the whole log %+v", len(topics), len(data), cut, whole)
			}
		}
		for length := range log.Data {
			check(log.Topics, slices.Clip(log.Data[:length]))
		}
		for count := 1; count < len(log.Topics); count++ {
			check(log.Topics[:count], log.Data)
		}
	}
}

// The contracts share one scan, and all but the first join a database that exists.
func TestAllKindsInOneIndexer(t *testing.T) {
	t.Parallel()
	node := anvil.Start(t)
	var scenes []*scene
	var contracts []source.Contract
	for _, k := range kinds {
		s := newScene(t, k, node)
		s.add(s.next(), s.fresh(2))
		scenes, contracts = append(scenes, s), append(contracts, s.given())
	}
	dir := t.TempDir()
	first := follow(t, dir, node.URL, contracts[0])
	scenes[0].awaitAll(t, first)
	first.stop()

	ix, count := follow(t, dir, node.URL, contracts...), 0
	for _, s := range scenes {
		s.churn(s.next())
		count += len(s.models)
	}
	for _, s := range scenes {
		s.await(t, ix, s.models...)
	}
	ix.awaitCount(t, count)
}

func FuzzDecode(f *testing.F) {
	var data []byte
	for _, word := range []byte{2, 96, 9, 1, 5, 7} {
		data = append(data, common.Hash{31: word}.Bytes()...)
	}
	for which, k := range kinds {
		for topic := range k.protocol.Topics() {
			for indexed := range uint8(4) {
				f.Add(uint8(which), uint8(topic), indexed, []byte{1}, data)
			}
		}
	}
	f.Fuzz(func(t *testing.T, which, topic, indexed uint8, argument, data []byte) {
		p := kinds[int(which)%len(kinds)].protocol
		arguments := slices.Repeat([]common.Hash{common.BytesToHash(argument)}, int(indexed%4))
		e, err := p.Decode(protocol.Log{Topics: append([]common.Hash{p.Topics()[int(topic)%len(p.Topics())]}, arguments...), Data: data})
		if err != nil || e.Kind == "" {
			return
		}
		if id, err := protocol.ParseID(string(e.Tree)); p.Traits().Many && (err != nil || id != e.Tree) || !p.Traits().Many && e.Tree != "" {
			t.Errorf("%s names the tree %q", p.Kind(), e.Tree)
		}
		if len(e.Leaves) > len(arguments)+len(data)/field.Size || e.ZeroRoot && !e.Root.IsZero() {
			t.Errorf("%s makes %+v of %d bytes", p.Kind(), e, len(data))
		}
		if p.Traits().AppendOnly && !slices.Contains([]chain.Kind{chain.Insert, protocol.Append, protocol.Create}, e.Kind) {
			t.Errorf("%s only appends, but has a %s", p.Kind(), e.Kind)
		}
		if e.Kind == protocol.Append && !p.Traits().Unindexed {
			t.Errorf("%s appends with no index, and its traits do not say so", p.Kind())
		}
	})
}
