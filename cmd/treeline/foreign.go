package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/protocol/treeline"
	"github.com/treeline/treeline/indexer/source"
)

// foreignError is how openTarget refuses a contract of another kind. verify goes on from it.
type foreignError struct {
	contract source.Contract
	kind     string
}

func (e *foreignError) Error() string {
	return fmt.Sprintf("contract %s is of kind %s: treeline can read its trees, but sends only to Treeline's own contracts",
		describeContracts([]source.Contract{e.contract}), e.kind)
}

// refuseForeign returns nil for a tree of Treeline's own. Older indexers, which follow no other, name no kind.
func refuseForeign(tree api.Status) error {
	if tree.Kind == "" || tree.Kind == treeline.Protocol.Kind() {
		return nil
	}
	contract := source.Contract{Address: tree.Contract}
	contract.Protocol, _ = known.Kind(tree.Kind) // if this release lacks the kind, the views decide
	if tree.Tree != "" {
		contract.Trees = []protocol.ID{protocol.ID(tree.Tree)}
	}
	return &foreignError{contract, tree.Kind}
}

// openRegistry opens one of Treeline's own contracts, and names the kind of any other.
func openRegistry(c *cli.Context, chain *registry.Chain, contract source.Contract) (*registry.Registry, error) {
	if contract.Name != "" {
		deployment, err := known.Named(contract.Name, chain.ID())
		if err != nil {
			return nil, err
		}
		contract.Address, contract.Protocol = deployment.Address, cmp.Or(contract.Protocol, deployment.Protocol)
	}
	if contract.Protocol != nil && contract.Protocol != treeline.Protocol {
		return nil, &foreignError{contract, contract.Protocol.Kind()}
	}
	opened, err := registry.Open(c.Context, chain, contract.Address)
	switch {
	case errors.Is(err, registry.ErrNotTreeline):
		if kind := kindOf(c, contract); kind != "" && kind != treeline.Protocol.Kind() {
			err = &foreignError{contract, kind}
		}
	case err == nil && len(contract.Trees) > 0:
		return nil, fmt.Errorf("--tree: contract %s has one tree and no IDs", contract.Address)
	}
	return opened, err
}

// kindOf returns "" if the contract answers as no known kind.
func kindOf(c *cli.Context, contract source.Contract) string {
	src, err := sourceOfOne(c, source.Contract{Address: contract.Address})
	if err != nil {
		return ""
	}
	defer src.Close()
	kind, _ := src.Kind(c.Context)
	return kind
}

func sourceOfOne(c *cli.Context, contract source.Contract) (*source.Source, error) {
	return source.New(source.Config{
		URLs: c.StringSlice("rpc"), Header: rpcHeaderOf(c), HideHosts: fileOf(c).hidesHosts(), Contracts: []source.Contract{contract}, Logger: loggerOf(c),
	})
}
