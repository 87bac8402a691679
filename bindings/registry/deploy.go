package registry

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/bindings"
)

// The contract's limits.
const (
	MaxDepth       = 32
	MaxHistorySize = 1024
)

// DefaultParams returns a tree of about a million slots, which remembers 64 roots for an hour.
func DefaultParams() Params { return Params{Depth: 20, HistorySize: 64, HistoryTTL: time.Hour} }

// Validate reports the first parameter that the contract would refuse or cannot hold.
func (p Params) Validate() error {
	switch {
	case p.Depth < 1 || p.Depth > MaxDepth:
		return fmt.Errorf("the depth must be from 1 to %d, not %d", MaxDepth, p.Depth)
	case p.HistorySize < 0 || p.HistorySize > MaxHistorySize:
		return fmt.Errorf("the root history must hold from 0 to %d roots, not %d", MaxHistorySize, p.HistorySize)
	case p.HistoryTTL < 0 || p.HistoryTTL > math.MaxUint32*time.Second || p.HistoryTTL%time.Second != 0:
		return fmt.Errorf("the root TTL must be whole seconds from 0 to 136 years, not %s", p.HistoryTTL)
	}
	return nil
}

// Deploy deploys a Registry, after a hasher if params names none. The signer gets every role.
// The receipt is the Registry's: its block is where an indexer starts.
func Deploy(ctx context.Context, chain *Chain, signer Signer, params Params) (*Registry, Receipt, error) {
	if err := params.Validate(); err != nil {
		return nil, Receipt{}, err
	}
	task := "deploy the registry"
	if params.Hasher == (common.Address{}) {
		hasher, err := chain.create(ctx, signer, bindings.HasherMetaData.Bin, nil)
		if err != nil {
			return nil, Receipt{}, fmt.Errorf("deploy the hasher: %w", err)
		}
		params.Hasher = *hasher.Contract
		task += fmt.Sprintf(" (its hasher is deployed at %s, and can be reused)", params.Hasher)
	}
	arguments := codec.PackConstructor(uint8(params.Depth), params.Zero.Big(), params.Hasher,
		uint16(params.HistorySize), uint32(params.HistoryTTL/time.Second))
	created, err := chain.create(ctx, signer, bindings.RegistryMetaData.Bin, arguments)
	if err != nil {
		return nil, Receipt{}, fmt.Errorf("%s: %w", task, err)
	}
	return &Registry{chain: chain, address: *created.Contract, params: params}, created.receipt(), nil
}

func (c *Chain) create(ctx context.Context, signer Signer, bytecode string, arguments []byte) (*mined, error) {
	outcome, err := c.transact(ctx, signer, message{Data: append(common.FromHex(bytecode), arguments...)}, nil)
	if err != nil {
		return nil, err
	}
	if outcome.Contract == nil {
		return nil, &PendingError{TxHash: outcome.TxHash, Err: errors.New("its receipt names no contract")}
	}
	return outcome, nil
}
