package indexer

import (
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
)

// errDoubted means that undoing the change log did not give a version's stored root. One of the
// two came wrong from an endpoint, in the middle of a batch. That is no damage: it is fetched again.
var errDoubted = errors.New("it does not give the root that its event had")

// doubt asks the sync loop to mend a version. A reader can do no more than try again.
func (m *mirror) doubt(version uint64) error {
	m.doubted.Store(version)
	return retryable{fmt.Errorf("version %d is being fetched again, since %w: try again", version, errDoubted)}
}

// retryable is an error that a new View may not have, which is what ErrClosed tells a caller.
type retryable struct{ error }

func (retryable) Is(target error) bool { return target == ErrClosed }

// Doubted implements follow.Mender.
func (m *mirror) Doubted(width uint64) (query remote.Query, doubted bool, err error) {
	version, tip := m.doubted.Load(), m.tip.state.Version
	if version <= m.manifest.Base || version > tip {
		return query, false, nil
	}
	query.After, query.Until = max(version-1-min(version-1, width), m.manifest.Base), min(version+width, tip)
	before, err := m.tip.record(query.After)
	query.AfterBlock, query.UntilBlock = before.block.Number, m.tip.block.Number
	return query, true, m.noted(err)
}

// Mend implements follow.Mender.
func (m *mirror) Mend(changes []chain.Change) error {
	version := m.doubted.Load()
	if len(changes) == 0 {
		m.doubted.CompareAndSwap(version, 0)
		return nil
	}
	records, err := m.tip.replacements(changes, version)
	if err != nil {
		return m.noted(err)
	}
	unchanged, _, err := hashDraft(tree.NewDraft(m.tip.tree))
	if err == nil {
		err = m.commit(unchanged, m.manifest, func(batch *kv.Batch) {
			for _, r := range records {
				batch.Delete(versionKey(wordsPrefix, r.Version))
				r.stage(batch)
			}
		})
	}
	if err == nil {
		m.doubted.CompareAndSwap(version, 0)
	}
	return err
}

// replacements returns the records of changes that lead between the same two
// states as the stored ones, and that give the doubted version its event's root.
func (v *View) replacements(changes []chain.Change, doubted uint64) ([]record, error) {
	start, _, err := v.undoUnchecked(changes[0].Version - 1)
	if err != nil {
		return nil, err
	}
	end, _, err := v.undoUnchecked(changes[len(changes)-1].Version)
	if err != nil {
		return nil, err
	}
	draft, records := tree.NewDraft(start.tree), make([]record, len(changes))
	for i := range changes {
		change := &changes[i]
		if err := draftChange(draft, change); err != nil {
			return nil, err
		}
		if change.Version == v.state.Version {
			change.Block = v.mirror.manifest.Position.Anchor
		}
		records[i] = recordOf(change, draft.Size())
		if last := i == len(changes)-1; last || change.Version == doubted {
			switch _, root, err := hashDraft(draft); {
			case err != nil:
				return nil, err
			case root != change.Root && !change.Root.IsZero(), last && root != end.state.Root:
				return nil, fmt.Errorf("version %d: %w", change.Version, errDoubted)
			}
		}
	}
	return records, nil
}
