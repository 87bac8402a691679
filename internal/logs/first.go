package logs

import (
	"context"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/rpc"
)

// FirstKept returns the first block from first on whose logs the node has not pruned. It cannot have pruned recent.
func (r *Reader) FirstKept(ctx context.Context, filter Filter, first, recent uint64) (uint64, error) {
	return bisect(first, recent, func(block uint64) (bool, error) { return r.keeps(ctx, filter, block, recent) })
}

// FirstCode returns the first block at which the node shows code at the filter's first address, which must have some at recent.
// That is exact if the node shows none in the block before. Otherwise the contract may be older.
func (r *Reader) FirstCode(ctx context.Context, filter Filter, recent uint64) (block uint64, exact bool, err error) {
	filter.Addresses = filter.Addresses[:1]
	block, exact, err = r.bisectCode(ctx, filter, recent)
	if rpc.Refused(err) { // the node may lack the method, and the caller can do without
		return recent, false, nil
	}
	if err != nil {
		return recent, false, err
	}
	if block == 0 {
		// More likely than a contract in the genesis block is a node that ignores which block is asked for.
		if logs, _ := r.TryBlock(ctx, filter, 1); len(logs) == 0 {
			return recent, false, nil
		}
	}
	return block, exact, nil
}

func (r *Reader) bisectCode(ctx context.Context, filter Filter, recent uint64) (block uint64, exact bool, err error) {
	var code hexutil.Bytes
	codeAt := func(block uint64) rpc.Question {
		return func(call rpc.Caller) error {
			return call(ctx, &code, "eth_getCode", filter.Addresses[0], hexutil.Uint64(block))
		}
	}
	// Most nodes keep the state of a few blocks or of very many, and one question tells which.
	const few = 1024
	if recent > few {
		if kept, err := r.endpoint.Answers(ctx, codeAt(recent-few), codeAt(recent)); !kept {
			return recent, false, err
		}
	}
	exact = true
	block, err = bisect(0, recent, func(block uint64) (bool, error) {
		kept, err := r.endpoint.Answers(ctx, codeAt(block), codeAt(recent))
		if kept && len(code) > 0 {
			return true, nil
		}
		exact = kept // the last block to get here is the one before the result
		return false, err
	})
	return block, exact, err
}

// bisect returns the first number from first on for which holds is true, or else last.
func bisect(first, last uint64, holds func(uint64) (bool, error)) (uint64, error) {
	for first < last {
		middle := first + (last-first)/2
		switch held, err := holds(middle); {
		case err != nil:
			return 0, err
		case held:
			last = middle
		default:
			first = middle + 1
		}
	}
	return last, nil
}
