package follow

import (
	"context"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// admission is the repair that adds a contract which was paused at the start.
type admission struct {
	contract *remote.Contract

	listing replica.Contract
	err     error
}

func (a *admission) fetch(ctx context.Context, s *step) {
	a.listing, a.err = describe(ctx, s.node, a.contract)
}

func (a *admission) commit(_ context.Context, r *round) (outcome, error) {
	f := r.follower
	if a.err != nil {
		f.marks.setPaused(a.contract.Address, a.err)
		return tryLater, nil
	}
	f.byAddress[a.contract.Address] = a.contract // the write may happen even if it fails
	if err := f.mirror.Add(a.listing); err != nil {
		return tryLater, rpc.Final(err)
	}
	f.log.Info("a contract's views answer, so it is followed now", "contract", a.contract.Address)
	f.include(a.contract, a.listing.Named)
	f.marks.setPaused(a.contract.Address, nil)
	for _, t := range a.contract.Named() {
		f.due.add(t.Name())
	}
	return finished, r.readProgress()
}
