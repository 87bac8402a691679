package follow

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/logs"
)

// backfill reads the unread pasts of contracts. It first reads those whose first log is found, and then searches for the others'.
// How far it has come is in the progress, so a restart goes on from there.
type backfill struct {
	contracts []*remote.Contract
	progress  replica.Progress

	batch *batch
	pasts remote.Pasts
	err   error
}

func (f *Follower) planBackfill(progress replica.Progress) {
	if len(progress.Unread) > 0 && len(progress.Unread) < len(f.contracts) && !has[*backfill](f.worker) {
		b := new(backfill)
		b.aim(f, progress)
		f.worker.add(b, 0)
	}
}

// aim reports whether there is anything to read.
func (b *backfill) aim(f *Follower, progress replica.Progress) bool {
	b.progress = progress
	b.contracts = nil
	for _, c := range f.contracts {
		if progress.HasUnread(c.Address) {
			b.contracts = append(b.contracts, c)
		}
	}
	return len(b.contracts) > 0
}

func (b *backfill) fetch(ctx context.Context, s step) {
	b.batch, b.pasts = nil, nil
	if found, first := foundPasts(b.contracts, b.progress); len(found) > 0 {
		b.batch, b.err = s.nextBatch(ctx, remote.Reading{Contracts: found, Blocks: logs.Range{First: first}, PassQuiet: true})
	} else {
		b.pasts, b.err = s.search(ctx, b.contracts, b.progress.Unread)
	}
}

// search is the step of a repair that looks for first logs.
func (s step) search(ctx context.Context, contracts []*remote.Contract, from remote.Pasts) (pasts remote.Pasts, err error) {
	began, steps := time.Now(), 0
	for pasts, err = range s.node.Search(ctx, contracts, from, s.recent) {
		steps++
		if steps > 1 && time.Since(began) >= batchTime { // the first may only have found its place
			break
		}
	}
	return pasts, err
}

func (b *backfill) commit(ctx context.Context, r *round) (outcome, error) {
	f := r.follower
	var err error
	switch {
	case !maps.Equal(b.progress.Unread, r.progress.Unread): // the step is stale
	case b.pasts != nil:
		err = r.record(r.progress.WithUnread(b.pasts))
	case b.err == nil:
		err = b.commitBatch(ctx, r)
	}
	if b.err != nil {
		f.log.Warn("cannot read the old logs of a contract", "error", b.err)
		b.eachMarked(f, b.contracts, func(name replica.Name) { f.marks.change(name, func(m *mark) { m.fromLogs = b.err }) })
	}
	switch {
	case !b.aim(f, r.progress):
		return finished, err
	case b.err != nil || err != nil:
		return tryLater, err
	}
	return goOn, nil
}

func (b *backfill) commitBatch(ctx context.Context, r *round) error {
	f, next := r.follower, b.batch.through+1
	found, first := foundPasts(b.contracts, b.progress)
	pasts := remote.Pasts{}
	for _, c := range found {
		pasts[c.Address] = replica.Past{Found: true, Block: max(next, b.progress.Unread[c.Address].Block)}
	}
	progress := r.progress.WithUnread(pasts)
	progress.FirstBlock = min(progress.FirstBlock, first)
	if b.batch.last {
		progress = progress.WithoutUnread(addressesOf(found)...)
	}
	misfits, err := r.applyRepair(ctx, b.batch, progress)
	f.marks.explain(misfits)
	if err == nil && b.batch.last {
		b.eachMarked(f, found, f.due.add)
	}
	return err
}

func (*backfill) eachMarked(f *Follower, contracts []*remote.Contract, visit func(replica.Name)) {
	addresses := addressesOf(contracts)
	for name := range f.marks.trees {
		if slices.Contains(addresses, name.Address) {
			visit(name)
		}
	}
}
