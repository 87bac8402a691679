// Package semaphore deploys the real Semaphore v4, from @semaphore-protocol/contracts, on anvil.
package semaphore

import (
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/internal/test/anvil"
	"github.com/treeline/treeline/internal/test/solidity"
)

// Build is Semaphore and its verifier, compiled.
type Build struct{ artifacts solidity.Build }

// Compile takes a few seconds, so deploy from one Build as often as you can.
func Compile(t testing.TB) Build {
	t.Helper()
	const sources = "contracts/node_modules/@semaphore-protocol/contracts/"
	return Build{solidity.Compile(t, sources+"Semaphore.sol", sources+"base/SemaphoreVerifier.sol")}
}

// Deploy deploys Semaphore with its verifier, and with hasher linked as its PoseidonT3.
func (b Build) Deploy(t testing.TB, node *anvil.Node, hasher common.Address) *solidity.Contract {
	t.Helper()
	verifier := b.artifacts.Artifact("SemaphoreVerifier").Deploy(t, node)
	return b.artifacts.Artifact("Semaphore").Link(hasher).Deploy(t, node, verifier.Address)
}
