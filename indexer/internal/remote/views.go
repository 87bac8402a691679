package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/tree/field"
)

// contractError is a failure that is the contract's, and not the endpoint's.
type contractError struct{ error }

func (e contractError) Unwrap() error { return e.error }

// ContractsFault reports whether a view failed because of its contract: it reverts, has no code, or answers nonsense.
func ContractsFault(err error) bool {
	_, contracts := errors.AsType[contractError](err)
	return contracts || errors.Is(err, protocol.ErrReverted)
}

// revert is protocol.ErrReverted with the data that the contract gave.
type revert struct{ data string }

func (r revert) Unwrap() error { return protocol.ErrReverted }

func (r revert) Error() string {
	if reason, err := abi.UnpackRevert([]byte(r.data)); err == nil {
		return fmt.Sprintf("%v: %.200q", protocol.ErrReverted, reason)
	}
	return fmt.Sprintf("%v with 0x%.100x", protocol.ErrReverted, r.data)
}

func revertOf(data []byte) error {
	if len(data) == 0 {
		return protocol.ErrReverted
	}
	return revert{string(data)}
}

// Paused reports whether a contract has given a reason for reverting. One that merely lacks a view gives none.
func Paused(err error) bool {
	_, reasoned := errors.AsType[revert](err)
	return reasoned
}

// Answer is what a view gave. Err is the contract's fault.
type Answer[T any] struct {
	Value T
	Err   error
}

// Views are questions to ask together, at one block. Each returns an Answer that Node.Ask fills in.
type Views struct {
	calls []bundle.Call
	views []pendingView
}

type pendingView struct {
	calls int
	// decode gets the outputs of the view's calls, or the first failure among them.
	decode func(outputs [][]byte, err error)
}

func add[T any](v *Views, address common.Address, view protocol.View[T]) *Answer[T] {
	answer := new(Answer[T])
	for _, input := range view.Calls {
		v.calls = append(v.calls, bundle.Call{To: address, Input: input})
	}
	v.views = append(v.views, pendingView{len(view.Calls), func(outputs [][]byte, err error) {
		answer.Err = err
		if err == nil {
			answer.Value, answer.Err = decode(view, outputs)
		}
	}})
	return answer
}

// State asks for a tree's. mirrored is the one that a contract may only vouch for.
func (v *Views) State(t Tree, mirrored chain.State) *Answer[chain.State] {
	return add(v, t.Address, t.Protocol.State(t.ID, mirrored))
}

// Count asks how many trees a contract has. Its kind must count them.
func (v *Views) Count(c *Contract) *Answer[uint64] {
	return add(v, c.Address, c.Protocol.(protocol.Counter).Count())
}

// Ask answers the views at the end of a block. A view may fail alone, so an error is the endpoint's.
// Unless it is an archive node, that knows the state of recent blocks only.
func (n *Node) Ask(ctx context.Context, views *Views, block Header) error {
	answers, err := n.callAll(ctx, views.calls, block)
	if err != nil {
		return fmt.Errorf("views at block %d: %w", block.Number, err)
	}
	calls := views.calls
	for _, view := range views.views {
		var outputs [][]byte
		var failure error
		for i, answer := range answers[:view.calls] {
			if answer.err == nil && len(answer.output) == 0 {
				answer.err = n.noContract(calls[i].To)
			}
			outputs = append(outputs, answer.output)
			failure = cmp.Or(failure, answer.err)
		}
		view.decode(outputs, failure)
		answers, calls = answers[view.calls:], calls[view.calls:]
	}
	return nil
}

func askOne[T any](ctx context.Context, n *Node, address common.Address, view protocol.View[T], block Header) (T, error) {
	var views Views
	answer := add(&views, address, view)
	err := n.Ask(ctx, &views, block)
	if err == nil && answer.Err != nil {
		err = fmt.Errorf("views at block %d: %w", block.Number, answer.Err)
	}
	return answer.Value, err
}

// read makes a view's calls one by one.
func read[T any](view protocol.View[T], call protocol.Caller) (result T, err error) {
	outputs := make([][]byte, len(view.Calls))
	for i, input := range view.Calls {
		if outputs[i], err = call(input); err != nil {
			return result, err
		}
	}
	return decode(view, outputs)
}

func decode[T any](view protocol.View[T], outputs [][]byte) (T, error) {
	result, err := view.Read(outputs)
	if err != nil {
		err = contractError{fmt.Errorf("the contract's answer cannot be decoded: %w", err)}
	}
	return result, err
}

// State returns a tree's state at the end of a block, as Comparable makes it.
func (n *Node) State(ctx context.Context, t Tree, mirrored chain.State, block Header) (chain.State, error) {
	state, err := askOne(ctx, n, t.Address, t.Protocol.State(t.ID, mirrored), block)
	return t.Comparable(state, mirrored), err
}

// OldState is State for a block whose state the node may well have pruned.
func (n *Node) OldState(ctx context.Context, t Tree, mirrored chain.State, block uint64) (state chain.State, known bool) {
	if !n.KeepsState(ctx, block) {
		return state, false
	}
	state, err := n.State(ctx, t, mirrored, At(block))
	return state, err == nil
}

// Comparable makes a contract's state equal to mirrored if it tells of the same tree.
func (t Tree) Comparable(state, mirrored chain.State) chain.State {
	if t.Versioned() {
		return state
	}
	state.Version = mirrored.Version
	if t.Protocol.Traits().Sizeless {
		state.Size = max(state.Size, mirrored.Size)
	}
	if state.Size == 0 && mirrored.Size == 0 { // a tree that does not exist yet has no root
		state.Root = mirrored.Root
	}
	return state
}

// Count returns how many trees a contract has at the end of a block, if it says.
func (n *Node) Count(ctx context.Context, c *Contract, block Header) (count uint64, counted bool, err error) {
	if !c.Counts() {
		return 0, false, nil
	}
	var views Views
	answer := views.Count(c)
	err = n.Ask(ctx, &views, block)
	return answer.Value, err == nil && answer.Err == nil, err
}

// Slots returns the values of some of a tree's slots at the end of a block.
func (n *Node) Slots(ctx context.Context, t Tree, indices []uint64, block Header) (map[uint64]field.Element, error) {
	reader, ok := t.Protocol.(protocol.SlotReader)
	if !ok {
		return nil, contractError{fmt.Errorf("kind %s leaves slots in doubt, and cannot read them", t.Protocol.Kind())}
	}
	var views Views
	answers := map[uint64]*Answer[field.Element]{}
	for _, index := range indices {
		answers[index] = add(&views, t.Address, reader.Slot(t.ID, index))
	}
	if err := n.Ask(ctx, &views, block); err != nil {
		return nil, err
	}
	slots := map[uint64]field.Element{}
	for index, answer := range answers {
		if answer.Err != nil {
			return nil, fmt.Errorf("slot %d at block %d: %w", index, block.Number, answer.Err)
		}
		slots[index] = answer.Value
	}
	return slots, nil
}

// Peaks returns the contract's frontier at the end of a block, if its kind has a view of that.
func (n *Node) Peaks(ctx context.Context, t Tree, block uint64) ([]field.Element, error) {
	p, ok := t.Protocol.(interface {
		Peaks() protocol.View[[]field.Element]
	})
	if !ok {
		return nil, fmt.Errorf("a contract of kind %s does not show its frontier, so its logs must be replayed", t.Protocol.Kind())
	}
	return askOne(ctx, n, t.Address, p.Peaks(), At(block))
}
