package follow

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/rpc"
)

// A rollback needs proof: another block stands where a followed one was. A missing block and an older
// head prove nothing. Rounds then fail, and the served states stay.

const (
	// patience is how many rounds in a row must fail in one way before that is taken for more than an endpoint's mood.
	patience = 5
	// buriedBlocks is deeper than nodes lag, and than chains reorganise in practice.
	buriedBlocks = 128
)

var errRolledBack = errors.New("it was rolled back, and its next state is yet to be confirmed")

// branch is what earlier rounds have seen of the followed branch.
type branch struct {
	// head is the last that a round has followed, with the goal that it gave.
	head, goal remote.Header
	// shortRounds counts the rounds in a row that met a shorter chain, and withheldRounds those that could not read a cursor's block.
	shortRounds, withheldRounds int
}

// rollBack undoes whatever is proven not to be part of the chain.
func (r *round) rollBack(ctx context.Context) error {
	f := r.follower
	fork, orphaned, err := r.findFork(ctx)
	if err == nil && orphaned {
		err = r.rollBackTo(ctx, fork)
	}
	if err != nil {
		return err
	}
	f.branch.shortRounds, f.branch.withheldRounds = 0, 0
	if r.progress.Reached() > r.goal.Number {
		return r.stepBackToGoal(ctx)
	}
	return nil
}

// findFork returns the last block that is known to stand, if a later one does not.
func (r *round) findFork(ctx context.Context) (fork uint64, orphaned bool, err error) {
	latest := r.head
	if latest.Number < r.progress.Reached() {
		if latest, err = r.latest(ctx); err != nil {
			return 0, false, err
		}
	}
	above := func(block chain.Block) bool { return block.Number > latest.Number }
	cursors := slices.DeleteFunc(slices.Clone(r.progress.Cursors), above)
	standing, err := r.countStanding(ctx, cursors)
	if err != nil {
		return 0, false, err
	}
	if standing == len(cursors) {
		if latest.Number >= r.progress.Reached() {
			return 0, false, nil
		}
		if err := r.believeShorter(ctx, latest); err != nil {
			return 0, false, err
		}
	}
	if standing > 0 {
		fork = cursors[standing-1].Number
	}

	// Cursors are sparse, and a change between two of them must stay if its block does.
	changed, err := r.replica.ChangedBlocks(fork)
	if err != nil {
		return 0, false, rpc.Final(err)
	}
	changed = slices.DeleteFunc(changed, above)
	if standing, err = r.countStanding(ctx, changed); standing > 0 {
		fork = changed[standing-1].Number
	}
	return fork, true, err
}

// believeShorter returns an error, unless a development chain has been shorter for a while. Such a chain is often reset.
func (r *round) believeShorter(ctx context.Context, latest remote.Header) error {
	f := r.follower
	f.branch.shortRounds++
	if rpc.Development(f.chainID) && f.branch.shortRounds > patience*len(f.source.Nodes()) {
		if syncing, _, _ := r.node.Syncing(ctx); !syncing {
			return nil
		}
	}
	return fmt.Errorf("the endpoint is behind: the head of %s is block %d, but block %d is indexed already", r.node, latest.Number, r.progress.Reached())
}

// countStanding returns how many of some blocks, oldest first, come before those that are replaced.
// Each question may cost a call, so it strides back twice as far each time, and then bisects.
func (r *round) countStanding(ctx context.Context, blocks []chain.Block) (int, error) {
	low, high := 0, len(blocks)
	for stride := 1; low < high; stride = min(2*stride, high) {
		probe := max(high-stride, (low+high-1)/2)
		switch stands, err := r.stands(ctx, blocks[probe]); {
		case err != nil:
			return 0, err
		case stands:
			low = probe + 1
		default:
			high = probe
		}
	}
	return low, nil
}

// stands is false only for a block in whose place the node has twice shown the same other one. After an error it means nothing.
func (r *round) stands(ctx context.Context, block chain.Block) (bool, error) {
	if r.goal.Vouches(block) {
		return true, nil
	}
	var other chain.Block
	for range 3 {
		switch header, err := r.node.Header(ctx, block.Number); {
		case remote.Withheld(err):
			return true, r.excuseWithheld(block)
		case err != nil:
			return false, err
		case header.Block == block:
			return true, nil
		case header.Block == other:
			return false, nil
		default:
			other = header.Block
		}
	}
	return false, errors.New("the chain changes while it is read")
}

// excuseWithheld returns an error, unless the node is more likely to have pruned a block than to lag. The cursors up to
// that block are then forgotten. They may be orphans, which a node that lags could later disprove, and all sound blocks after them.
func (r *round) excuseWithheld(block chain.Block) error {
	branch := &r.follower.branch
	if buried(block, r.goal) || branch.withheldRounds >= patience {
		r.progress = r.progress.WithoutCursorsTo(block.Number)
		return nil
	}
	branch.withheldRounds++
	return fmt.Errorf("%s withholds block %d", r.node, block.Number)
}

func buried(block chain.Block, goal remote.Header) bool {
	return block.Number+buriedBlocks < goal.Number
}

// rollBackTo orphans the blocks after a fork, for all trees in one write.
func (r *round) rollBackTo(ctx context.Context, fork uint64) error {
	f := r.follower
	if err := r.recheckChain(ctx); err != nil {
		return err
	}
	if err := r.recheckDeployment(ctx); err != nil {
		return err
	}
	progress := r.progress.Orphaning(fork)
	if fork < progress.FirstBlock && progress.NextBlock > 0 { // the contracts may be older on the new branch
		progress = replica.Progress{Cursors: progress.Cursors}.WithUnread(f.unknownPasts())
	}
	f.worker.dropSteps()
	clear(f.trailing.next)
	return r.undo(replica.Rollback{After: fork}, progress)
}

// undo makes a rollback that may change what is served.
func (r *round) undo(rollback replica.Rollback, progress replica.Progress) error {
	f := r.follower
	undone, err := r.replica.RollBack(rollback, progress)
	if err != nil {
		clear(f.counts) // the write may have happened all the same
		return rpc.Final(fmt.Errorf("roll back to block %d: %w", rollback.After, err))
	}
	r.progress = progress
	served := 0
	for _, tree := range undone {
		f.marks.clear(tree.Name)
		if tree.Dropped {
			f.uncount(tree.Name)
		} else {
			f.marks.untilChecked(tree.Name, errRolledBack)
			f.due.add(tree.Name)
		}
		if tree.To < tree.From {
			served++
			f.log.Warn("rolled back", "from", tree.From, "to", tree.To, "block", rollback.After, "tree", tree.Name.String())
		}
	}
	if served > 0 {
		f.health.update(func(h *Health) { h.Reorgs++ })
	}
	if served > 0 && f.marks.ofAll(r.replica.Count()) != nil {
		f.health.reset()
	}
	return nil
}

// recheckChain comes before a reorg is believed. A URL that now serves another chain shows other blocks too.
func (r *round) recheckChain(ctx context.Context) (err error) {
	if !r.sameChain {
		err = r.node.RecheckChain(ctx)
		r.sameChain = err == nil
	}
	return err
}

// recheckDeployment keeps the states while a development chain has none of the trees. All such chains share one ID.
func (r *round) recheckDeployment(ctx context.Context) (err error) {
	f := r.follower
	if !rpc.Development(f.chainID) {
		return nil
	}
	for name, identity := range f.identities {
		err = r.node.Shows(ctx, f.tree(name), identity)
		if !errors.Is(err, remote.ErrOtherTree) && !errors.Is(err, remote.ErrNoContract) {
			return nil
		}
	}
	return err
}

// stepBackToGoal is for a goal before the blocks that were read. After a restart with more confirmations, that is no reason to wait
// unless those blocks have changed a tree.
func (r *round) stepBackToGoal(ctx context.Context) error {
	changed, err := r.replica.ChangedBlocks(r.goal.Number)
	if err != nil {
		return rpc.Final(err)
	}
	if len(changed) == 0 && r.follower.branch.head.Number == 0 {
		return r.rollBackTo(ctx, r.goal.Number)
	}
	return fmt.Errorf("the followed block is %d, but block %d is indexed already: waiting for the chain to reach it", r.goal.Number, r.progress.Reached())
}
