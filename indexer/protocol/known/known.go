// Package known lists the built-in protocols, and the deployments that their authors have published.
package known

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/privacypool"
	"github.com/treeline/treeline/indexer/protocol/railgun"
	"github.com/treeline/treeline/indexer/protocol/rln"
	"github.com/treeline/treeline/indexer/protocol/semaphore"
	"github.com/treeline/treeline/indexer/protocol/semaphorev3"
	"github.com/treeline/treeline/indexer/protocol/treeline"
)

// Protocols returns them in the order in which a contract is tried against them.
func Protocols() []protocol.Protocol {
	return []protocol.Protocol{treeline.Protocol, semaphore.Protocol, privacypool.Protocol, semaphorev3.Protocol, rln.Protocol, railgun.Protocol}
}

// Kind returns the protocol of a kind.
func Kind(kind string) (protocol.Protocol, error) {
	var kinds []string
	for _, p := range Protocols() {
		if p.Kind() == kind {
			return p, nil
		}
		kinds = append(kinds, p.Kind())
	}
	return nil, fmt.Errorf("unknown kind %.40q: choose %s", kind, strings.Join(kinds, ", "))
}

// Deployment is a contract as its authors have published it. None was compared with a live chain.
type Deployment struct {
	Name     string
	ChainID  uint64
	Address  common.Address
	Protocol protocol.Protocol
	// Block is where its logs are said to start, or 0 if that is not known.
	Block uint64
}

// Deployments returns all that are known.
func Deployments() []Deployment { return slices.Clone(deployments) }

// Named returns the deployment of a name on a chain.
func Named(name string, chainID uint64) (Deployment, error) {
	var chains []uint64
	for _, d := range deployments {
		if d.Name == name && d.ChainID == chainID {
			return d, nil
		} else if d.Name == name {
			chains = append(chains, d.ChainID)
		}
	}
	if chains == nil {
		return Deployment{}, fmt.Errorf("%.60q is neither an address nor the name of a published deployment", name)
	}
	return Deployment{}, fmt.Errorf("%s is not published on chain %d, only on chains %v: give its address", name, chainID, chains)
}
