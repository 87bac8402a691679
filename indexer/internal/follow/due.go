package follow

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/treeline/treeline/indexer/internal/replica"
)

// due chooses which trees to compare with their contracts. Logs cannot show that their last one is missing, so every tree gets its turn.
//
// A set that fits one bundle is checked whole. In a larger one, half of a round's first bundle goes to the changed trees that an earlier
// round or a repair has left, and then to those that a request has read. The rest goes to a rotation. More bundles follow for the
// trees that this round's logs change, and for the first pass, which ends when the rotation has been round once.
type due struct {
	changed map[replica.Name]bool
	// last is where the rotation goes on, and passed means that it has been round once.
	last   *replica.Name
	passed bool

	// large means that the set did not fit one bundle.
	large atomic.Bool
	// awaited signals that a request waits for a check.
	awaited chan struct{}

	mu        sync.Mutex
	wanted    map[replica.Name]bool
	waitedFor bool
}

func newDue() *due {
	return &due{changed: map[replica.Name]bool{}, wanted: map[replica.Name]bool{}, awaited: make(chan struct{}, 1)}
}

// selection is the trees of one bundle.
type selection struct {
	names []replica.Name
	// whole means that they are all trees.
	whole bool
	// rotates means that the rotation gets as far as last, or to its end if that is nil.
	rotates bool
	last    *replica.Name
}

func (d *due) add(name replica.Name) { d.changed[name] = true }

func (d *due) reset() {
	clear(d.changed)
	d.last = nil
	d.passed = false
}

// pending reports whether a tree must be checked before the follower is ready.
func (d *due) pending() bool { return len(d.changed) > 0 || !d.passed }

// urgent reports whether a check is worth a call although no block has come.
func (d *due) urgent() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.pending() || d.waitedFor
}

// Want has a tree checked soon, because a request reads it. If the request waits for that, the next round does not wait for a block.
func (f *Follower) Want(name replica.Name, waits bool) {
	const mostWanted = 4096
	d := f.due
	if !d.large.Load() {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.wanted) < mostWanted {
		d.wanted[name] = true
	}
	if waits {
		d.waitedFor = true
		signal(d.awaited)
	}
}

func signal(channel chan<- struct{}) {
	select {
	case channel <- struct{}{}:
	default:
	}
}

// first selects a round's first bundle.
func (d *due) first(trees Replica, size int) (selection, error) {
	whole := trees.Count() <= uint64(size)
	d.large.Store(!whole)
	if whole {
		names, err := trees.Names(nil, size)
		return selection{names: names, whole: true, rotates: len(names) > 0}, err // a first sync has its pass after the logs
	}
	chosen := take(d.changed, map[replica.Name]bool{}, size/2)
	d.mu.Lock()
	chosen = take(d.wanted, chosen, size/2)
	d.waitedFor = d.waitedFor && len(d.wanted) > size/2
	drain(d.awaited)
	d.mu.Unlock()
	return d.withRotation(trees, chosen, size)
}

// next selects a further bundle. The first pass comes to the changed trees too, and is much faster for going in the order of their keys.
func (d *due) next(trees Replica, size int) (selection, error) {
	if !d.passed {
		return d.withRotation(trees, map[replica.Name]bool{}, size)
	}
	return selection{names: namesIn(take(d.changed, map[replica.Name]bool{}, size))}, nil
}

func (d *due) withRotation(trees Replica, chosen map[replica.Name]bool, size int) (selection, error) {
	room := size - len(chosen)
	turn, err := trees.Names(d.last, room+1)
	s := selection{rotates: true}
	if len(turn) > room {
		turn = turn[:room]
		s.last = &turn[room-1]
	}
	for _, name := range turn {
		chosen[name] = true
	}
	s.names = namesIn(chosen)
	return s, err
}

// done notes that a selection has been checked.
func (d *due) done(s selection) {
	if s.rotates {
		d.last = s.last
		d.passed = d.passed || s.last == nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, name := range s.names {
		delete(d.changed, name)
		delete(d.wanted, name)
	}
}

// take adds names from one set to another, until that has size.
func take(from, to map[replica.Name]bool, size int) map[replica.Name]bool {
	for name := range from {
		if len(to) >= size {
			break
		}
		to[name] = true
	}
	return to
}

func namesIn(set map[replica.Name]bool) []replica.Name { return slices.Collect(maps.Keys(set)) }
