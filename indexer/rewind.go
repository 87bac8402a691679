package indexer

import (
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/internal/kv"
)

// Rewind implements follow.Replica. However deep, it is one write.
func (m *mirror) Rewind(keep func(follow.Mark) (bool, error)) error {
	to, err := m.lastKept(keep)
	if err != nil {
		return m.noted(err)
	}
	past, delta, err := m.tip.undo(to.Version)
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

// lastKept finds the latest mark that keep accepts. Each question may cost an RPC
// call, so it strides back twice as far each time, and then bisects. A snapshot's
// state cannot be undone in part: below it lies only the empty tree.
func (m *mirror) lastKept(keep func(follow.Mark) (bool, error)) (follow.Mark, error) {
	var found follow.Mark
	low, high := m.manifest.Base, m.tip.state.Version+1 // the answer is in [low, high), or is found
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
