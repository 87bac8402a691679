package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common"
	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/config"
	"github.com/treeline/treeline/cmd/treeline/internal/naming"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/source"
)

func kindFlag() cli.Flag {
	return stringFlag("kind", "", "the contract's `KIND`: "+strings.Join(known.Kinds(), ", ")+" (default: found from its views, where they tell)")
}

// valuesOf reads a flag that some commands take once, and others many times. An empty value is no value.
func valuesOf(c *cli.Context, flag string) []string {
	values := slices.Clone(c.StringSlice(flag))
	if _, isList := c.Value(flag).(cli.StringSlice); !isList {
		values = []string{c.String(flag)}
	}
	return slices.DeleteFunc(values, func(value string) bool { return value == "" })
}

// contractsOf returns those of --contract as the file describes them, or else all of the file's.
func contractsOf(c *cli.Context) (contracts []config.Contract, err error) {
	for _, text := range valuesOf(c, "contract") {
		contract, err := parseContract("--contract", text)
		if err != nil {
			return nil, err
		}
		contracts = append(contracts, fileOf(c).describe(contract))
	}
	if contracts == nil {
		return fileOf(c).Contracts, nil
	}
	return contracts, nil
}

// oneContractOf is for a command about one. It returns nil if neither --contract, --tree nor the file names any.
func oneContractOf(c *cli.Context) (*source.Contract, error) {
	contracts, err := contractsOf(c)
	if err != nil {
		return nil, err
	}
	if name := c.String("tree"); name != "" && c.String("contract") == "" {
		of, _, err := parseTree(name)
		if err != nil {
			return nil, err
		}
		if of != nil {
			contracts = []config.Contract{fileOf(c).describe(*of)}
		}
	}
	if len(contracts) == 0 {
		return nil, nil
	}
	if path := fileOf(c).Path; len(contracts) > 1 {
		return nil, fmt.Errorf("%s has %d contracts, and %s needs one: pick it with --config %s --contract ADDRESS", path, len(contracts), c.Command.Name, shellWord(path))
	}
	only, err := withContractFlags(c, contracts)
	if err != nil {
		return nil, err
	}
	return &only[0], nil
}

func needContract(c *cli.Context) error {
	return misuse(c, c.Command.Name+" needs --contract, or a [[contract]] in "+cmp.Or(fileOf(c).Path, config.DefaultPath))
}

// describe returns what the file says of a contract. While one of the file's is unknown for want of a variable, that one may be meant.
func (f *configFile) describe(contract source.Contract) config.Contract {
	unlisted := config.Contract{Contract: contract}
	for _, listed := range f.Contracts {
		if naming.Same(listed.Contract, contract) {
			listed.Name = contract.Name
			listed.Address = contract.Address
			return listed
		}
		if listed.Name == "" && listed.Address == (common.Address{}) {
			unlisted.Unset = cmp.Or(unlisted.Unset, listed.Unset)
		}
	}
	return unlisted
}

// withContractFlags applies --kind, --from-block and --tree. They win over the file's entries, unless they are from its top.
func withContractFlags(c *cli.Context, given []config.Contract) (contracts []source.Contract, err error) {
	file := fileOf(c)
	kind, err := protocolOf(c)
	if err != nil {
		return nil, err
	}
	for _, g := range given {
		if g.Unset != nil {
			return nil, g.Unset
		}
		overruled := kind != nil && !file.gave("kind") && g.Kind != kind.Kind()
		if overruled || g.Protocol == nil {
			g.Protocol = kind
		}
		hasBlock := g.FromBlock != nil || g.UnsetBlock != nil
		if c.IsSet("from-block") && (!hasBlock || !file.gave("from-block")) {
			g.FromBlock = new(c.Uint64("from-block"))
		} else if g.UnsetBlock != nil && flagOf(c.Command, "from-block") != nil {
			return nil, g.UnsetBlock
		}
		g.Trees = nil
		contracts = append(contracts, g.Contract)
	}
	for _, name := range valuesOf(c, "tree") {
		err := keepTree(contracts, name)
		if err != nil && file.gave("tree") {
			return nil, file.blame("tree", err, "want ADDRESS:ID, of a contract that is followed")
		} else if err != nil {
			return nil, err
		}
	}
	for i, g := range given {
		if contracts[i].Trees == nil {
			contracts[i].Trees = g.Trees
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

func parseContract(what, text string) (source.Contract, error) {
	contract, err := naming.ParseContract(text)
	if err != nil {
		return contract, fmt.Errorf("%s: %w", what, err)
	}
	return contract, nil
}

// parseTree reads ID, CONTRACT or CONTRACT:ID. The part that is left out is nil or empty.
func parseTree(name string) (of *source.Contract, id protocol.ID, err error) {
	contractText, idText, both := strings.Cut(name, ":")
	// An address would also pass for an ID in hex.
	isAddress := common.IsHexAddress(name) && strings.HasPrefix(name, "0x")
	if both || isAddress || slices.Contains(naming.Published(), name) {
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
	at := slices.IndexFunc(contracts, func(given source.Contract) bool { return of == nil || naming.Same(given, *of) })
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
