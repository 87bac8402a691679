package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/tree/field"
)

// Every FrontierTree has the views and events that this binding is used for.
var contractABI = bindings.NewRegistry()

// Connect makes the source refuse endpoints of any other chain than chainID, and
// returns the contract's Identity. With 0, the first endpoint that answers decides.
// It returns ErrWrongChain if any endpoint that answers now is of another chain.
func (s *Source) Connect(ctx context.Context, chainID uint64) (chain.Identity, error) {
	s.chainID.Store(chainID)
	s.Close() // they were checked against another ID
	if err := s.checkEndpoints(ctx); err != nil {
		return chain.Identity{}, err
	}
	return s.Identity(ctx)
}

// checkEndpoints makes the first endpoint that answers the active one.
func (s *Source) checkEndpoints(ctx context.Context) error {
	if len(s.endpoints) == 1 {
		return nil
	}
	found := false
	for i, e := range s.endpoints {
		switch err := e.call(ctx, &s.chainID, nil, "eth_chainId"); {
		case errors.Is(err, ErrWrongChain):
			return err
		case err != nil:
			s.log.Warn("an endpoint does not answer", "error", err)
		case !found:
			found = true
			s.active.Store(int64(i))
		}
	}
	return nil
}

// Identity asks the active endpoint which tree the contract holds.
func (s *Source) Identity(ctx context.Context) (chain.Identity, error) {
	var served hexutil.Uint64
	if err := s.call(ctx, &served, "eth_chainId"); err != nil {
		return chain.Identity{}, err
	}
	depth, err := view(ctx, s, string(Latest), contractABI.PackDepth(), contractABI.UnpackDepth)
	if err != nil {
		return chain.Identity{}, s.notATree(err)
	}
	zero, err := view(ctx, s, string(Latest), contractABI.PackZeroValue(), contractABI.UnpackZeroValue)
	if err != nil {
		return chain.Identity{}, s.notATree(err)
	}
	id := chain.Identity{ChainID: uint64(served), Contract: s.contract, Depth: int(depth)}
	if id.ZeroValue, err = field.FromBig(zero); err == nil {
		_, err = id.Shape()
	}
	return id, s.notATree(err)
}

func (s *Source) notATree(err error) error {
	if err == nil || errors.Is(err, ErrUnreachable) || errors.Is(err, ErrWrongChain) || errors.Is(err, ErrNoContract) {
		return err
	}
	return fmt.Errorf("the contract at %s does not answer as a Treeline tree: %w", s.contract, err)
}

// State returns the contract's state at the end of a block. Unless it is an
// archive node, the endpoint knows that only for recent blocks.
func (s *Source) State(ctx context.Context, block uint64) (chain.State, error) {
	reply, err := view(ctx, s, hexutil.EncodeUint64(block), contractABI.PackState(), contractABI.UnpackState)
	if err != nil {
		return chain.State{}, fmt.Errorf("state at block %d: %w", block, err)
	}
	root, err := field.FromBig(reply.Root)
	if err != nil {
		return chain.State{}, fmt.Errorf("root at block %d: %w", block, err)
	}
	return chain.State{Version: reply.Version, Size: reply.Size, Root: root}, nil
}

func view[T any](ctx context.Context, s *Source, block string, input []byte, unpack func([]byte) (T, error)) (T, error) {
	var none T
	var output *hexutil.Bytes
	message := map[string]any{"to": s.contract, "data": hexutil.Bytes(input)}
	switch err := s.call(ctx, &output, "eth_call", message, block); {
	case err != nil:
		return none, err
	case output == nil:
		return none, fmt.Errorf("%w: eth_call returned null", ErrRefused)
	case len(*output) == 0:
		return none, fmt.Errorf("%w at %s on chain %d", ErrNoContract, s.contract, s.chainID.Load())
	}
	return unpack(*output)
}
