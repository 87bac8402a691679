package store

import (
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol/known"
)

// isContractName reports whether text is the name of a published deployment, or of a kind.
func (c *catalog) isContractName(text string) bool {
	if text == "" || text[0] >= '0' && text[0] <= '9' { // an ID, as in most requests
		return false
	}
	_, err := known.Kind(text)
	return err == nil ||
		slices.ContainsFunc(c.Contracts, func(l listed) bool { return l.Kind == text }) ||
		slices.ContainsFunc(known.Deployments(), func(d known.Deployment) bool { return d.Name == text })
}

// addressOf returns the published deployment of a name, if that is followed.
// Otherwise the name may be the kind of just one contract, such as a Semaphore on a development chain.
func (c *catalog) addressOf(name string) (common.Address, error) {
	published, unpublished := known.Named(name, c.ChainID)
	var ofKind []common.Address
	for contract := range c.followed {
		if unpublished == nil && contract.Address == published.Address {
			return contract.Address, nil
		}
		if contract.Kind == name {
			ofKind = append(ofKind, contract.Address)
		}
	}
	switch {
	case len(ofKind) == 1:
		return ofKind[0], nil
	case len(ofKind) > 1:
		return common.Address{}, fmt.Errorf("%w: %d contracts of kind %s are followed, so name one by its address", ErrUnknownTree, len(ofKind), name)
	case unpublished == nil:
		return common.Address{}, fmt.Errorf("%w: %s is contract %s, which is not followed", ErrUnknownTree, name, published.Address)
	}
	return common.Address{}, fmt.Errorf("%w: %s is not published on chain %d, and is not the kind of a followed contract", ErrUnknownTree, name, c.ChainID)
}
