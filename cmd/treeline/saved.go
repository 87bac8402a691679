package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/config"
	"github.com/treeline/treeline/cmd/treeline/internal/naming"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
)

// savedTreeFlags are read by connectTo.
func savedTreeFlags(defaultURLs ...string) []cli.Flag {
	return append(endpointFlags(defaultURLs...), stringFlag("contract", "", "refuse data that is not of the contract with this `ADDRESS` or published name"))
}

// connectTo returns a source of the contracts that saved data is of, unless --contract or the file names only others.
// The indexer gives each the kind that the data records, and refuses the data if the file says otherwise.
func connectTo(c *cli.Context, saved []source.Contract) (*source.Source, error) {
	from, err := endpointsOf(c)
	if err != nil {
		return nil, err
	}
	wanted, err := contractsOf(c)
	if err != nil {
		return nil, err
	}
	for _, contract := range saved {
		described := fileOf(c).describe(contract)
		if described.Unset != nil {
			return nil, described.Unset
		}
		contract.Protocol = described.Protocol
		from.Contracts = append(from.Contracts, contract)
	}
	isSaved := func(w config.Contract) bool {
		return slices.ContainsFunc(saved, func(contract source.Contract) bool { return naming.Same(contract, w.Contract) })
	}
	switch {
	case len(wanted) == 0 || slices.ContainsFunc(wanted, isSaved):
		return source.New(from)
	case c.String("contract") == "":
		return nil, fmt.Errorf("the data is for %s, which %s does not have", describeContracts(saved), fileOf(c).Path)
	}
	return nil, fmt.Errorf("--contract is %s, but the data is for %s", describeContracts([]source.Contract{wanted[0].Contract}), describeContracts(saved))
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
