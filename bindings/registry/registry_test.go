package registry_test

import (
	"errors"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func TestDeployOpenAndChange(t *testing.T) {
	t.Parallel()
	params := registry.Params{Depth: 3, Zero: field.FromUint64(99), HistorySize: 5, HistoryTTL: time.Minute}
	f := deploy(t, params, 6)
	params.Hasher = f.Params().Hasher
	if got := f.node.Open(f.node.URL, f.Address()).Params(); got != params {
		t.Errorf("opened %+v, deployed %+v", got, params)
	}
	if got := f.node.Open(f.node.URL, f.node.Deploy(params).Address()).Params().Hasher; got != params.Hasher {
		t.Errorf("a tree that was given hasher %s has %s", params.Hasher, got)
	}

	f.update(4, 0)
	if _, err := f.Remove(t.Context(), f.proof(1)); err != nil {
		t.Fatal(err)
	}
	f.model.Leaves[1] = params.Zero
	f.wantInStep()
	levels := f.model.Levels()
	if got, err := f.Frontier(t.Context()); err != nil || !slices.Equal(got, []field.Element{{}, levels[1][2], levels[2][0], {}}) {
		t.Errorf("frontier %v, %v", got, err)
	}
}

func TestOpenNamesWhatIsThere(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(2), 0)
	chain, silent := f.node.Dial(f.node.URL), common.Address{0xaa}
	f.node.Call(nil, "anvil_setCode", silent, "0x00")
	wantError(t, second(registry.Open(t.Context(), chain, common.Address{0xbb})), registry.ErrNoContract, "on chain 31337")
	wantError(t, second(registry.Open(t.Context(), chain, silent)), registry.ErrNotTreeline, silent.Hex())
	wantError(t, second(registry.Open(t.Context(), chain, f.Params().Hasher)), registry.ErrNotTreeline, "")
}

func TestRevertsAreTyped(t *testing.T) {
	t.Parallel()
	f, ctx := deploy(t, eager(2), 3), t.Context()
	stranger, seven := f.Registry.Writer(anvil.Signer(1)), field.FromUint64(7)
	unfilled, forged := f.proof(2), f.proof(0)
	unfilled.Index, forged.Leaf = 3, seven

	wantError(t, second(stranger.Insert(ctx, seven)), registry.ErrMissingRole, anvil.Signer(1).Address().Hex()+" does not have INSERTER_ROLE")
	wantError(t, second(stranger.Remove(ctx, f.proof(0))), registry.ErrMissingRole, "EDITOR_ROLE")
	wantError(t, second(f.Insert(ctx, field.Element{})), tree.ErrZeroLeaf, "empty slot")
	wantError(t, second(f.InsertMany(ctx, naive.Sequence(1, 2))), tree.ErrFull, "room for 1 more leaves, not 2")
	wantError(t, second(f.Remove(ctx, unfilled)), tree.ErrNotFilled, "index 3, in a tree of size 3")
	wantError(t, second(f.Remove(ctx, forged)), registry.ErrStaleProof, "leaf 0")
	if revert, ok := errors.AsType[*registry.RevertError](second(f.InsertMany(ctx, nil))); !ok || revert.Name != "NoLeaves" {
		t.Errorf("an empty batch gave %+v", revert)
	}
	_, _, err := registry.Deploy(ctx, f.node.Dial(f.node.URL), anvil.Signer(0), registry.Params{Depth: 2, Hasher: f.Address()})
	wantError(t, err, registry.ErrInvalidHasher, f.Address().Hex())
	f.wantInStep()
}

func TestOddRevertData(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(2), 0)
	for code, want := range map[string]string{
		"0x5f5ffd":   "gave no reason",          // revert(0, 0)
		"0x60025ffd": "unknown data 0x0000",     // revert(0, 2)
		"0x60045ffd": "unknown data 0x00000000", // revert(0, 4)
	} {
		f.node.Call(nil, "anvil_setCode", f.Address(), code)
		wantError(t, second(f.State(t.Context())), nil, want)
	}
}

func TestATreeThatIsNoRegistrySaysSo(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(2), 0)
	var code string
	f.node.Call(&code, "eth_getCode", f.Address(), "latest")
	for _, function := range [][]byte{bindings.NewRegistry().PackInsertsOpen(), bindings.NewRegistry().PackInsert(common.Big1)} {
		code = strings.ReplaceAll(code, fmt.Sprintf("63%x14", function[:4]), "63ffffffff14") // PUSH4 selector, EQ
	}
	f.node.Call(nil, "anvil_setCode", f.Address(), code)
	wantError(t, second(f.InsertAll(t.Context(), naive.Sequence(1, 1), nil)), nil, "is not a Registry")
}

func TestRevertAfterEstimation(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(2), 3)
	address := f.Address()
	f.node.Send(&address, bindings.NewRegistry().PackSetInsertsOpen(true))
	_, err := f.racing(once(func() {
		f.node.SendAs(1, &address, bindings.NewRegistry().PackInsert(big.NewInt(4)))
	})).Insert(t.Context(), field.FromUint64(5))
	f.model.Leaves = naive.Sequence(1, 4)
	wantError(t, err, tree.ErrFull, "reverted")
	f.wantInStep()
}

func TestHeadroomCoversTheLongestCarry(t *testing.T) {
	t.Parallel()
	f := deploy(t, registry.Params{Depth: 8}, 254)
	leaf, address := field.FromUint64(1000), f.Address()
	f.node.Send(&address, bindings.NewRegistry().PackSetInsertsOpen(true))
	f.model.Leaves = naive.Sequence(1, 255)
	insertion, err := f.racing(func(call int) error {
		if call > 1 {
			t.Error("it ran out of gas, and was sent again")
		}
		f.node.SendAs(1, &address, bindings.NewRegistry().PackInsert(big.NewInt(255)))
		return nil
	}).Insert(t.Context(), leaf)
	if err != nil || insertion.StartIndex != 255 {
		t.Fatalf("got %+v, %v", insertion, err)
	}
	f.model.Leaves = append(f.model.Leaves, leaf)
	f.wantInStep()
}

func TestJudge(t *testing.T) {
	t.Parallel()
	f := deploy(t, eager(4), 5)
	proof := f.proof(1)
	want := func(proof tree.Proof, verdict registry.Verdict, kind error) {
		t.Helper()
		if got, err := f.Judge(t.Context(), proof); got != verdict || !errors.Is(err, kind) {
			t.Errorf("got %s, %v; want %s, %v", got, err, verdict, kind)
		}
	}
	want(proof, registry.Current, nil)

	inner := tree.Proof{Root: proof.Root, Leaf: f.model.Levels()[1][0], Siblings: proof.Siblings[1:], PathIndices: proof.PathIndices[1:]}
	want(inner, registry.Invalid, tree.ErrInvalidProof)
	f.model.Leaves = append(f.model.Leaves, field.Element{})
	want(f.proof(5), registry.Invalid, tree.ErrInvalidProof)
	f.model.Leaves = f.model.Leaves[:5]

	f.insert(field.FromUint64(6))
	want(proof, registry.Recent, nil)
	f.update(1, 7)
	want(proof, registry.Outdated, nil)
	f.node.Call(nil, "evm_increaseTime", 3601)
	f.node.Call(nil, "evm_mine")
	want(proof, registry.Invalid, nil)
}

func TestDialKeepsTheURLSecret(t *testing.T) {
	t.Parallel()
	const secret = "/v3/0123456789abcdef"
	release := make(chan struct{})
	hanging := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-release }))
	defer hanging.Close()
	defer close(release)
	echoing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, `{"error":"bad key in `+r.URL.Path+`"}`, http.StatusUnauthorized)
	}))
	defer echoing.Close()
	closed := httptest.NewServer(nil)
	closed.Close()

	for url, want := range map[string]string{
		hanging.URL: "did not answer within", echoing.URL: "401", closed.URL: "cannot reach", "rpc.example": "must be a URL",
	} {
		config := registry.Config{URL: url + secret}
		if url == hanging.URL {
			config.CallTimeout = 50 * time.Millisecond
		}
		_, err := registry.Dial(t.Context(), config)
		wantError(t, err, nil, want)
		if err != nil && strings.Contains(err.Error(), secret[4:]) {
			t.Errorf("the key shows in %q", err)
		}
	}
}
