// Package devkey holds the published keys that development chains fund. Anyone can spend from them.
package devkey

import (
	"crypto/ecdsa"
	"net"
	"net/url"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/internal/rpc"
)

var keys = [...]string{
	"ac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80",
	"59c6995e998f97a5a0044966f0945389dc9e86dae88c7a8412f4603b6b78690d",
	"5de4111afa1a4b94908f83103eb1f1706367c2e68ca870fc3fb9a804cdab365a",
}

// Key returns the key of anvil's account 0, 1 or 2.
func Key(account int) *ecdsa.PrivateKey {
	return crypto.ToECDSAUnsafe(common.FromHex(keys[account]))
}

// Suits reports whether a published key may stand in for the user's own:
// only on a development chain on this machine.
func Suits(rpcURLs []string, chainID uint64) bool {
	return rpc.Development(chainID) && !slices.ContainsFunc(rpc.Split(rpcURLs...), func(raw string) bool {
		endpoint, err := url.Parse(raw)
		return err != nil || endpoint.Hostname() != "localhost" && !net.ParseIP(endpoint.Hostname()).IsLoopback()
	})
}
