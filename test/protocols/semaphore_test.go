package protocols

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"reflect"
	"regexp"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/checkout"
	"github.com/treeline/treeline/internal/test/flaky"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/internal/test/solidity"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/proofjson"
)

func runScript[T any](t *testing.T, name string, args ...string) (result T) {
	t.Helper()
	must.Do(json.Unmarshal([]byte(checkout.Run(t, checkout.Path("test/interop/scripts"), "node", append([]string{name}, args...)...)), &result))
	return result
}

func marshal(value any) string { return string(must.Get(json.Marshal(value))) }

func semaphoreScene(node *anvil.Node, c *solidity.Contract) *scene {
	return &scene{contract: semaphoreAt(c), node: node, many: true}
}

// step is as scripts/groups.js takes it.
type step struct {
	Group  int             `json:"group"`
	Op     string          `json:"op"`
	Index  uint64          `json:"index"`
	Leaves []field.Element `json:"leaves"`
	Orphan bool            `json:"orphan"`
}

func (st step) send(s *scene) {
	switch st.Op {
	case "create":
		s.next()
	case "add":
		s.add(s.models[st.Group], st.Leaves)
	case "update":
		s.replace(s.models[st.Group], st.Index, st.Leaves[0])
	default:
		s.drop(s.models[st.Group], st.Index)
	}
}

func TestGroupsAreSemaphoresOwn(t *testing.T) {
	t.Parallel()
	one := func(value uint64) []field.Element { return naive.Sequence(value, value) }
	zero := make([]field.Element, 1)
	steps := []step{
		{Op: "create"},
		{Op: "add", Leaves: one(1)},
		{Op: "remove", Orphan: true},
		{Op: "update", Leaves: zero, Orphan: true},
		{Op: "add", Leaves: naive.Sequence(2, 5)},
		{Op: "update", Index: 4, Leaves: one(6)},
		{Op: "update", Index: 1, Leaves: zero},
		{Op: "remove", Index: 4},
		{Op: "add", Leaves: one(2)}, // a member returns, at a new index
		{Op: "add", Leaves: naive.Sequence(7, 9), Orphan: true},
		{Group: 1, Op: "create", Orphan: true},
		{Group: 1, Op: "create"},
		{Group: 1, Op: "add", Leaves: one(3)}, // who is in group 0 too
		{Group: 1, Op: "remove"},              // the root is 0 at size 1
		{Group: 1, Op: "add", Leaves: one(4), Orphan: true},
		{Group: 1, Op: "add", Leaves: one(3)},
		{Group: 1, Op: "remove", Index: 1},
		{Op: "update", Leaves: one(10)},
	}
	oracle := runScript[[]struct {
		Root   field.Element
		Proofs []any
	}](t, "groups.js", marshal(steps))

	node := anvil.Start(t)
	s := semaphoreScene(node, newSemaphore(t, node))
	ix := follow(t, t.TempDir(), node.URL, source.Contract{Address: s.address})
	for i, st := range steps {
		revert := s.fork()
		st.send(s)
		s.awaitAll(t, ix)
		view := must.Get(ix.ViewOf(nameOf(s.address, s.models[st.Group].id)))
		if got := view.State(); got.Root != oracle[i].Root || got.Size != uint64(len(oracle[i].Proofs)) {
			t.Fatalf("after %+v the group has %s, and Semaphore's %+v", st, got, oracle[i])
		}
		for index, want := range oracle[i].Proofs {
			var got any
			if proof, err := view.Proof(uint64(index)); err == nil {
				must.Do(json.Unmarshal([]byte(marshal(proofjson.ZKKit.Value(proof))), &got))
			}
			if !reflect.DeepEqual(got, want) {
				t.Fatalf("after %+v member %d has the proof %v, and in Semaphore's group %v", st, index, got, want)
			}
		}
		if st.Orphan {
			revert()
			s.awaitAll(t, ix)
		}
	}
	s.awaitAll(t, follow(t, t.TempDir(), node.URL, source.Contract{Address: s.address}))
}

var multicall = common.HexToAddress("0xcA11bde05977b3631167028862bE2a173976CA11")

// installMulticall puts the real Multicall3, whose creation code viem ships, at its usual address.
func installMulticall(node *anvil.Node) {
	constants := must.Get(os.ReadFile(checkout.Path("examples/membership/node_modules/viem/constants/contracts.ts")))
	creation := regexp.MustCompile(`multicall3Bytecode =\s*'(\w+)'`).FindSubmatch(constants)[1]
	var code hexutil.Bytes
	node.Call(&code, "eth_getCode", node.Send(nil, hexutil.MustDecode(string(creation))).ContractAddress, "latest")
	node.Call(nil, "anvil_setCode", multicall, code)
}

// countBundles returns a second URL of an endpoint, which counts the calls to Multicall3.
func countBundles(t *testing.T, endpoint string, count *atomic.Int64) string {
	forward := httputil.NewSingleHostReverseProxy(must.Get(url.Parse(endpoint)))
	forward.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if bytes.Contains(body, []byte("eth_call")) && bytes.Contains(body, []byte(hexutil.Encode(multicall[:]))) {
			count.Add(1)
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestAWithheldLastLogIsNoticedAndFetched(t *testing.T) {
	t.Parallel()
	for name, bundled := range map[string]bool{"with Multicall3": true, "without": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			node := anvil.Start(t)
			if bundled {
				installMulticall(node)
			}
			s := semaphoreScene(node, newSemaphore(t, node))
			for range 6 {
				s.add(s.next(), s.fresh(2))
			}
			var bundles atomic.Int64
			proxy := flaky.Start(t, node.URL, 1)
			ix := follow(t, t.TempDir(), countBundles(t, proxy.URL, &bundles), source.Contract{Address: s.address})
			s.awaitAll(t, ix)

			last := s.models[5]
			for _, change := range []func(){
				func() { s.add(last, s.fresh(1)) },
				func() { s.drop(last, 0) }, // which leaves the size as it is
			} {
				proxy.Set(flaky.Faults{HiddenBlock: head(node) + 1})
				change()
				mine(node, 10) // the scan does not come back to it
				end := head(node)
				ix.awaitStatus(t, nameOf(s.address, last.id), "a fault", func(status indexer.Status) bool {
					return status.HeadBlock == end && !status.Ready && status.Fault != nil
				})
				proxy.Set(flaky.Faults{})
				s.awaitAll(t, ix)
			}
			// Where there is none, it takes a call to find that out, and now and then another.
			if used := bundles.Load() > 3; used != bundled {
				t.Errorf("%d calls went to Multicall3", bundles.Load())
			}
		})
	}
}

// lean-imt.sol 2.0.0 leaves a node stale in a removal, so that the next insert brings the member back.
func TestADivergedGroupLeavesTheOthersServed(t *testing.T) {
	t.Parallel()
	node, dir := anvil.Start(t), t.TempDir()
	stale := solidity.Compile(t, "--remappings=@zk-kit/lean-imt.sol/=contracts/node_modules/lean-imt-stale/", semaphoreSources+"Semaphore.sol")
	s := semaphoreScene(node, stale.Artifact("Semaphore").Link(hasher(node)).Deploy(t, node, common.Address{}))
	broken, sound := s.next(), s.next()
	s.add(broken, s.fresh(3))
	s.drop(broken, 0)
	live := follow(t, dir, node.URL, source.Contract{Address: s.address})
	s.awaitAll(t, live)

	before, revert := broken.state(), s.fork()
	s.add(broken, s.fresh(1))
	block, computed := head(node), broken.Root()
	withMember := broken.Clone()
	withMember.Leaves = slices.Concat(naive.Sequence(1, 1), broken.Leaves[1:])
	s.add(broken, s.fresh(1))

	check := func(ix *mirror) {
		t.Helper()
		name := nameOf(s.address, broken.id)
		status := ix.awaitStatus(t, name, "diverged", func(status indexer.Status) bool { return status.Diverged.Version > 0 })
		if d := status.Diverged; status.State != before || d.Version != before.Version+1 || d.Block != block || d.Computed != computed || d.Logged != withMember.Root() {
			t.Errorf("the group stops at %s, since %s", status.State, d)
		}
		if _, err := must.Get(ix.ViewOf(name)).Proof(1); !errors.Is(err, indexer.ErrDiverged) {
			t.Errorf("a proof gives %v", err)
		}
		s.add(sound, s.fresh(1))
		s.await(t, ix, sound)
		if status := ix.Status(); !status.Ready {
			t.Errorf("the indexer is not ready: %v", status.Fault)
		}
		ix.stop()
	}
	check(live)
	check(follow(t, dir, node.URL, source.Contract{Address: s.address}))
	check(follow(t, t.TempDir(), node.URL, source.Contract{Address: s.address}))

	revert()
	s.awaitAll(t, follow(t, dir, node.URL, source.Contract{Address: s.address}))
}
