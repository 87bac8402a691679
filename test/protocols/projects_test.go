package protocols

import (
	"encoding/json"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/pelletier/go-toml/v2"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/description"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/solidity"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// fileOf returns a project's treeline.toml.
func fileOf(name string) []byte {
	return must.Get(os.ReadFile(filepath.Join("testdata", "projects", name+".toml")))
}

// project takes its protocol from its file. The command's reader is not to be imported, and a description's JSON has the same keys.
func project(name string, deploy func(*testing.T, *anvil.Node) contract) kind {
	var file struct{ Contract []map[string]any }
	must.Do(toml.Unmarshal(fileOf(name), &file))
	if builtin, named := file.Contract[0]["kind"].(string); named {
		return kind{name, must.Get(known.Kind(builtin)), deploy}
	}
	for _, entry := range file.Contract {
		if id, given := entry["tree"]; given {
			entry["tree"] = fmt.Sprint(id)
		}
		for _, table := range entry["event"].([]any) {
			event := table.(map[string]any)
			if leaf, single := event["insert"].(string); single {
				event["insert"] = []string{leaf}
			}
		}
	}
	var trees []description.Tree
	must.Do(json.Unmarshal([]byte(marshal(file.Contract)), &trees))
	return kind{name, must.Get(description.New(trees...)), deploy}
}

// lone is a contract with one tree, whose insert takes only the leaves.
func lone(c *solidity.Contract, first *naive.Tree) contract {
	return contract{
		address:      c.Address,
		create:       func(int) (protocol.ID, *naive.Tree) { return "", first },
		insert:       func(_ *model, leaves []field.Element) { c.Send("insert", numbers(leaves)) },
		logsEachLeaf: true,
		rootless:     true,
	}
}

// zeroOf returns the zero value that a mixer makes of a word.
func zeroOf(word string) field.Element {
	hash := crypto.Keccak256Hash([]byte(word)).Big()
	return must.Get(field.FromBig(hash.Mod(hash, field.Modulus())))
}

func deploySpongeMixer(t *testing.T, node *anvil.Node) contract {
	sponge := node.Send(nil, runScript[hexutil.Bytes](t, "mimc-sponge-code.js")).ContractAddress
	c := artifact(t, "Mixer").Deploy(t, node, artifact(t, "SpongeHasher").Deploy(t, node, *sponge).Address)
	return lone(c, naive.New(20, 2, zeroOf("tornado")).With(tree.MiMCSponge))
}

// poseidonLibrary returns what the contracts of MACI and Webb link. Their packages have only an empty stub.
func poseidonLibrary(t *testing.T, node *anvil.Node) common.Address {
	return artifact(t, "HasherV3").Link(hasher(node)).Deploy(t, node).Address
}

func deployClassic(t *testing.T, node *anvil.Node, name string, depth int) contract {
	poseidon := artifact(t, "PoseidonHasher").Link(poseidonLibrary(t, node)).Deploy(t, node)
	return lone(artifact(t, name).Deploy(t, node, poseidon.Address), naive.New(depth, 2, zeroOf("tornado")))
}

func deployPoseidonMixer(t *testing.T, node *anvil.Node) contract {
	return deployClassic(t, node, "Mixer", 20)
}

func deployNova(t *testing.T, node *anvil.Node) contract {
	nova := deployClassic(t, node, "Nova", 23)
	nova.batches = []int{2}
	return nova
}

func deployPoolVault(t *testing.T, node *anvil.Node) contract {
	vault := lone(artifact(t, "PoolVault").Link(hasher(node)).Deploy(t, node), naive.NewLean(32))
	vault.logsEachLeaf = false
	vault.rootless = false
	return vault
}

func deployVoting(t *testing.T, node *anvil.Node) contract {
	return lone(artifact(t, "Voting").Link(hasher(node)).Deploy(t, node), naive.NewLean(32))
}

// deployMACI uses the published bytecode. Signing up needs none of the factories of polls.
func deployMACI(t *testing.T, node *anvil.Node) contract {
	var published struct {
		ABI      json.RawMessage
		Bytecode string
	}
	must.Do(json.Unmarshal(must.Get(os.ReadFile("node_modules/@maci-protocol/contracts/build/artifacts/contracts/MACI.sol/MACI.json")), &published))
	var maci solidity.Artifact
	must.Do(json.Unmarshal(published.ABI, &maci.ABI))
	maci.Bytecode.Object = published.Bytecode

	var none common.Address
	policy := artifact(t, "OpenPolicy").Deploy(t, node).Address
	ballotRoots := [5]*big.Int(numbers(naive.Sequence(1, 5)))
	c := maci.Link(poseidonLibrary(t, node)).Deploy(t, node, none, none, none, policy, uint8(10), ballotRoots)

	state := naive.NewLean(32)
	state.Leaves = []field.Element{must.Get(field.FromBig(c.View("getStateTreeRoot").(*big.Int)))}
	keys := map[field.Element]publicKey{}
	voters := lone(c, state)
	voters.batches = []int{1}
	voters.insert = func(_ *model, leaves []field.Element) { c.Send("signUp", keys[leaves[0]], []byte{}) }
	voters.leaf = func(n uint64) field.Element {
		key := nthKey(n)
		leaf := naive.Hash(must.Get(field.FromBig(key.X)), must.Get(field.FromBig(key.Y)))
		keys[leaf] = key
		return leaf
	}
	return voters
}

type publicKey struct{ X, Y *big.Int }

// nthKey returns a point of Baby Jubjub, on which x² = (1 - y²) / (168700 - 168696y²).
func nthKey(n uint64) publicKey {
	p := field.Modulus()
	for y := int64(n) * 1000; ; y++ {
		square := new(big.Int).ModInverse(big.NewInt(168700-168696*y*y), p)
		if x := new(big.Int).ModSqrt(square.Mul(square, big.NewInt(1-y*y)), p); x != nil {
			return publicKey{x, big.NewInt(y)}
		}
	}
}

func deployEnclave(t *testing.T, node *anvil.Node) contract {
	c := artifact(t, "Ciphernodes").Link(hasher(node)).Deploy(t, node)
	nodes := lone(c, naive.New(20, 2, field.Element{}))
	nodes.batches = []int{1}
	nodes.leaf = func(n uint64) field.Element {
		return must.Get(field.FromBig(common.Address{0: 0xff, 19: byte(n)}.Big()))
	}
	nodes.insert = func(_ *model, leaves []field.Element) { c.Send("add", common.BigToAddress(leaves[0].Big())) }
	nodes.remove = func(m *model, index uint64) {
		c.Send("remove", common.BigToAddress(m.Leaves[index].Big()), new(big.Int).SetUint64(index))
	}
	return nodes
}

func deploySelf(t *testing.T, node *anvil.Node) contract {
	c := artifact(t, "SelfRegistry").Link(hasher(node)).Deploy(t, node)
	update := func(m *model, index uint64, leaf field.Element) {
		c.Send("update", m.id.Big(), m.Leaves[index].Big(), leaf.Big(), numbers(m.Siblings(index)))
	}
	return contract{
		address: c.Address,
		create:  func(n int) (protocol.ID, *naive.Tree) { return protocol.ID(fmt.Sprint(n)), naive.NewLean(32) },
		insert:  func(m *model, leaves []field.Element) { c.Send("insert", m.id.Big(), leaves[0].Big()) },
		update:  update,
		remove:  func(m *model, index uint64) { update(m, index, m.Zero) },
		trees:   2,
		batches: []int{1},
	}
}

// givenRoots deploys a stand-in that does not hash.
func givenRoots(t *testing.T, node *anvil.Node, name string, first *naive.Tree) contract {
	c := artifact(t, name).Deploy(t, node, uint32(len(first.Leaves)), first.Root().Big())
	given := lone(c, first)
	given.insert = func(m *model, leaves []field.Element) {
		after := m.Clone()
		after.Leaves = append(after.Leaves, leaves...)
		c.Send("insert", numbers(leaves), after.Root().Big())
	}
	return given
}

func deployWorldID(t *testing.T, node *anvil.Node) contract {
	first := naive.New(30, 2, field.Element{}).With(tree.Poseidon2World)
	first.Leaves = []field.Element{{}}
	accounts := givenRoots(t, node, "WorldRegistry", first)
	c := artifact(t, "WorldRegistry").At(t, node, accounts.address)
	accounts.update = func(m *model, index uint64, leaf field.Element) {
		after := m.Clone()
		after.Leaves[index] = leaf
		c.Send("update", index, m.Leaves[index].Big(), leaf.Big(), after.Root().Big())
	}
	accounts.remove = func(m *model, index uint64) { accounts.update(m, index, m.Zero) }
	return accounts
}

// The registry takes any field element as an account's leaf, and no account's choice may stop the mirror.
func TestAWorldIDMayHaveTheLeafZero(t *testing.T) {
	t.Parallel()
	s := newScene(t, kindNamed("world-id-v4"), anvil.Start(t))
	m := s.next()
	const publishedEmptyRoot = "0x228ffdf6570d757e6ebc79516241b636bdceed0996036242d00fdd61050975a2"
	if m.Root() != must.Get(field.Parse(publishedEmptyRoot)) {
		t.Errorf("the stand-in starts at the root %s", m.Root())
	}
	ix := follow(t, t.TempDir(), s.node.URL, s.given())
	s.add(m, append(s.fresh(1), m.Zero))
	s.awaitAll(t, ix)
	for range 4 { // once by each event
		s.replace(m, 2, s.fresh(1)[0])
		s.awaitAll(t, ix)
	}
}

func noirTree(depth int, zero field.Element) *naive.Tree {
	return naive.New(depth, 2, zero).With(tree.Poseidon2Noir)
}

func deployCourseMixer(t *testing.T, node *anvil.Node) contract {
	mixer := givenRoots(t, node, "CourseMixer", noirTree(20, zeroOf("cyfrin")))
	mixer.batches = []int{1}
	return mixer
}

func deployCommbank(t *testing.T, node *anvil.Node) contract {
	bank := givenRoots(t, node, "Commbank", noirTree(11, field.Element{}))
	bank.batches = []int{1}
	return bank
}

func deployShieldedPool(t *testing.T, node *anvil.Node) contract {
	return shieldedPool(t, node, noirTree(32, field.Element{}))
}

func shieldedPool(t *testing.T, node *anvil.Node, first *naive.Tree) contract {
	pool := givenRoots(t, node, "ShieldedPool", first)
	pool.batches = []int{3, 1}
	pool.logsEachLeaf = false
	pool.rootless = false
	return pool
}
