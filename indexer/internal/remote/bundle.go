package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

// Multicall3 has this address on nearly every chain.
var multicallAddress = common.HexToAddress("0xcA11bde05977b3631167028862bE2a173976CA11")

var multicallABI, _ = abi.JSON(strings.NewReader(`[{"type": "function", "name": "aggregate3",
	"inputs": [{"type": "tuple[]", "components": [
		{"name": "target", "type": "address"}, {"name": "allowFailure", "type": "bool"}, {"name": "callData", "type": "bytes"}]}],
	"outputs": [{"type": "tuple[]", "components": [{"name": "success", "type": "bool"}, {"name": "returnData", "type": "bytes"}]}]}]`))

const (
	// fullBundle takes a few million gas, well within what nodes allow a call.
	fullBundle = 500
	// callsAtOnce is how many single calls are in flight where they cannot be bundled.
	callsAtOnce = 8
)

type viewCall struct {
	Target       common.Address
	AllowFailure bool
	CallData     []byte
}

// Bundles reports whether many views cost the node one call.
func (n *Node) Bundles(ctx context.Context) bool {
	if n.bundle.Load() == 0 {
		var code hexutil.Bytes
		if err := n.endpoint.Call(ctx, &code, "eth_getCode", multicallAddress, Latest); err == nil && len(code) > 0 {
			n.bundle.Store(fullBundle)
		} else if err == nil || rpc.Refused(err) {
			n.bundle.Store(1)
		}
	}
	return n.bundle.Load() > 1
}

// States is State for many trees.
func (n *Node) States(ctx context.Context, trees []Tree, mirrored []chain.State, block uint64) ([]chain.State, error) {
	views, targets := make([]protocol.View[chain.State], len(trees)), make([]common.Address, len(trees))
	for i, t := range trees {
		views[i], targets[i] = t.Protocol.State(t.ID, mirrored[i]), t.Address
	}
	states, err := readAll(ctx, n, views, targets, block)
	if err != nil {
		return nil, fmt.Errorf("states at block %d: %w", block, err)
	}
	for i, t := range trees {
		states[i] = t.comparable(states[i], mirrored[i])
	}
	return states, nil
}

// Slots returns the values of some of a tree's slots at the end of a block.
func (n *Node) Slots(ctx context.Context, t Tree, indices []uint64, block uint64) (map[uint64]field.Element, error) {
	reader, ok := t.Protocol.(protocol.SlotReader)
	if !ok {
		return nil, fmt.Errorf("kind %s leaves slots in doubt, and cannot read them", t.Protocol.Kind())
	}
	views := make([]protocol.View[field.Element], len(indices))
	for i, index := range indices {
		views[i] = reader.Slot(t.ID, index)
	}
	values, err := readAll(ctx, n, views, slices.Repeat([]common.Address{t.Address}, len(views)), block)
	if err != nil {
		return nil, fmt.Errorf("slots at block %d: %w", block, err)
	}
	slots := map[uint64]field.Element{}
	for i, index := range indices {
		slots[index] = values[i]
	}
	return slots, nil
}

func readAll[T any](ctx context.Context, n *Node, views []protocol.View[T], targets []common.Address, block uint64) ([]T, error) {
	var calls []viewCall
	for i, view := range views {
		for _, input := range view.Calls {
			calls = append(calls, viewCall{Target: targets[i], CallData: input})
		}
	}
	answers, err := n.callAll(ctx, calls, block)
	results := make([]T, len(views))
	for i := 0; err == nil && i < len(views); i++ {
		count := len(views[i].Calls)
		results[i], err = decode(views[i], answers[:count])
		answers = answers[count:]
	}
	return results, err
}

// callAll bundles as many calls as the node takes. It finds that out by halving, once a single call has shown that the block is not to blame.
func (n *Node) callAll(ctx context.Context, calls []viewCall, block uint64) (answers [][]byte, err error) {
	for len(calls) > 1 && n.Bundles(ctx) {
		size := min(int(n.bundle.Load()), len(calls))
		more, err := n.callBundle(ctx, calls[:size], block)
		if err == nil {
			answers, calls = append(answers, more...), calls[size:]
			continue
		}
		if errors.Is(err, errBadAnswer) || errors.Is(err, ErrNoContract) {
			break // this once
		}
		if _, singleErr := n.callEach(ctx, calls[:1], block); singleErr != nil || !rpc.Refused(err) {
			return nil, cmp.Or(singleErr, err)
		}
		if size < int(n.bundle.Load())/2 { // too few to say anything of a limit
			break
		}
		n.bundle.Store(int64(size / 2))
	}
	more, err := n.callEach(ctx, calls, block)
	return append(answers, more...), err
}

func (n *Node) callBundle(ctx context.Context, calls []viewCall, block uint64) ([][]byte, error) {
	input, err := multicallABI.Pack("aggregate3", calls)
	if err != nil {
		return nil, err
	}
	output, err := n.at(ctx, n.endpoint.Call, multicallAddress, block)(input)
	if err != nil {
		return nil, err
	}
	var results []struct {
		Success    bool
		ReturnData []byte
	}
	if multicallABI.UnpackIntoInterface(&results, "aggregate3", output) != nil || len(results) != len(calls) {
		return nil, errBadAnswer
	}
	answers := make([][]byte, len(calls))
	for i, result := range results {
		if answers[i] = result.ReturnData; !result.Success || len(result.ReturnData) == 0 {
			return nil, errBadAnswer
		}
	}
	return answers, nil
}

func (n *Node) callEach(ctx context.Context, calls []viewCall, block uint64) ([][]byte, error) {
	answers := make([][]byte, len(calls))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(callsAtOnce)
	for i, call := range calls {
		group.Go(func() (err error) {
			answers[i], err = n.at(ctx, n.endpoint.Call, call.Target, block)(call.CallData)
			return err
		})
	}
	return answers, group.Wait()
}
