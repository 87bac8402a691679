package follow

import (
	"context"
	"time"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// widestRefetch is in versions to either side of the suspect.
const widestRefetch = 4096

// refetch replaces past changes that were stored unchecked, and that a reader has found wrong. Each try that fails takes in more of them.
type refetch struct {
	tree    remote.Tree
	suspect replica.Suspect
	width   uint64
	// before and after are the places at the two ends of the changes.
	before, after replica.Place

	changes []chain.Change
	err     error
}

func (f *Follower) planRefetch() error {
	if f.mirror == nil || has[*refetch](f.worker) {
		return nil
	}
	suspect := f.mirror.TakeSuspect()
	if suspect == nil {
		return nil
	}
	next := &refetch{tree: f.tree(suspect.Name), suspect: *suspect}
	wanted, err := next.aim(f.mirror)
	if wanted {
		f.addRepair(next, nil)
	}
	return err
}

// aim reports whether the tree still has the suspect version.
func (x *refetch) aim(mirror Mirror) (wanted bool, err error) {
	x.before, x.after, err = mirror.Around(x.suspect, x.width)
	return x.before != x.after && err == nil, err
}

func (x *refetch) fetch(ctx context.Context, s *step) {
	const timeout = 5 * time.Second // a reader has asked for this, and must not keep the worker from marked trees
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	x.changes, x.err = nil, nil
	query := remote.Query{After: x.before, Until: x.after.Version, UntilBlock: s.goal.Number}
	for changes, err := range s.node.Changes(ctx, x.tree, query) {
		x.changes = append(x.changes, changes...)
		x.err = err
	}
}

func (x *refetch) commit(_ context.Context, r *round) (outcome, error) {
	f := r.follower
	log := f.log.With("tree", x.suspect.Name.String(), "version", x.suspect.Version)
	if x.err == nil {
		x.err = f.mirror.Replace(x.suspect, x.changes)
	}
	if x.err == nil {
		log.Info("fetched past versions again that an endpoint had given wrongly")
		f.mirror.TakeSuspect() // readers have asked for it again meanwhile
		return finished, nil
	}
	if x.width >= widestRefetch {
		log.Warn("cannot fetch a past version again", "error", x.err)
		return finished, nil
	}
	x.width = max(16*x.width, 1)
	if wanted, err := x.aim(f.mirror); !wanted {
		return finished, rpc.Final(err)
	}
	return tryLater, r.readProgress() // the write may have failed
}
