package main

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/leaffile"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/prefetch"
	"github.com/treeline/treeline/internal/staging"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/levelstore"
	"github.com/treeline/treeline/tree/memstore"
	"github.com/treeline/treeline/tree/proofjson"
)

func buildCommand() *cli.Command {
	return &cli.Command{
		Name:      "build",
		Usage:     "build a tree offline from a list of leaves, and print its root",
		ArgsUsage: "FILE",
		Description: examples("FILE has one value a line, or is CSV or JSON; - is stdin.\nWith --datadir, memory stays flat and the tree is kept.",
			"treeline build leaves.txt",
			"treeline build members.csv --column commitment",
			"treeline build leaves.txt --depth 10 --arity 5 --proof 3 > proof.json",
			"treeline build leaves.txt --hash poseidon2-noir",
			"treeline build leaves.txt --depth 30 --datadir ./tree"),
		Flags: []cli.Flag{
			intFlag("depth", 20, "the tree has `N` levels above the leaves"),
			intFlag("arity", 2, "each node has `N` children, from 2 to 16"),
			hashFlag("the nodes", "poseidon, which alone takes an arity above 2"),
			stringFlag("zero", "0", "the `VALUE` of an empty slot"),
			boolFlag("lean", "build a LeanIMT, as Semaphore v4 has; --depth is then the most that it may grow to (default: 32)"),
			stringFlag("datadir", "", "build in LevelDB in a new `DIR` (default: in memory)"),
			uintFlag("proof", "none", "print the proof of the leaf at `INDEX`"),
			formatFlag(), padToFlag(), columnFlag(),
		},
		Action: build,
	}
}

// built is printed as a proof with a size, or without the proof as just root and size.
type built struct {
	*tree.Proof
	Root field.Element `json:"root"`
	Size uint64        `json:"size"`
}

func build(c *cli.Context) error {
	if err := wantArgs(c, 1); err != nil {
		return err
	}
	shape, err := shapeOf(c)
	if err != nil {
		return err
	}
	output, err := outputOf(c)
	if err != nil {
		return err
	}
	var result built
	if dir := c.String("datadir"); dir == "" {
		result, err = fill(c, memstore.New(shape))
	} else {
		err = staging.Build(dir, func(scratch string) error {
			store, err := levelstore.Open(scratch, shape)
			if err != nil {
				return err
			}
			result, err = fill(c, store)
			return errors.Join(err, store.Close())
		})
	}
	if err != nil {
		return err
	}
	if result.Proof == nil {
		return report(c, result, "root %s\nsize %d", result.Root, result.Size)
	}
	if output.Format != proofjson.Treeline {
		return reportProof(c, output, api.Proof{Proof: *result.Proof})
	}
	return reportJSON(c, result)
}

func shapeOf(c *cli.Context) (*tree.Shape, error) {
	hash, err := hashOf(c)
	if err != nil {
		return nil, err
	}
	shape, err := poseidonShapeOf(c)
	if err != nil {
		return nil, err
	}
	return shape.WithHash(hash)
}

func poseidonShapeOf(c *cli.Context) (*tree.Shape, error) {
	zero, err := parseElement("--zero", c.String("zero"))
	switch {
	case err != nil:
		return nil, err
	case !c.Bool("lean"):
		return tree.NewShape(c.Int("depth"), c.Int("arity"), zero)
	case c.Int("arity") != 2 || !zero.IsZero():
		return nil, errors.New("a lean tree has arity 2 and the zero value 0")
	case c.IsSet("depth"):
		return tree.NewLeanShape(c.Int("depth"))
	}
	return tree.NewLeanShape(chain.MaxDepth)
}

func fill(c *cli.Context, store tree.Store) (result built, err error) {
	t, removed := tree.New(store), 0
	zero := store.Shape().Zero(0)
	countRemoved := func(leaf leaffile.Leaf) error {
		if leaf.Value == zero {
			removed++
		}
		return nil
	}
	for chunk, err := range prefetch.Ahead(c.Context, func(ctx context.Context) iter.Seq2[[]field.Element, error] {
		return leafChunks(ctx, c, c.Args().First(), "building", c.Bool("lean"), countRemoved)
	}) {
		if err != nil {
			return result, err
		}
		if err := t.Batch(func(d *tree.Draft) error { return d.AppendSlots(chunk...) }); errors.Is(err, tree.ErrFull) {
			return result, fmt.Errorf("%w: the file has more than the %d leaves that fit (raise --depth)", tree.ErrFull, t.Shape().Capacity())
		} else if err != nil {
			return result, err
		}
	}
	if c.IsSet("proof") {
		proof, err := t.Proof(c.Uint64("proof"))
		if err != nil {
			return result, fmt.Errorf("--proof: %w", err)
		}
		result.Proof = &proof
	}
	if removed > 0 {
		note(c, "slots that hold the zero value, and count as removed: %d", removed)
	}
	result.Size = t.Size()
	result.Root, err = t.Root()
	return result, err
}
