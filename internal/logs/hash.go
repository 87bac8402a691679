package logs

import (
	"context"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/internal/rpc"
)

// ByHash reads one new block, and fails if the node lacks it. parent is the hash of an older block of its branch.
// It is like Block where the endpoint cannot be asked by hash, and where the block is overfull.
func (r *Reader) ByHash(ctx context.Context, filter Filter, number uint64, hash, parent common.Hash) ([]Log, error) {
	q := blockQuery(filter, number)
	q.hash = &hash
	supported, err := r.hashes.Has(func() (bool, error) { return r.supportsHashes(ctx, q, parent) })
	if err != nil {
		return nil, err
	}
	if !supported {
		return r.Block(ctx, filter, number, number)
	}

	logs, err := r.fetch(ctx, r.endpoint.Call, q)
	if !rpc.Refused(err) {
		return logs, err
	}
	r.hashes.Doubt()
	if r.hashProbe(ctx, q, hash)(r.endpoint.CallOrAskLess) != nil {
		return nil, fmt.Errorf("the node may lack the block %s: %w", hash, err)
	}
	// The node has the block, if only since a moment ago.
	r.learnLists(ctx, filter, number)
	logs, err = r.fetch(ctx, r.endpoint.CallOrAskLess, q)
	if rpc.Refused(err) {
		return r.Block(ctx, filter, number, number)
	}
	return logs, err
}

// supportsHashes reports whether the endpoint answers for the hash of a block that it has, and for no other.
func (r *Reader) supportsHashes(ctx context.Context, q query, parent common.Hash) (bool, error) {
	ofParent := r.hashProbe(ctx, q, parent)
	answered, err := r.endpoint.Answers(ctx, ofParent, r.hasHeader(ctx, q.blocks.First, *q.hash))
	if !answered {
		return false, err
	}
	madeUp := parent
	for i := range madeUp {
		madeUp[i] ^= 0xff
	}
	answered, err = r.endpoint.Answers(ctx, r.hashProbe(ctx, q, madeUp), ofParent)
	if err != nil { // to hang up is as good as to refuse, if the endpoint is otherwise well
		err = ofParent(r.endpoint.Call)
	}
	return !answered, err
}

func (r *Reader) hashProbe(ctx context.Context, q query, hash common.Hash) rpc.Question {
	return r.question(ctx, query{filter: q.filter.probe(smallest), blocks: q.blocks, hash: &hash})
}

// hasHeader fails unless the block is on the node's branch.
func (r *Reader) hasHeader(ctx context.Context, number uint64, hash common.Hash) rpc.Question {
	return func(call rpc.Caller) error {
		var header struct {
			Hash common.Hash `json:"hash"`
		}
		if err := call(ctx, &header, "eth_getBlockByNumber", hexutil.Uint64(number), false); err != nil {
			return fmt.Errorf("the node may lack the block %s: %w", hash, err)
		}
		if header.Hash != hash {
			return fmt.Errorf("%s has %s as block %d, not %s", r.endpoint, header.Hash, number, hash)
		}
		return nil
	}
}
