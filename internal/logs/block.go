package logs

import (
	"context"
	"errors"
	"fmt"

	"github.com/treeline/treeline/internal/rpc"
)

// ErrPruned means that the endpoint refuses the logs of an old block, and not those of a recent one.
var ErrPruned = errors.New("the endpoint has pruned its history (import a snapshot, or use an endpoint with full history)")

// Block reads one block. recent is a block that the node cannot have pruned.
func (r *Reader) Block(ctx context.Context, filter Filter, block, recent uint64) ([]Log, error) {
	q := blockQuery(filter, block)
	logs, err := r.fetch(ctx, r.endpoint.Call, q)
	if rpc.Refused(err) {
		return r.refusedBlock(ctx, q, recent, err)
	}
	return logs, err
}

// TryBlock makes one attempt at the logs of a block.
func (r *Reader) TryBlock(ctx context.Context, filter Filter, block uint64) ([]Log, error) {
	return r.fetch(ctx, r.endpoint.Try, blockQuery(filter, block))
}

// refusedBlock finds out why the logs of a single block are refused, and reads them in another way if there is one.
func (r *Reader) refusedBlock(ctx context.Context, q query, recent uint64, refusal error) ([]Log, error) {
	block := q.blocks.First
	switch kept, err := r.keeps(ctx, q.filter, block, recent); {
	case rpc.Refused(err):
		return nil, fmt.Errorf("even the logs of one block are refused, so add another endpoint: %w", refusal)
	case err != nil:
		return nil, err
	case !kept:
		return nil, fmt.Errorf("%w: %w", ErrPruned, refusal)
	}
	r.learnLists(ctx, q.filter, block)
	logs, err := r.fetch(ctx, r.endpoint.CallOrAskLess, q)
	if err != nil && !fatal(ctx, err) {
		logs, err = r.receiptLogs(ctx, q.filter, block)
	}
	if err != nil && !fatal(ctx, err) {
		logs, err = r.fetchHalves(ctx, q, refusal)
	}
	if rpc.Refused(err) {
		return nil, fmt.Errorf("even the logs of one block are refused, and so are its receipts, so add another endpoint: %w", refusal)
	}
	return logs, err
}

// keeps reports whether the endpoint answers for the logs of a block, as it does for those of a recent one.
func (r *Reader) keeps(ctx context.Context, filter Filter, block, recent uint64) (bool, error) {
	probe := filter.probe(smallest)
	return r.endpoint.Answers(ctx, r.question(ctx, blockQuery(probe, block)), r.question(ctx, blockQuery(probe, recent)))
}

// fetchHalves halves the filter of a refused query until each part is answered.
func (r *Reader) fetchHalves(ctx context.Context, q query, refusal error) ([]Log, error) {
	halves := q.filter.halves()
	if halves == nil {
		return nil, refusal
	}
	var all []Log
	for _, half := range halves {
		q.filter = half
		logs, err := r.fetch(ctx, r.endpoint.CallOrAskLess, q)
		if rpc.Refused(err) {
			logs, err = r.fetchHalves(ctx, q, err)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, logs...)
	}
	return all, nil
}
