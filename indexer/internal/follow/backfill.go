package follow

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ethereum/go-ethereum/common"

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

var errBackfilling = errors.New("its old logs are being read")

// awaitsBackfill reports whether a tree's old logs may be among those that are yet to be read. One that a check has seen since the start lacks none.
func (f *Follower) awaitsBackfill(name replica.Name, at replica.Position, progress replica.Progress) bool {
	return progress.HasUnread(name.Address) && at.Seen.Number < f.firstGoal
}

// backfilling returns the reason of such a tree's mark.
func backfilling(past replica.Past) error {
	if !past.Found {
		return fmt.Errorf("%w: searching for the deployment", errBackfilling)
	}
	return fmt.Errorf("%w: at block %d", errBackfilling, past.Block)
}

func (f *Follower) planBackfill(progress replica.Progress) {
	if b := new(backfill); !has[*backfill](f.worker) && b.aim(f, progress) {
		f.addRepair(b, nil)
	}
}

// aim reports whether there is anything to read.
func (b *backfill) aim(f *Follower, progress replica.Progress) bool {
	b.progress = progress
	b.contracts = f.unreadContracts(progress)
	return len(b.contracts) > 0
}

func (f *Follower) unreadContracts(progress replica.Progress) (unread []*remote.Contract) {
	for _, c := range f.contracts {
		if progress.HasUnread(c.Address) {
			unread = append(unread, c)
		}
	}
	return unread
}

func (b *backfill) fetch(ctx context.Context, s *step) {
	b.batch, b.pasts = nil, nil
	if found, first := foundPasts(b.contracts, b.progress); len(found) > 0 {
		b.batch, b.err = s.nextBatch(ctx, remote.Reading{Contracts: found, Blocks: logs.Range{First: first}, PassQuiet: true})
	} else {
		b.pasts, b.err = s.search(ctx, b.contracts, b.progress.Unread)
	}
}

func (b *backfill) commit(ctx context.Context, r *round) (outcome, error) {
	f := r.follower
	if b.err != nil {
		f.log.Warn("cannot read the old logs of a contract", "error", b.err)
	}
	f.marks.eachOf(b.contracts, func(name replica.Name) {
		if f.marks.trees[name].awaitsBackfill() {
			f.marks.change(name, func(m *mark) { m.fromLogs = b.err })
		}
	})
	if !maps.Equal(b.progress.Unread, r.progress.Unread) { // it has changed during the fetch, and a new backfill is planned for it
		return finished, nil
	}
	if needless := f.needNoBackfill(b.contracts); len(needless) > 0 {
		return finished, r.record(r.progress.WithoutUnread(needless...))
	}
	var err error
	stuck := b.err != nil
	if b.pasts != nil {
		err = r.record(r.progress.WithUnread(b.pasts))
	} else if !stuck {
		stuck, err = b.commitBatch(ctx, r)
	}
	switch {
	case !b.aim(f, r.progress):
		return finished, err
	case stuck || err != nil:
		return tryLater, err
	}
	return goOn, nil
}

// needNoBackfill lists the contracts whose views show that no tree lacks a log, as after an added tree is left out again.
func (f *Follower) needNoBackfill(contracts []*remote.Contract) (addresses []common.Address) {
	if f.due.pending() {
		return nil
	}
	marked := func(t remote.Tree) bool { return f.marks.trees[t.Name()] != nil }
	for _, c := range contracts {
		if !c.Open() && c.ShowsAll() && !slices.ContainsFunc(c.Named(), marked) {
			addresses = append(addresses, c.Address)
		}
	}
	return addresses
}

// commitBatch is stuck if a tree could not be added yet, so that its logs must be read once more.
func (b *backfill) commitBatch(ctx context.Context, r *round) (stuck bool, err error) {
	f := r.follower
	found, first := foundPasts(b.contracts, b.progress)
	pasts := remote.Pasts{}
	for _, c := range found {
		pasts[c.Address] = replica.Past{Found: true, Block: max(b.batch.through+1, b.progress.Unread[c.Address].Block)}
	}
	progress := r.progress.WithUnread(pasts)
	progress.FirstBlock = min(progress.FirstBlock, first)
	if b.batch.last {
		progress = progress.WithoutUnread(addressesOf(found)...)
	}
	misfits, err := r.apply(ctx, b.batch, progress)
	if err != nil {
		return false, err
	}
	if b.batch.last {
		f.marks.eachOf(found, func(name replica.Name) {
			f.marks.untilChecked(name, errors.New("its old logs are read, and it is yet to be compared with its contract"))
			f.due.add(name)
		})
	}
	f.marks.explain(misfits)
	return !maps.Equal(progress.Unread, r.progress.Unread), nil
}
