package follow

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
)

// startSync finds the first logs, and has the loop read from there. It does so only while every tree waits for old logs, as in
// a new replica. Beside trees that are served, they are left to a backfill.
func (r *round) startSync(ctx context.Context) error {
	f := r.follower
	if len(r.progress.Unread) == 0 || len(f.unreadContracts(r.progress)) < len(f.contracts) {
		return nil
	}
	if r.progress.NextBlock > 0 && !f.marks.allAwaitBackfill(r.replica.Count()) {
		return nil
	}
	err := r.search(ctx)
	found, first := foundPasts(f.contracts, r.progress)
	if err != nil && (len(found) == 0 || !errors.Is(err, remote.ErrPruned)) {
		return fmt.Errorf("search for the deployment: %w", err)
	}
	f.startOver()
	first = min(first, r.goal.Number)
	for _, c := range found {
		f.log.Info("found the deployment", "block", r.progress.Unread[c.Address].Block, "contract", c.Address)
	}
	progress := r.progress.WithoutUnread(addressesOf(found)...)
	if progress.NextBlock == 0 || first < progress.FirstBlock {
		progress.FirstBlock = first
	}
	progress.NextBlock = max(first, 1)
	return r.record(progress)
}

// startOver forgets what is known of all trees.
func (f *Follower) startOver() {
	f.health.reset()
	f.due.reset()
	f.marks.clearAll()
	f.worker.dropSteps()
	clear(f.counts)
}

// search records how far it has come, so that a restart goes on from there.
func (r *round) search(ctx context.Context) error {
	recent, err := r.latest(ctx)
	if err != nil {
		return err
	}
	recorded := time.Now()
	for pasts, searchErr := range r.node.Search(ctx, r.follower.contracts, r.progress.Unread, recent) {
		r.progress = r.progress.WithUnread(pasts)
		r.follower.health.searching(pasts)
		if searchErr != nil || time.Since(recorded) >= batchTime {
			recorded = time.Now()
			if err := errors.Join(searchErr, r.record(r.progress)); err != nil {
				return err
			}
		}
	}
	return nil
}

// unknownPasts has every contract, with its first log yet to be found.
func (f *Follower) unknownPasts() remote.Pasts {
	pasts := remote.Pasts{}
	for _, c := range f.contracts {
		pasts[c.Address] = replica.Past{}
	}
	return pasts
}

// foundPasts returns the contracts whose unread logs begin at a known block, and the first of those blocks.
func foundPasts(contracts []*remote.Contract, progress replica.Progress) (found []*remote.Contract, first uint64) {
	for _, c := range contracts {
		past := progress.Unread[c.Address]
		if !past.Found {
			continue
		}
		if len(found) == 0 || past.Block < first {
			first = past.Block
		}
		found = append(found, c)
	}
	return found, first
}

func addressesOf(contracts []*remote.Contract) (addresses []common.Address) {
	for _, c := range contracts {
		addresses = append(addresses, c.Address)
	}
	return addresses
}
