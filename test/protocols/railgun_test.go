package protocols

import (
	"math/big"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/railgun"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/flaky"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/solidity"
	"github.com/treeline/treeline/tree/field"
)

const railgunCapacity = 1 << 16

type token struct {
	Kind   uint8
	Issuer common.Address
	SubID  *big.Int `abi:"subId"`
}

// note's key is a number in V1, and 32 bytes since.
type note[Key any] struct {
	Key   Key
	Token token
	Value *big.Int
}

// wallet drives the stand-in.
type wallet struct {
	*solidity.Contract
	notes map[field.Element]note[*big.Int]
}

func newWallet(t *testing.T, node *anvil.Node) wallet {
	return wallet{artifact(t, "RailgunStandIn").Deploy(t, node), map[field.Element]note[*big.Int]{}}
}

// leaf is that of a note of an ERC-20, an ERC-721 or an ERC-1155 in turn.
func (w wallet) leaf(n uint64) field.Element {
	asset := token{uint8(n % 3), common.Address{0: 0xee, 19: byte(n)}, new(big.Int).SetUint64(n % 3 * n)}
	id := asset.Issuer.Big()
	if asset.Kind != 0 {
		hash := crypto.Keccak256Hash(common.Hash{31: asset.Kind}.Bytes(), common.BigToHash(id).Bytes(), common.BigToHash(asset.SubID).Bytes())
		id.Mod(hash.Big(), field.Modulus())
	}
	key, value := field.FromUint64(n), new(big.Int).Lsh(new(big.Int).SetUint64(n), 100)
	leaf := naive.Hash(key, must.Get(field.FromBig(id)), must.Get(field.FromBig(value)))
	w.notes[leaf] = note[*big.Int]{key.Big(), asset, value}
	return leaf
}

// send adds leaves to a tree by one of the stand-in's functions.
func (w wallet) send(method string, m *model, leaves []field.Element) {
	var hashes [][32]byte
	var notes []note[[32]byte]
	var oldNotes []note[*big.Int]
	for _, leaf := range leaves {
		if n, known := w.notes[leaf]; known {
			hashes, oldNotes = append(hashes, leaf.Bytes()), append(oldNotes, n)
			notes = append(notes, note[[32]byte]{common.BigToHash(n.Key), n.Token, n.Value})
		}
	}
	after := m.Clone()
	after.Leaves = append(after.Leaves, leaves...)
	w.Send(method, map[string]any{
		"transact": hashes, "transactV1": numbers(leaves), "shield": notes, "shieldOld": notes, "shieldV1": oldNotes,
		"fill": big.NewInt(int64(len(leaves))),
	}[method], after.Root().Bytes())
}

func railgunTree(n int) (protocol.ID, *naive.Tree) {
	zero := must.Get(field.FromBytes(common.HexToHash("0x0488f89b25bc7011eaf6a5edce71aeafb9fe706faa3c0a5cd9cbe868ae3b9ffc")))
	return protocol.IDOf(big.NewInt(int64(n))), naive.New(16, 2, zero)
}

// deployRailgun logs the five events in turn.
func deployRailgun(t *testing.T, node *anvil.Node) contract {
	w, batches := newWallet(t, node), 0
	return contract{
		address: w.Address,
		create: func(n int) (protocol.ID, *naive.Tree) {
			if n > 0 {
				w.Send("close")
			}
			return railgunTree(n)
		},
		insert: func(m *model, leaves []field.Element) {
			methods := []string{"shield", "transact", "shieldV1", "transactV1", "shieldOld"}
			if len(m.Leaves) == 0 {
				methods = methods[:4] // only a tree that is really full explains the old Shield's position
			}
			w.send(methods[batches%len(methods)], m, leaves)
			batches++
		},
		leaf: w.leaf, rootless: true, series: true,
	}
}

func TestRailgunsEventsAndRollovers(t *testing.T) {
	t.Parallel()
	node := anvil.Start(t)
	w := newWallet(t, node)
	s := &scene{contract: contract{address: w.Address, create: railgunTree, leaf: w.leaf}, node: node, many: true}
	add := func(method string, m *model, leaves []field.Element) {
		w.send(method, m, leaves)
		m.Leaves = append(m.Leaves, leaves...)
		m.record(min(len(leaves), 1))
	}
	fill := func(m *model, size int) {
		for zeros := range slices.Chunk(make([]field.Element, size-len(m.Leaves)), railgunCapacity/8) {
			add("fill", m, zeros)
		}
	}
	ix := follow(t, t.TempDir(), node.URL, source.Contract{Address: s.address})
	awaitRoots := func() {
		t.Helper()
		for _, m := range s.models {
			ix.await(t, nameOf(s.address, m.id), m.state())
		}
		ix.awaitCount(t, len(s.models))
	}

	short := s.next()
	for _, method := range []string{"shieldV1", "transactV1", "shieldOld", "transact", "shield"} {
		add(method, short, s.fresh(3))
		add(method, short, nil)
	}
	s.awaitAll(t, ix)
	fill(short, railgunCapacity-1)

	full := s.next()
	add("shieldOld", full, s.fresh(2)) // logged at (0, 65535)
	fill(full, railgunCapacity-1)
	add("shieldOld", full, s.fresh(1))
	add("shieldOld", full, nil)
	awaitRoots()

	last := s.next()
	add("shieldOld", last, s.fresh(1)) // logged at (1, 65536)
	awaitRoots()
	s.await(t, ix, last)
}

func railgunScene(t *testing.T) *scene {
	return newScene(t, kind{protocol: railgun.Protocol, deploy: deployRailgun}, anvil.Start(t))
}

func TestOneRailgunTreeIsFollowedFromEmptyToClosed(t *testing.T) {
	t.Parallel()
	s := railgunScene(t)
	m := s.next()
	ix := follow(t, t.TempDir(), s.node.URL, source.Contract{Address: s.address, Trees: []protocol.ID{m.id}})
	s.awaitAll(t, ix)
	s.add(m, s.fresh(1))
	s.add(s.next(), s.fresh(1))
	s.await(t, ix, m)
}

func TestALightPeerProvesInAClosedAndInTheCurrentRailgunTree(t *testing.T) {
	t.Parallel()
	s := railgunScene(t)
	s.churn(s.next())
	s.churn(s.next())
	for _, m := range s.models {
		s.watch(t, filepath.Join(t.TempDir(), "state"), source.Contract{Address: s.address, Trees: []protocol.ID{m.id}}, m)
	}
}

func TestAWithheldLastBatchShowsOnlyInTheCurrentRailgunTree(t *testing.T) {
	t.Parallel()
	s := railgunScene(t)
	proxy := flaky.Start(t, s.node.URL, 1)
	hide := func(m *model) {
		proxy.Set(flaky.Faults{HiddenBlock: head(s.node) + 1})
		s.add(m, s.fresh(1))
	}
	closed := s.next()
	s.add(closed, s.fresh(2))
	hide(closed)
	current := s.next()
	s.add(current, s.fresh(2))
	ix := follow(t, t.TempDir(), proxy.URL, source.Contract{Address: s.address})
	s.await(t, ix, current)
	ix.await(t, nameOf(s.address, closed.id), closed.past[1])

	hide(current)
	ix.awaitStatus(t, nameOf(s.address, current.id), "a fault", func(status indexer.Status) bool { return !status.Ready && status.Fault != nil })
	proxy.Set(flaky.Faults{})
	s.await(t, ix, current)
}
