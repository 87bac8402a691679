package protocols

import (
	"encoding/json"
	"errors"
	"math/big"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/getkin/kin-openapi/openapi3"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/server"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/solidity"
	"github.com/treeline/treeline/tree/field"
)

func newRLN(t *testing.T, node *anvil.Node, logsRoots bool) *solidity.Contract {
	return artifact(t, "RlnStandIn").Link(hasher(node)).Deploy(t, node, logsRoots)
}

func deployRLN(t *testing.T, node *anvil.Node) contract { return rlnAt(newRLN(t, node, true)) }

func rlnAt(c *solidity.Contract) contract {
	members := map[field.Element]*big.Int{}
	register := func(index uint64, leaves ...field.Element) {
		var ids []*big.Int
		for _, leaf := range leaves {
			ids = append(ids, members[leaf])
		}
		c.Send("register", uint32(index), ids)
	}
	return contract{
		address: c.Address,
		create:  func(int) (protocol.ID, *naive.Tree) { return "", naive.New(20, 2, field.Element{}) },
		insert:  func(m *model, leaves []field.Element) { register(uint64(len(m.Leaves)), leaves...) },
		update:  func(_ *model, index uint64, leaf field.Element) { register(index, leaf) },
		remove:  func(_ *model, index uint64) { c.Send("erase", []uint32{uint32(index)}, true) },
		leaf: func(n uint64) field.Element {
			leaf := naive.Hash(field.FromUint64(n), field.FromUint64(100))
			members[leaf] = new(big.Int).SetUint64(n)
			return leaf
		},
		logsEachLeaf: true, erasesFirst: true, rootless: true,
	}
}

// awaitRoot is await without the version, which an erase that changed nothing may or may not have raised.
func (m *model) awaitRoot(t *testing.T, ix *mirror) *indexer.View {
	t.Helper()
	root := m.Root()
	ix.awaitStatus(t, "", "root "+root.String(), func(s indexer.Status) bool { return s.Ready && s.Root == root })
	view := must.Get(ix.ViewOf(""))
	if err := m.compare(view); err != nil {
		t.Fatal(err)
	}
	return view
}

func TestRLNErasesAreToldApartWithoutOldState(t *testing.T) {
	t.Parallel()
	for name, logsRoots := range map[string]bool{"with RootStored": true, "without": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			node := anvil.Start(t, "--prune-history")
			c := newRLN(t, node, logsRoots)
			s := &scene{contract: rlnAt(c), node: node}
			m := s.next()
			erase := func(fully bool, indices ...uint32) {
				c.Send("erase", indices, fully)
				for _, index := range indices {
					if fully {
						m.Leaves[index] = m.Zero
					}
				}
			}
			refill := func(index uint64) { s.replace(m, index, s.fresh(1)[0]) }

			live := follow(t, t.TempDir(), node.URL, source.Contract{Address: s.address})
			var seen []chain.State
			for _, change := range []func(){
				func() { s.add(m, s.fresh(6)) },
				func() { erase(true, 0, 1) },
				func() { erase(false, 2, 3); refill(3) },
				func() { refill(1) },
				func() { erase(true, 1); erase(false, 4); s.add(m, s.fresh(1)) },
				func() { erase(true, 5); refill(5) },
				func() { refill(3); erase(true, 6) },
			} {
				change()
				seen = append(seen, m.awaitRoot(t, live).State())
			}
			view := m.awaitRoot(t, live)
			for _, want := range seen {
				if then, err := view.AtRoot(want.Root); err != nil || then.State().Size != want.Size {
					t.Errorf("it has lost %s, which it saw: %v", want, err)
				}
			}

			mine(node, 3)
			endpoint := must.Get(ethclient.Dial(node.URL))
			defer endpoint.Close()
			if _, err := endpoint.CodeAt(t.Context(), s.address, new(big.Int).SetUint64(head(node)-2)); err == nil {
				t.Fatal("the endpoint has old state")
			}
			late := m.awaitRoot(t, follow(t, t.TempDir(), node.URL, source.Contract{Address: s.address}))
			for version := uint64(1); version < late.State().Version; version++ {
				if _, err := late.At(version); !errors.Is(err, indexer.ErrUnknownState) {
					t.Errorf("version %d was never checked, and gives %v", version, err)
				}
			}
		})
	}
}

func TestALazyEraseIsFedAsAnUpdateToTheSameLeaf(t *testing.T) {
	t.Parallel()
	node := anvil.Start(t)
	c := newRLN(t, node, false)
	s := &scene{contract: rlnAt(c), node: node}
	m, leaves := s.next(), s.fresh(2)
	s.add(m, leaves)
	c.Send("erase", []uint32{0}, false)
	s.drop(m, 1)
	ix := follow(t, t.TempDir(), node.URL, source.Contract{Address: s.address})
	m.awaitRoot(t, ix)
	served := httptest.NewServer(server.New(ix.Indexer, server.Config{Logger: logger(t)}))
	defer served.Close()

	changes := must.Get(must.Get(client.New(served.URL)).Changes(t.Context(), 3, 10)).Changes
	_, body := request(t, http.MethodGet, served.URL+"/v1/changes", "")
	if len(changes) != 2 || changes[0].Kind != chain.Update || changes[1].Kind != chain.Remove || changes[0].Root != nil ||
		!slices.Equal([]field.Element{*changes[0].OldLeaf, *changes[1].OldLeaf}, leaves) || *changes[0].NewLeaf != leaves[0] {
		t.Errorf("the feed is %s", body)
	}
	_, document := request(t, http.MethodGet, served.URL+"/openapi.json", "")
	schema := must.Get(openapi3.NewLoader().LoadFromData([]byte(document))).Components.Schemas["Change"].Value
	var page struct{ Changes []any }
	must.Do(json.Unmarshal([]byte(body), &page))
	for _, change := range page.Changes {
		if err := schema.VisitJSON(change); err != nil {
			t.Error(err)
		}
	}
}
