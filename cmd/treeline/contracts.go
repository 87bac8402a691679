package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common"
	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/source"
)

func kindFlag() cli.Flag {
	return stringFlag("kind", "", "the contract's `KIND`: "+strings.Join(known.Kinds(), ", ")+" (default: found from its views)")
}

func deploymentNames() (names []string) {
	for _, d := range known.Deployments() {
		names = append(names, d.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// valuesOf reads a flag that some commands take once, and others many times. An empty value is no value.
func valuesOf(c *cli.Context, flag string) []string {
	values := slices.Clone(c.StringSlice(flag))
	if _, isList := c.Value(flag).(cli.StringSlice); !isList {
		values = []string{c.String(flag)}
	}
	return slices.DeleteFunc(values, func(value string) bool { return value == "" })
}

// contractsOf reads --contract, with --kind, --from-block and --tree.
func contractsOf(c *cli.Context) (contracts []source.Contract, err error) {
	for _, text := range valuesOf(c, "contract") {
		contract, err := parseContract("--contract", text)
		if err != nil {
			return nil, err
		}
		if contract.Protocol, err = protocolOf(c); err != nil {
			return nil, err
		}
		if c.IsSet("from-block") {
			contract.FromBlock = new(c.Uint64("from-block"))
		}
		contracts = append(contracts, contract)
	}
	for _, name := range valuesOf(c, "tree") {
		if err := keepTree(contracts, name); err != nil {
			return nil, err
		}
	}
	return contracts, nil
}

// protocolOf returns nil without --kind.
func protocolOf(c *cli.Context) (protocol.Protocol, error) {
	if c.String("kind") == "" {
		return nil, nil
	}
	p, err := known.Kind(c.String("kind"))
	if err != nil {
		return nil, fmt.Errorf("--kind: %w", err)
	}
	return p, nil
}

// parseContract reads an address, or the name of a published deployment.
func parseContract(what, text string) (source.Contract, error) {
	names := deploymentNames()
	if slices.Contains(names, text) {
		return source.Contract{Name: text}, nil
	}
	address, err := parseAddress(what, text)
	if err != nil && !common.IsHexAddress(text) && !strings.HasPrefix(text, "0x") {
		err = fmt.Errorf("%w, or a published deployment: %s", err, strings.Join(names, ", "))
	}
	return source.Contract{Address: address}, err
}

// parseTree reads ID, CONTRACT or CONTRACT:ID. The part that is left out is nil or empty.
func parseTree(name string) (of *source.Contract, id protocol.ID, err error) {
	contractText, idText, both := strings.Cut(name, ":")
	// An address would also pass for an ID in hex.
	isAddress := common.IsHexAddress(name) && strings.HasPrefix(name, "0x")
	if both || isAddress || slices.Contains(deploymentNames(), name) {
		contract, err := parseContract("--tree", contractText)
		if of = &contract; err != nil || !both {
			return of, "", err
		}
	} else {
		idText = name
	}
	if id, err = protocol.ParseID(idText); err != nil {
		return nil, "", fmt.Errorf("--tree %.130q: want ID, ADDRESS or ADDRESS:ID: %w", name, err)
	}
	return of, id, nil
}

// keepTree adds a tree to those that are followed of its contract.
func keepTree(contracts []source.Contract, name string) error {
	of, id, err := parseTree(name)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(contracts, func(given source.Contract) bool { return of == nil || sameContract(given, *of) })
	switch {
	case len(contracts) > 1 && (of == nil || id == ""):
		return errors.New("with several contracts, write --tree as ADDRESS:ID, not " + name)
	case at < 0:
		return fmt.Errorf("--tree %s is not of a contract that --contract names", name)
	case id != "":
		contracts[at].Trees = append(contracts[at].Trees, id)
	}
	return nil
}

// sameContract works before the chain is known, so a name matches its address on any chain.
func sameContract(a, b source.Contract) bool {
	if (a.Name == "") == (b.Name == "") {
		return a.Name == b.Name && a.Address == b.Address
	}
	return slices.ContainsFunc(known.Deployments(), func(d known.Deployment) bool {
		return d.Name == cmp.Or(a.Name, b.Name) && d.Address == cmp.Or(a.Address, b.Address)
	})
}

// describeContracts stays short, however many there are.
func describeContracts(contracts []source.Contract) string {
	if len(contracts) > 3 {
		return fmt.Sprintf("%d contracts", len(contracts))
	}
	var names []string
	for _, contract := range contracts {
		names = append(names, cmp.Or(contract.Name, contract.Address.Hex()))
	}
	return strings.Join(names, ", ")
}
