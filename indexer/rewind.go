package indexer

import (
	"errors"

	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
)

// Rewind implements follow.Replica. However deep, it is one write.
func (m mirror) Rewind(keep func(follow.Mark) (bool, error)) error {
	tip, err := m.tip()
	if err != nil {
		return err
	}
	to, past, delta, err := tip.lastSound(keep)
	if err != nil {
		return tip.noted(err)
	}
	var dropped []follow.Mark
	err = tip.records(max(to.Version+1, tip.Base()), tip.state.Version, func(r record) { dropped = append(dropped, r.mark()) })
	if err != nil {
		return tip.noted(err)
	}
	next := tip.manifest
	next.Position = next.Position.Rewound(to.mark(), past.state.Size, past.state.Root)
	next.Position.InBlock, next.Base = to.inBlock, min(next.Base, to.Version)
	if !tip.traits.Versioned && len(dropped) > 0 { // no version would show that the next scan starts too late
		next.Position.NextBlock = min(next.Position.NextBlock, dropped[0].Block.Number)
	}
	return m.commit(write{tip: tip, manifest: next, delta: delta, more: func(batch *kv.Batch) {
		for _, mark := range dropped {
			batch.Delete(versionKey(changePrefix, mark.Version))
			batch.Delete(versionKey(wordsPrefix, mark.Version))
			batch.Put(orphanKey(mark), appendMark(nil, to.mark()))
		}
	}})
}

// lastSound undoes the changes after the latest mark that keep accepts. If that version is in doubt, it goes further back.
func (v *View) lastSound(keep func(follow.Mark) (bool, error)) (record, *View, *tree.Delta, error) {
	for below := v.state.Version + 1; ; {
		mark, err := v.lastKept(keep, below)
		if err != nil {
			return record{}, nil, nil, err
		}
		to, err := v.record(mark.Version)
		for err == nil && v.uncertain(to) {
			to, err = v.record(to.Version - 1)
		}
		if err != nil {
			return to, nil, nil, err
		}
		past, delta, err := v.undo(to.Version)
		if !errors.Is(err, errDoubted) {
			return to, past, delta, err
		}
		below = to.Version
	}
}

// lastKept finds the latest mark below a version that keep accepts. Each question may cost an RPC
// call, so it strides back twice as far each time, and then bisects. A snapshot's
// state cannot be undone in part: below it lies only the empty tree.
func (v *View) lastKept(keep func(follow.Mark) (bool, error), below uint64) (follow.Mark, error) {
	var found follow.Mark
	low, high := v.Base(), below // the answer is in [low, high), or is found
	for stride := uint64(1); low < high; stride = min(2*stride, high) {
		probe := max(high-min(stride, high), low+(high-low)/2)
		r, err := v.record(probe)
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
