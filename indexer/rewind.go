package indexer

import (
	"errors"

	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
)

// Rewind implements follow.Replica. However deep, it is one write.
func (m *mirror) Rewind(keep func(follow.Mark) (bool, error)) error {
	to, past, delta, err := m.lastSound(keep)
	if err != nil {
		return m.noted(err)
	}
	var dropped []follow.Mark
	err = m.tip.records(max(to.Version+1, m.manifest.Base), m.tip.state.Version, func(r record) {
		dropped = append(dropped, r.mark())
	})
	if err != nil {
		return m.noted(err)
	}
	next := m.manifest
	next.Position = next.Position.Rewound(to, past.state.Size, past.state.Root)
	next.Base = min(next.Base, to.Version)
	return m.commit(delta, next, func(batch *kv.Batch) {
		for _, mark := range dropped {
			batch.Delete(versionKey(changePrefix, mark.Version))
			batch.Delete(versionKey(wordsPrefix, mark.Version))
			batch.Put(orphanKey(mark), appendMark(nil, to))
		}
	})
}

// lastSound undoes the changes after the latest mark that keep accepts. If that version is in doubt, it goes further back.
func (m *mirror) lastSound(keep func(follow.Mark) (bool, error)) (follow.Mark, *View, *tree.Delta, error) {
	for below := m.tip.state.Version + 1; ; {
		to, err := m.lastKept(keep, below)
		if err != nil {
			return to, nil, nil, err
		}
		past, delta, err := m.tip.undo(to.Version)
		if !errors.Is(err, errDoubted) {
			return to, past, delta, err
		}
		below = to.Version
	}
}

// lastKept finds the latest mark below a version that keep accepts. Each question may cost an RPC
// call, so it strides back twice as far each time, and then bisects. A snapshot's
// state cannot be undone in part: below it lies only the empty tree.
func (m *mirror) lastKept(keep func(follow.Mark) (bool, error), below uint64) (follow.Mark, error) {
	var found follow.Mark
	low, high := m.manifest.Base, below // the answer is in [low, high), or is found
	for stride := uint64(1); low < high; stride = min(2*stride, high) {
		probe := max(high-min(stride, high), low+(high-low)/2)
		r, err := m.tip.record(probe)
		if err != nil {
			return found, err
		}
		switch kept, err := keep(r.mark()); {
		case err != nil:
			return found, err
		case kept:
			found, low = r.mark(), probe+1
		default:
			high = probe
		}
	}
	return found, nil
}
