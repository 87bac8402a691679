package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/cmd/treeline/internal/progress"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

func removeCommand() *cli.Command {
	return &cli.Command{
		Name:      "remove",
		Usage:     "empty slots of the tree, for good",
		ArgsUsage: "INDEX...",
		Description: examples("It checks every index first, then sends one transaction for each. It fetches the proofs from the indexer,\n"+
			"and again if another change outdates one. If somebody else changes one of the leaves meanwhile, it stops.",
			"treeline remove 3",
			"treeline remove 3 4 9 --json"),
		Flags:  writeFlags(retryFlag()),
		Action: remove,
	}
}

func remove(c *cli.Context) error {
	indices, err := indicesOf(c)
	if err != nil {
		return err
	}
	return withWriter(c, true, func(t *target, writer *registry.Writer) error {
		proofs := make([]tree.Proof, len(indices))
		fetching, removing := progress.New(c.App.ErrWriter, "fetching proofs"), progress.New(c.App.ErrWriter, "removing")
		defer fetching.Done()
		defer removing.Done()
		for i, index := range indices {
			fetching.Set(uint64(i), uint64(len(indices)))
			if proofs[i], err = patiently(c, func() (tree.Proof, error) { return t.prove(c.Context, index) }); err != nil {
				return err
			}
		}
		fetching.Done()
		for i, proof := range proofs {
			removing.Set(uint64(i), uint64(len(proofs)))
			receipt, err := writer.RemoveWithRetry(c.Context, proof, t.prove)
			if err != nil && len(indices) > 1 {
				return fmt.Errorf("index %d: %w (removed: %v; not tried: %v)", proof.Index, err, indices[:i], indices[i+1:])
			}
			if err != nil {
				return err
			}
			result := struct {
				Index uint64        `json:"index"`
				Leaf  field.Element `json:"leaf"`
				registry.Receipt
			}{proof.Index, proof.Leaf, receipt}
			if err := report(c, result, "removed %s from index %d %s", proof.Leaf, proof.Index, describe(receipt)); err != nil {
				return err
			}
		}
		return nil
	})
}

func indicesOf(c *cli.Context) ([]uint64, error) {
	if !c.Args().Present() {
		return nil, wantArgs(c, 1)
	}
	var indices []uint64
	seen := map[uint64]bool{}
	for _, text := range c.Args().Slice() {
		index, err := parseIndex(text)
		if err != nil {
			return nil, err
		}
		if seen[index] {
			return nil, fmt.Errorf("index %d is given twice", index)
		}
		indices, seen[index] = append(indices, index), true
	}
	return indices, nil
}
