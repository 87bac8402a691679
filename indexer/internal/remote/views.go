package remote

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

// Every FrontierTree has the views and events that this binding is used for.
var contractABI = bindings.NewRegistry()

// Twice reads something that will be stored with nothing to check it against. Both readings must agree.
func Twice[T comparable](read func() (T, error)) (T, error) {
	first, err := read()
	if err != nil {
		return first, err
	}
	second, err := read()
	if err == nil && second != first {
		err = fmt.Errorf("%w to keep to its word: it gave %v, and then %v", rpc.ErrRefused, first, second)
	}
	return second, err
}

// Identity asks which tree the contract holds.
func (n *Node) Identity(ctx context.Context) (chain.Identity, error) {
	return Twice(func() (chain.Identity, error) { return n.identity(ctx) })
}

// Shows returns an error unless the contract holds this tree.
func (n *Node) Shows(ctx context.Context, want chain.Identity) error {
	identity, err := n.identity(ctx)
	if err == nil && identity != want {
		identity, err = n.Identity(ctx)
	}
	if err == nil && identity != want {
		return fmt.Errorf("%w: it is for %s, but the endpoint shows %s", ErrOtherTree, want, identity)
	}
	return err
}

// ErrOtherTree means that saved data is not of the tree at its address.
var ErrOtherTree = errors.New("another tree")

func (n *Node) identity(ctx context.Context) (chain.Identity, error) {
	var served hexutil.Uint64
	if err := n.endpoint.Call(ctx, &served, "eth_chainId"); err != nil {
		return chain.Identity{}, err
	}
	depth, err := view(ctx, n, n.endpoint.Call, Latest, contractABI.PackDepth(), contractABI.UnpackDepth)
	if err != nil {
		return chain.Identity{}, n.notATree(ctx, err)
	}
	zero, err := view(ctx, n, n.endpoint.Call, Latest, contractABI.PackZeroValue(), contractABI.UnpackZeroValue)
	if err != nil {
		return chain.Identity{}, n.notATree(ctx, err)
	}
	id := chain.Identity{ChainID: uint64(served), Contract: n.contract, Depth: int(depth)}
	if id.Lean, err = n.isLean(ctx); err != nil {
		return chain.Identity{}, err
	}
	if id.ZeroValue, err = field.FromBig(zero); err == nil {
		_, err = id.Shape()
	}
	return id, n.notATree(ctx, err)
}

// isLean asks a view that only the contracts which can be lean have.
func (n *Node) isLean(ctx context.Context) (bool, error) {
	var answer hexutil.Bytes
	inputs := [][]byte{crypto.Keccak256([]byte("isLeanTree()"))[:4], contractABI.PackDepth()}
	has, err := n.endpoint.Has(0, 1, func(call rpc.Caller, which uint64) error {
		return call(ctx, &answer, "eth_call", message(n.contract, inputs[which]), Latest)
	})
	return has && common.BytesToHash(answer) == common.Hash{31: 1}, err
}

// notATree blames the contract for a refusal only if the node answers a call that cannot revert.
func (n *Node) notATree(ctx context.Context, err error) error {
	if err == nil || errors.Is(err, rpc.ErrUnreachable) || errors.Is(err, rpc.ErrWrongChain) || errors.Is(err, ErrNoContract) {
		return err
	}
	if rpc.Refused(err) && n.endpoint.Try(ctx, nil, "eth_call", message(common.Address{}, nil), Latest) != nil {
		return err
	}
	return fmt.Errorf("the contract at %s does not answer as a Treeline tree: %s", n.contract, err.Error())
}

// State returns the contract's state at the end of a block. Unless it is an
// archive node, the node knows that only for recent blocks.
func (n *Node) State(ctx context.Context, block uint64) (chain.State, error) {
	return n.state(ctx, n.endpoint.Call, block)
}

// TryState is State for a block that the node has probably pruned.
func (n *Node) TryState(ctx context.Context, block uint64) (chain.State, error) {
	return n.state(ctx, n.endpoint.Try, block)
}

func (n *Node) state(ctx context.Context, call rpc.Caller, block uint64) (chain.State, error) {
	reply, err := view(ctx, n, call, hexutil.EncodeUint64(block), contractABI.PackState(), contractABI.UnpackState)
	if err != nil {
		return chain.State{}, fmt.Errorf("state at block %d: %w", block, err)
	}
	root, err := field.FromBig(reply.Root)
	if err != nil {
		return chain.State{}, fmt.Errorf("root at block %d: %w", block, err)
	}
	return chain.State{Version: reply.Version, Size: reply.Size, Root: root}, nil
}

// Peaks returns the contract's frontier() at the end of a block.
func (n *Node) Peaks(ctx context.Context, block uint64) ([]field.Element, error) {
	numbers, err := view(ctx, n, n.endpoint.Call, hexutil.EncodeUint64(block), contractABI.PackFrontier(), contractABI.UnpackFrontier)
	peaks := make([]field.Element, len(numbers))
	for i := 0; err == nil && i < len(peaks); i++ {
		peaks[i], err = field.FromBig(numbers[i])
	}
	if err != nil {
		return nil, fmt.Errorf("frontier at block %d: %w", block, err)
	}
	return peaks, nil
}

func message(to common.Address, input []byte) map[string]any {
	return map[string]any{"to": to, "data": hexutil.Bytes(input)}
}

func view[T any](ctx context.Context, n *Node, call rpc.Caller, block string, input []byte, unpack func([]byte) (T, error)) (T, error) {
	var none T
	var output hexutil.Bytes
	switch err := call(ctx, &output, "eth_call", message(n.contract, input), block); {
	case err != nil:
		return none, err
	case len(output) == 0:
		return none, fmt.Errorf("%w at %s on chain %d", ErrNoContract, n.contract, n.pool.ChainID())
	}
	return unpack(output)
}
