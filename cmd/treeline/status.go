package main

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/client"
	"github.com/treeline/treeline/tree"
)

const defaultListed, maxListed = 20, 100

func statusCommand() *cli.Command {
	return &cli.Command{
		Name:  "status",
		Usage: "show the tree, or list the trees, and how fresh the indexer is",
		Description: examples("It asks only the indexer.",
			"treeline status --indexer https://indexer.example --json",
			"treeline status --tree 7"),
		Flags: []cli.Flag{
			indexerFlag(), treeFlag(), minBlockFlag(),
			intFlag("limit", defaultListed, "list up to `N` of many trees"),
			stringFlag("after", "", "list the trees after the one with this `NAME`"),
			boolFlag("ready", "fail unless the indexer is ready, as a health check needs"),
		},
		Action: printStatus,
	}
}

const statusText = `contract  %s%s
chain     %d
depth     %s%s
zero      %s
version   %d
size      %d
root      %s
block     %d of %d
ready     %s`

func printStatus(c *cli.Context) error {
	indexer, err := clientOf(c, c.String("indexer"))
	if err != nil {
		return err
	}
	s, err := indexer.Status(c.Context)
	if err != nil {
		return err
	}
	if c.Bool("ready") && !s.Ready {
		return fmt.Errorf("the indexer is not ready: %q", cmp.Or(s.Error, s.Progress, fmt.Sprintf("it is at block %d of %d", s.Block, s.HeadBlock)))
	}
	if ofNoTree(s) {
		return listTrees(c, indexer, s)
	}
	depth, which := strconv.Itoa(s.Depth), ""
	if s.Lean {
		depth = "lean, up to " + depth
	}
	hash := ""
	if s.Hash != tree.Poseidon {
		hash = "\nhash      " + s.Hash.String()
	}
	if refuseForeign(s) != nil {
		which = "\nkind      " + printable(s.Kind)
	}
	if s.Tree != "" {
		which += "\ntree      " + printable(s.Tree)
	}
	return report(c, s, statusText, s.Contract, which, s.ChainID, depth, hash, s.ZeroValue, s.Version, s.Size, s.Root, s.Block, s.HeadBlock, readiness(s))
}

// ofNoTree reports whether a status is of the indexer as a whole. Older indexers give no Name, so it goes by the depth.
func ofNoTree(s api.Status) bool { return s.Depth == 0 }

func readiness(s api.Status) string {
	switch {
	case s.Diverged != nil:
		return fmt.Sprintf("false (diverged: %s)", s.Diverged)
	case s.Error != "":
		return fmt.Sprintf("%t (the last attempt to sync failed: %q)", s.Ready, s.Error)
	case s.Progress != "":
		return fmt.Sprintf("false (%q)", s.Progress)
	}
	return strconv.FormatBool(s.Ready)
}

func listTrees(c *cli.Context, indexer *client.Client, whole api.Status) error {
	if limit := c.Int("limit"); limit < 1 || limit > maxListed {
		return fmt.Errorf("--limit must be from 1 to %d, not %d", maxListed, limit)
	}
	page, err := indexer.Trees(c.Context, c.String("after"), c.Int("limit"))
	if err != nil {
		return err
	}
	result := struct {
		ChainID   uint64       `json:"chainId"`
		Block     uint64       `json:"block"`
		HeadBlock uint64       `json:"headBlock"`
		Ready     bool         `json:"ready"`
		Error     string       `json:"error,omitempty"`
		Progress  string       `json:"progress,omitempty"`
		Trees     uint64       `json:"trees"`
		Listed    []api.Status `json:"listed"`
		Next      *string      `json:"next"`
	}{whole.ChainID, whole.Block, whole.HeadBlock, whole.Ready, whole.Error, whole.Progress, whole.Trees, page.Trees, page.Next}
	return report(c, result, "chain     %d\ntrees     %d\nblock     %d of %d\nready     %s%s",
		whole.ChainID, whole.Trees, whole.Block, whole.HeadBlock, readiness(whole), tableOf(page, whole))
}

func tableOf(page api.Trees, whole api.Status) string {
	if len(page.Trees) == 0 {
		return ""
	}
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "tree\tkind\tsize\tversion\tstate")
	for _, tree := range page.Trees {
		fmt.Fprintf(table, "\n%s\t%s\t%d\t%d\t%s", printable(tree.Name), printable(tree.Kind), tree.Size, tree.Version, stateOf(tree, whole))
	}
	_ = table.Flush() // a Builder takes everything
	if page.Next != nil {
		text.WriteString("\nFor more, add --after " + printable(*page.Next))
	}
	return "\n\n" + text.String()
}

// stateOf gives a tree's reason only if that is its own: the whole indexer's is above the table.
func stateOf(tree, whole api.Status) string {
	switch {
	case tree.Diverged != nil:
		return "diverged"
	case tree.Ready:
		return "ready"
	case tree.Error != "" && tree.Error != whole.Error:
		return fmt.Sprintf("behind (%q)", tree.Error)
	}
	return "behind"
}
