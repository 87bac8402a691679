package main

import (
	"fmt"
	"math/bits"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/client"
)

func hideAmongFlag() cli.Flag {
	return stringFlag("hide-among", "", "tell the indexer only that the leaf is in a set of `N` slots: a power of two, or all")
}

// hiding applies --hide-among. An empty flag, as from an unset shell variable, must not reveal the leaf.
func hiding(c *cli.Context, indexer *client.Client) (_ *client.Client, hidden bool, _ error) {
	text := c.String("hide-among")
	count, err := strconv.ParseUint(text, 10, 64)
	switch {
	case text == "" && !c.IsSet("hide-among"):
		return indexer, false, nil
	case text == "all":
		count = client.All
	case err != nil || bits.OnesCount64(count) != 1 || count == 1:
		return nil, false, misuse(c, fmt.Sprintf("--hide-among: %q is neither a power of two nor all, or is 1 and hides nothing", text))
	case c.String("leaf") != "" && c.NArg() == 0 && count < client.All:
		return nil, false, misuse(c, "a leaf's value does not say which set holds it: give its INDEX, or --hide-among all")
	}
	return indexer.HideAmong(count), true, nil
}
