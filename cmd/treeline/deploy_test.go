package main

import (
	"testing"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree/field"
)

func TestDeployTakesPoseidonSolidityAsItsHasher(t *testing.T) {
	s := newStack(t, "--depth 1")
	hasher := *s.node.Send(nil, anvil.PoseidonSolidity()).ContractAddress
	deployed := s.node.Open(s.node.URL, s.deploy("--depth 4 --hasher "+hasher.Hex()))

	model := naive.New(4, 2, field.Element{})
	model.Leaves = naive.Sequence(1, 3)
	must.Get(deployed.Writer(anvil.Signer(0)).InsertMany(t.Context(), model.Leaves))
	root := must.Get(deployed.State(t.Context())).Root
	if deployed.Params().Hasher != hasher || root != model.Root() {
		t.Errorf("hasher %s and root %s; want %s and %s", deployed.Params().Hasher, root, hasher, model.Root())
	}
}
