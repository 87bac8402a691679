package follow

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/logs"
	"github.com/treeline/treeline/internal/rpc"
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
		if _, unread := progress.Unread[c.Address]; unread {
			b.contracts = append(b.contracts, c)
		}
	}
	return len(b.contracts) > 0
}

func (b *backfill) fetch(ctx context.Context, s step) {
	b.batch, b.pasts = nil, nil
	if found, first := foundPasts(b.contracts, b.progress); len(found) > 0 {
		b.batch, b.err = s.firstBatch(ctx, remote.Reading{Contracts: found, Blocks: logs.Range{First: first}, PassQuiet: true})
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
		b.eachMarked(f, b.contracts, func(name replica.Name) { f.marks.change(name, func(m *mark) { m.cause = b.err }) })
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
	if b.batch.final { // the loop has gone on meanwhile, and these trees could not take its logs
		progress = progress.WithoutUnread(addressesOf(found)...)
		progress.NextBlock = min(progress.NextBlock, next)
	}
	troubles, err := r.apply(ctx, b.batch, progress)
	for name, trouble := range troubles {
		f.marks.blame(name, trouble)
	}
	if err == nil && b.batch.final {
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

// deeperSearch looks for a contract's logs before the block that was taken for the first. It ends if the tree that lacks them gets any.
type deeperSearch struct {
	tree troubled
	past replica.Past

	pasts remote.Pasts
	err   error
}

// planDeeperSearch starts one for a tree whose very first change is not in the blocks that were read. Other trees may then be missing too.
func (r *round) planDeeperSearch(t troubled) error {
	f, first := r.follower, r.progress.FirstBlock
	readAll := t.mark.attempts.from == first && t.mark.attempts.atFloor >= f.attemptsPerLap()
	if t.tip.Version > 0 || t.tip.Origin > 0 || !readAll || first <= 1 || has[*deeperSearch](f.worker) {
		return nil
	}
	oldest, _, err := r.replica.Position(t.Lowest().Name())
	if err == nil && oldest.Origin == 0 {
		f.worker.add(&deeperSearch{tree: t, past: replica.Past{Block: first - 1}}, 0)
	}
	return rpc.Final(err)
}

func (d *deeperSearch) fetch(ctx context.Context, s step) {
	d.pasts, d.err = s.search(ctx, []*remote.Contract{d.tree.Contract}, remote.Pasts{d.tree.Address: d.past})
}

func (d *deeperSearch) commit(_ context.Context, r *round) (outcome, error) {
	d.past = d.pasts[d.tree.Address]
	at, _, err := r.replica.Position(d.tree.Name())
	switch {
	case err != nil:
		return tryLater, rpc.Final(err)
	case at.Version > 0 || r.follower.marks.trees[d.tree.Name()] == nil:
		return finished, nil
	case d.err != nil:
		r.follower.marks.change(d.tree.Name(), func(m *mark) { m.verdict = d.err })
		return tryLater, nil
	case !d.past.Found:
		return goOn, nil
	}
	return finished, r.record(r.progress.WithUnread(d.pasts))
}
