package main

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/indexer/protocol/known"
)

func treeFlag() cli.Flag {
	return stringFlag("tree", "", "the tree's `NAME`, where there are many: ID, ADDRESS or ADDRESS:ID; a name such as semaphore may stand for ADDRESS")
}

// askedName returns --tree as an indexer or its database is asked for it.
// Only they can tell what a kind means, since that depends on the contracts that they follow.
func askedName(c *cli.Context, chainID func() (uint64, error)) (string, error) {
	contract, _, _ := strings.Cut(c.String("tree"), ":")
	if _, err := known.Kind(contract); err == nil {
		return c.String("tree"), nil
	}
	return treeNameOf(c, chainID)
}

// treeNameOf returns --tree with an address for its contract. It asks for the chain only to look up a published name.
func treeNameOf(c *cli.Context, chainID func() (uint64, error)) (string, error) {
	if c.String("tree") == "" {
		return "", nil
	}
	of, id, err := parseTree(c.String("tree"))
	if err != nil || of == nil {
		return string(id), err
	}
	if of.Name != "" {
		on, err := chainID()
		if err != nil {
			return "", err
		}
		deployment, err := known.Named(of.Name, on)
		if err != nil {
			return "", fmt.Errorf("--tree: %w", err)
		}
		of.Address = deployment.Address
	}
	return chain.Identity{Contract: of.Address, Tree: string(id)}.Name(), nil
}

// clientOf returns a client of the tree that --tree names at an indexer.
func clientOf(c *cli.Context, url string) (*client.Client, error) {
	whole, err := client.New(url)
	if err != nil {
		return nil, err
	}
	name, err := treeNameAt(c, whole)
	block := c.Uint64("min-block")
	if err == nil && block > 0 { // the wait has no end, so show a mistyped block
		if status, err := whole.Status(c.Context); err == nil && status.HeadBlock+1 < block {
			note(c, "waiting for block %d; the indexer's head is block %d", block, status.HeadBlock)
		}
	}
	return whole.Tree(name).MinBlock(block), err
}

// treeNameAt is askedName for an indexer. One of an earlier release knows no
// names, so a published deployment goes by its address if the indexer has that tree.
func treeNameAt(c *cli.Context, whole *client.Client) (string, error) {
	chainID := sync.OnceValues(func() (uint64, error) {
		status, err := whole.Status(c.Context)
		return status.ChainID, err
	})
	asked, err := askedName(c, chainID)
	if err != nil {
		return "", err
	}
	published, err := treeNameOf(c, chainID)
	if err != nil || published == asked {
		return asked, nil
	}
	if _, err := whole.Tree(published).Status(c.Context); err != nil {
		return asked, nil
	}
	return published, nil
}

// viewOf returns the tree that --tree names in a database.
func viewOf(c *cli.Context, database *indexer.Database) (*indexer.View, error) {
	name, err := askedName(c, func() (uint64, error) { return database.Identity().ChainID, nil })
	if err != nil {
		return nil, err
	}
	view, err := database.ViewOf(name)
	if errors.Is(err, indexer.ErrManyTrees) {
		err = fmt.Errorf("the database holds %s: name one with --tree", countTrees(database.Trees()))
	}
	return view, err
}

var errNameATree = errors.New("the indexer does not follow exactly one tree: name one with --tree (`treeline status` lists them)")

// hintAtTree puts the indexer's demand for a name in the command's terms.
func hintAtTree(err error) error {
	if refusal, refused := errors.AsType[*api.Error](err); refused && refusal.Code == api.CodeTreeRequired {
		return errNameATree
	}
	return err
}

func countTrees(count uint64) string {
	if count == 1 {
		return "1 tree"
	}
	return fmt.Sprintf("%d trees", count)
}
