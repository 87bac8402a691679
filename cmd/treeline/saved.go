package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
)

// savedTreeFlags are read by connectTo.
func savedTreeFlags(defaultURLs ...string) []cli.Flag {
	return append(endpointFlags(defaultURLs...), stringFlag("contract", "", "refuse data that is not of the contract with this `ADDRESS` or published name"))
}

// connectTo returns a source of the contracts that saved data is of, unless --contract names another.
// The indexer gives each the kind that the data records.
func connectTo(c *cli.Context, saved []source.Contract) (*source.Source, error) {
	config, err := endpointsOf(c)
	if err != nil {
		return nil, err
	}
	if text := c.String("contract"); text != "" {
		wanted, err := parseContract("--contract", text)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(saved, func(contract source.Contract) bool { return sameContract(contract, wanted) }) {
			return nil, fmt.Errorf("--contract is %s, but the data is for %s", describeContracts([]source.Contract{wanted}), describeContracts(saved))
		}
	}
	config.Contracts = saved
	return source.New(config)
}

// connectToTree is connectTo for data of one tree, which --tree must not contradict.
func connectToTree(c *cli.Context, saved chain.Identity) (*source.Source, error) {
	name, err := treeNameOf(c, func() (uint64, error) { return saved.ChainID, nil })
	if err != nil {
		return nil, err
	}
	if name != "" && name != saved.Tree && name != saved.Name() {
		return nil, fmt.Errorf("--tree is %s, but the data is for %s", name, saved.Name())
	}
	contract := source.Contract{Address: saved.Contract}
	if saved.Tree != "" {
		contract.Trees = []protocol.ID{protocol.ID(saved.Tree)}
	}
	return connectTo(c, []source.Contract{contract})
}
