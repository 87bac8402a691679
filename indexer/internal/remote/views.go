package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

var (
	// ErrOtherTree means that saved data is not of the tree at its address.
	ErrOtherTree = errors.New("another tree")
	errBadAnswer = errors.New("the contract's answer cannot be decoded")
)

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

// Identity asks which tree this is.
func (n *Node) Identity(ctx context.Context, t Tree) (chain.Identity, error) {
	return Twice(func() (chain.Identity, error) { return n.identity(ctx, t) })
}

// Shows returns an error unless the contract holds this tree.
func (n *Node) Shows(ctx context.Context, t Tree, want chain.Identity) error {
	identity, err := n.identity(ctx, t)
	if err == nil && identity != want {
		identity, err = n.Identity(ctx, t)
	}
	if err == nil && identity != want {
		return fmt.Errorf("%w: it is for %s, but the endpoint shows %s", ErrOtherTree, want, identity)
	}
	return err
}

func (n *Node) identity(ctx context.Context, t Tree) (chain.Identity, error) {
	var served hexutil.Uint64
	if err := n.endpoint.Call(ctx, &served, "eth_chainId"); err != nil {
		return chain.Identity{}, err
	}
	shape, err := n.shape(ctx, t)
	return IdentityOf(uint64(served), t.Name(), t.Protocol.Kind(), shape), err
}

// Shape asks for a tree's, unless its protocol knows it.
func (n *Node) Shape(ctx context.Context, t Tree) (protocol.Shape, error) {
	return Twice(func() (protocol.Shape, error) { return n.shape(ctx, t) })
}

func (n *Node) shape(ctx context.Context, t Tree) (protocol.Shape, error) {
	var unanswered error
	shape, err := t.Protocol.Shape(t.ID, func(input []byte) ([]byte, error) {
		answer, err := n.caller(ctx, t.Address)(input)
		if err != nil && !errors.Is(err, protocol.ErrReverted) {
			unanswered = err
		}
		return answer, err
	})
	if err == nil {
		err = CheckShape(shape)
	}
	switch {
	case err == nil || unanswered != nil:
		return shape, unanswered
	case t.ID != "":
		return shape, fmt.Errorf("tree %s: %w", t.Name(), err)
	}
	return shape, cmp.Or(n.checkCode(ctx, t.Address), notA(t.Address, t.Protocol, err))
}

// CheckShape refuses a shape that cannot be mirrored.
func CheckShape(shape protocol.Shape) error {
	if shape.Depth < 1 || shape.Depth > chain.MaxDepth || shape.Lean && !shape.Zero.IsZero() {
		return fmt.Errorf("its depth is %d, and must be from 1 to %d", shape.Depth, chain.MaxDepth)
	}
	return nil
}

// caller calls views that the contract may lack. It blames the contract for a refusal
// only if the node answers a call that cannot revert.
func (n *Node) caller(ctx context.Context, address common.Address) protocol.Caller {
	return func(input []byte) (answer []byte, err error) {
		answered, err := n.endpoint.Answers(ctx,
			func(call rpc.Caller) error {
				return call(ctx, (*hexutil.Bytes)(&answer), "eth_call", message(address, input), Latest)
			},
			func(call rpc.Caller) error { return call(ctx, nil, "eth_call", message(common.Address{}, nil), Latest) })
		if err == nil && (!answered || len(answer) == 0) {
			return nil, protocol.ErrReverted
		}
		return answer, err
	}
}

func (n *Node) checkCode(ctx context.Context, address common.Address) error {
	var code hexutil.Bytes
	if n.endpoint.Try(ctx, &code, "eth_getCode", address, Latest) == nil && len(code) == 0 {
		return n.noContract(address)
	}
	return nil
}

func (n *Node) noContract(address common.Address) error {
	return fmt.Errorf("%w at %s on chain %d", ErrNoContract, address, n.pool.ChainID())
}

// at calls views that the contract has, at the end of a block.
func (n *Node) at(ctx context.Context, call rpc.Caller, address common.Address, block uint64) protocol.Caller {
	return func(input []byte) ([]byte, error) {
		var answer hexutil.Bytes
		err := call(ctx, &answer, "eth_call", message(address, input), hexutil.Uint64(block))
		if err == nil && len(answer) == 0 {
			err = n.noContract(address)
		}
		return answer, err
	}
}

func message(to common.Address, input []byte) map[string]any {
	return map[string]any{"to": to, "data": hexutil.Bytes(input)}
}

func read[T any](view protocol.View[T], call protocol.Caller) (result T, err error) {
	answers := make([][]byte, len(view.Calls))
	for i, input := range view.Calls {
		if answers[i], err = call(input); err != nil {
			return result, err
		}
	}
	return decode(view, answers)
}

func decode[T any](view protocol.View[T], answers [][]byte) (T, error) {
	result, err := view.Read(answers)
	if err != nil {
		err = fmt.Errorf("%w: %w", errBadAnswer, err)
	}
	return result, err
}

// State returns a tree's state at the end of a block. Unless it is an archive node, the node knows that
// only for recent blocks. Where the contract counts no versions, the result has the version of mirrored.
func (n *Node) State(ctx context.Context, t Tree, mirrored chain.State, block uint64) (chain.State, error) {
	return n.state(ctx, n.endpoint.Call, t, mirrored, block)
}

// TryState is State for a block that the node has probably pruned.
func (n *Node) TryState(ctx context.Context, t Tree, mirrored chain.State, block uint64) (chain.State, error) {
	return n.state(ctx, n.endpoint.Try, t, mirrored, block)
}

func (n *Node) state(ctx context.Context, call rpc.Caller, t Tree, mirrored chain.State, block uint64) (chain.State, error) {
	state, err := read(t.Protocol.State(t.ID, mirrored), n.at(ctx, call, t.Address, block))
	if err != nil {
		return chain.State{}, fmt.Errorf("state at block %d: %w", block, err)
	}
	return t.comparable(state, mirrored), nil
}

// comparable makes a state equal to mirrored if it tells of the same tree.
func (t Tree) comparable(state, mirrored chain.State) chain.State {
	if !t.Protocol.Traits().Versioned {
		if state.Version = mirrored.Version; state.Size == 0 && mirrored.Size == 0 { // a tree that does not exist yet has no root
			state.Root = mirrored.Root
		}
	}
	return state
}

// Peaks returns the contract's frontier at the end of a block, if its kind has a view of that.
func (n *Node) Peaks(ctx context.Context, t Tree, block uint64) ([]field.Element, error) {
	p, ok := t.Protocol.(interface {
		Peaks() protocol.View[[]field.Element]
	})
	if !ok {
		return nil, fmt.Errorf("a contract of kind %s does not show its frontier, so its logs must be replayed", t.Protocol.Kind())
	}
	peaks, err := read(p.Peaks(), n.at(ctx, n.endpoint.Call, t.Address, block))
	if err != nil {
		return nil, fmt.Errorf("frontier at block %d: %w", block, err)
	}
	return peaks, nil
}

// Count returns how many trees a contract has, if its kind numbers them and it has the view.
func (n *Node) Count(ctx context.Context, c *Contract, block uint64) (count uint64, counted bool, err error) {
	counter, ok := c.Protocol.(protocol.Counter)
	if !ok {
		return 0, false, nil
	}
	if count, err = read(counter.Count(), n.at(ctx, n.endpoint.Try, c.Address, block)); err == nil {
		return count, true, nil
	}
	if _, err = read(counter.Count(), n.caller(ctx, c.Address)); errors.Is(err, protocol.ErrReverted) || errors.Is(err, errBadAnswer) {
		return 0, false, nil
	}
	count, err = read(counter.Count(), n.at(ctx, n.endpoint.Call, c.Address, block))
	return count, err == nil, err
}
