package follow

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/rpc"
)

// Forest is a copy of many trees that a Follower keeps up to date.
type Forest interface {
	// Progress returns how far the sweep has come, first recovering from a failed write if need be.
	Progress() (Progress, error)
	// Position returns where a tree is, if there is one of that name.
	Position(name remote.Name) (at Position, exists bool, err error)
	// Commit makes all edits and records the progress, in one write.
	Commit(edits []Edit, progress Progress) error
	// Replica returns one tree by itself.
	Replica(name remote.Name) Replica
	// Names lists up to limit trees, after the one that is given, if one is. A contract's are in the order of their numbers.
	Names(after *remote.Name, limit int) ([]remote.Name, error)
	// Troubled lists the trees whose Position is.
	Troubled() ([]remote.Name, error)
	// Count returns how many trees of a contract there are.
	Count(contract common.Address) uint64
	// Doubted names a tree whose Mender has work.
	Doubted() (remote.Name, bool)
}

// Edit is a batch for one tree. Of changes that do not all fit, the tree takes the first few, and is then Behind.
type Edit struct {
	Name remote.Name
	Batch
	// Shape makes a tree that does not exist yet, and Drop deletes an empty one.
	Shape *protocol.Shape
	Drop  bool
}

// Progress is how far the sweep has come.
type Progress struct {
	// Unstarted lists the contracts whose first block is yet to be found. NextBlock then goes back to it.
	Unstarted []common.Address `json:"unstarted,omitempty"`
	// SearchFrom is how far down the search for each has come.
	SearchFrom map[common.Address]uint64 `json:"searchFrom,omitempty"`
	// FirstBlock is where the sweep began, and NextBlock where it goes on. The latter is 0 until it has begun.
	FirstBlock uint64 `json:"firstBlock"`
	NextBlock  uint64 `json:"nextBlock"`
	// Cursors are followed blocks that were reached, oldest first. Their gaps grow with age.
	Cursors []chain.Block `json:"cursors"`
	// LastChange is a block after which no tree has changed.
	LastChange uint64 `json:"lastChange"`
	// Searched means that FirstBlock was searched for, and not taken on trust.
	Searched bool `json:"searched"`
	// Compared means that every tree has been compared with its contract since the last catch-up.
	Compared bool `json:"compared"`
}

// Cursor returns the latest block through which all logs were read, if that is known.
func (p Progress) Cursor() (chain.Block, bool) {
	if len(p.Cursors) == 0 || len(p.Unstarted) > 0 {
		return chain.Block{}, false
	}
	last := p.Cursors[len(p.Cursors)-1]
	return last, last.Number < p.NextBlock
}

func (p Progress) reached() uint64 {
	reached := max(p.LastChange, max(p.NextBlock, 1)-1)
	for _, cursor := range p.Cursors {
		reached = max(reached, cursor.Number)
	}
	return reached
}

// withCursor keeps one cursor for each power of two of age, and the few latest.
func (p Progress) withCursor(cursor chain.Block) Progress {
	if n := len(p.Cursors); n > 0 && p.Cursors[n-1].Number >= cursor.Number {
		return p
	}
	all := append(slices.Clone(p.Cursors), cursor)
	for i := len(all) - 2; i > 0; i-- {
		if before, after := all[i-1].Number, all[i+1].Number; after-before <= cursor.Number-after {
			all = slices.Delete(all, i, i+1)
		}
	}
	p.Cursors = all
	return p
}

// forest is what a Follower remembers of a Forest between rounds.
type forest struct {
	Forest
	// touched has the trees that changed, and are yet to be compared.
	touched map[remote.Name]bool
	// tracks has the trees that are making trips.
	tracks map[remote.Name]*track
	// The rotation goes on after this tree, at this time.
	compared  *remote.Name
	compareAt time.Time
	// readOnce means that the logs of the followed block have been asked for only once.
	readOnce bool
	// withheld counts the rounds in a row that could not read the last cursor's block.
	withheld int
}

var errAgain = errors.New("the round must start again")

// staleGoal is how long a sweep may take before its goal is too old to compare states at.
const staleGoal = 5 * time.Second

func (r *round) followForest(ctx context.Context) (err error) {
	for err = errAgain; errors.Is(err, errAgain); {
		err = r.tendForest(ctx)
	}
	if name, doubted := r.forest.Doubted(); doubted && err == nil {
		r.mend(ctx, r.trackOf(name))
	}
	return err
}

func (r *round) tendForest(ctx context.Context) error {
	p, err := r.forest.Progress()
	if err != nil {
		return rpc.Final(err)
	}
	if err := r.readFollowed(ctx, p.reached()); err != nil {
		return err
	}
	shorter, err := r.believeShorter(ctx, p.reached(), 0)
	if err == nil {
		p, err = r.leaveOrphanedBlocks(ctx, p, shorter)
	}
	if err != nil {
		return err
	}
	if p.reached() > r.goal.Number {
		return r.waitingFor(p.reached())
	}
	if r.goal.Number > p.reached()+plausibleJump {
		if err := r.checkGoal(ctx); err != nil {
			return err
		}
	}
	began, from := time.Now(), p.NextBlock
	if p, err = r.sweep(ctx, p); err != nil {
		return err
	}
	if time.Since(began) > staleGoal && p.NextBlock-min(from, p.NextBlock) > catchUpBlocks {
		return errAgain
	}
	if err := r.compare(ctx, p); err != nil {
		return err
	}
	return r.repair(ctx)
}

func (r *round) treeOf(name remote.Name) remote.Tree {
	return remote.Tree{Contract: r.source.Contract(name.Address), ID: name.ID}
}

func (r *round) trackOf(name remote.Name) *track {
	if t := r.forest.tracks[name]; t != nil {
		return t
	}
	return &track{tree: r.treeOf(name), replica: r.forest.Replica(name)}
}

// repair sends each troubled tree on a trip of its own. One that fails does not keep the next from trying.
func (r *round) repair(ctx context.Context) error {
	names, err := r.forest.Troubled()
	if err != nil {
		return err
	}
	const failuresUntilTheNodeIsToBlame = 16
	var failures []error
	tracks, retried := map[remote.Name]*track{}, false
	for _, name := range names {
		t := r.trackOf(name)
		tracks[name] = t
		if time.Now().Before(t.retryAt) && t.conflicts == 0 || len(failures) == failuresUntilTheNodeIsToBlame && t.mismatches == 0 {
			continue
		}
		at, _, err := r.forest.Position(name)
		if err == nil && at.HasDiverged() && retried { // they may be many, and are in no hurry
			continue
		}
		if retried = retried || at.HasDiverged(); err == nil {
			err = r.travel(ctx, t, at, false)
		}
		if err != nil && len(failures) < failuresUntilTheNodeIsToBlame {
			failures = append(failures, fmt.Errorf("tree %s: %w", name, err))
		}
	}
	r.forest.tracks = tracks
	if len(failures) > 1 {
		return fmt.Errorf("%w (and more trees)", failures[0])
	}
	return errors.Join(failures...)
}

// leaveOrphanedBlocks goes back to the latest cursor that stands, and rolls back the changes after it whose blocks do not.
func (r *round) leaveOrphanedBlocks(ctx context.Context, p Progress, shorter bool) (Progress, error) {
	standings := map[chain.Block]standing{}
	stands := func(block chain.Block) (bool, error) {
		if shorter && block.Number > r.goal.Number {
			return false, nil
		}
		known, asked := standings[block]
		if !asked {
			var err error
			if known, err = r.standingOf(ctx, block); err != nil {
				return false, err
			}
			standings[block] = known
		}
		if known == unknown && !r.goal.buries(block) && r.forest.withheld < patience {
			r.forest.withheld++
			return false, fmt.Errorf("%s withholds block %d", r.node, block.Number)
		}
		return known != replaced, nil
	}
	kept := len(p.Cursors)
	if kept == 0 { // so no block would show another chain
		if err := r.confirmChain(ctx); err != nil {
			return p, err
		}
	}
	for ; kept > 0; kept-- {
		if ok, err := stands(p.Cursors[kept-1]); err != nil {
			return p, err
		} else if ok {
			break
		}
	}
	if kept == len(p.Cursors) && !shorter {
		r.forest.withheld = 0
		return p, nil
	}
	var fork uint64
	if p.Cursors = p.Cursors[:kept]; kept > 0 {
		fork = p.Cursors[kept-1].Number
	}
	var drops []Edit
	if p.LastChange > fork {
		var err error
		if drops, p.LastChange, err = r.rollBackAfter(fork, stands); err != nil {
			return p, err
		}
	}
	if p.NextBlock = min(p.NextBlock, max(fork+1, p.FirstBlock)); p.FirstBlock > fork && p.NextBlock > 0 { // the contracts may now be older
		p.Unstarted, p.NextBlock = r.addresses(), 0
	}
	r.forest.withheld = 0
	r.forgetAnchorsAbove(fork)
	return p, r.forest.Commit(drops, p)
}

func (r *round) addresses() (addresses []common.Address) {
	for _, c := range r.source.Contracts() {
		addresses = append(addresses, c.Address)
	}
	return addresses
}

// rollBackAfter returns the edits that drop the trees which were created after the fork, and the last block with a change that is left.
func (r *round) rollBackAfter(fork uint64, stands func(chain.Block) (bool, error)) (drops []Edit, lastChange uint64, err error) {
	keep := func(mark Mark) (bool, error) {
		if mark.Block.Number <= fork {
			return true, nil
		}
		return stands(mark.Block)
	}
	for names := []remote.Name(nil); ; {
		if names, err = r.forest.Names(lastOf(names), fullComparison); err != nil || len(names) == 0 {
			return drops, lastChange, err
		}
		for _, name := range names {
			at, _, err := r.forest.Position(name)
			if err != nil {
				return nil, 0, err
			}
			kept, err := keep(at.Mark())
			if err == nil && !kept {
				at, err = (&trip{round: r, track: r.trackOf(name)}).retreat(at, keep)
				r.forest.touched[name] = true
			}
			switch {
			case err != nil:
				return nil, 0, err
			case at.Version == 0 && at.Created > fork && r.treeOf(name).Open():
				drops = append(drops, Edit{Name: name, Drop: true})
				continue
			case at.Diverged.Block > fork:
				drops = append(drops, Edit{Name: name, Batch: Batch{Note: func(p *Position) { p.Behind, p.Diverged = true, chain.Divergence{} }}})
			}
			lastChange = max(lastChange, at.Anchor.Number, min(at.Created, fork))
		}
	}
}

func lastOf(names []remote.Name) *remote.Name {
	if len(names) == 0 {
		return nil
	}
	return &names[len(names)-1]
}
