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

// doubt is a version that a reader has found wrong.
type doubt struct {
	name    remote.Name
	version uint64
}

// doubt asks the sync loop to mend a version. A reader can do no more than try again.
func (v *View) doubt(version uint64) error {
	v.store.doubted.Store(&doubt{remote.NameOf(v.identity), version})
	return retryable{fmt.Errorf("version %d is being fetched again, since %w: try again", version, errDoubted)}
}

// retryable is an error that a new View may not have, which is what ErrClosed tells a caller.
type retryable struct{ error }

func (retryable) Is(target error) bool { return target == ErrClosed }

// Doubted implements follow.Mender.
func (m mirror) Doubted(width uint64) (query remote.Query, doubted bool, err error) {
	d := m.store.doubted.Load()
	if d == nil || d.name != m.name {
		return query, false, nil
	}
	tip, err := m.tip()
	if err != nil || d.version <= tip.Base() || d.version > tip.state.Version {
		m.store.doubted.CompareAndSwap(d, nil)
		return query, false, err
	}
	before, err := tip.record(max(d.version-1-min(d.version-1, width), tip.Base()))
	query.After = remote.Place{Version: before.Version, Size: before.Size, Block: before.block.Number, InBlock: before.inBlock}
	query.Until, query.UntilBlock = min(d.version+width, tip.state.Version), tip.block.Number
	return query, true, tip.noted(err)
}

// Mend implements follow.Mender.
func (m mirror) Mend(changes []chain.Change) error {
	d := m.store.doubted.Load()
	tip, err := m.tip()
	if err == nil && len(changes) > 0 && d != nil && d.name == m.name {
		var records []record
		if records, err = tip.replacements(changes, d.version); err == nil {
			err = m.commit(write{tip: tip, manifest: tip.manifest, records: records, more: func(batch *kv.Batch) {
				for _, r := range records {
					if len(r.words) <= inlineWords {
						batch.Delete(versionKey(wordsPrefix, r.Version))
					}
				}
			}})
		}
	}
	if err == nil {
		m.store.doubted.CompareAndSwap(d, nil)
	}
	return m.store.noted(err)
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
		if err := draftChange(draft, change, v.identity.ZeroValue); err != nil {
			return nil, err
		}
		if change.Version == v.state.Version {
			change.Block = v.manifest.Position.Anchor
		}
		stored, err := v.record(change.Version)
		if err != nil {
			return nil, err
		}
		records[i] = recordOf(change, draft.Size())
		records[i].inBlock = stored.inBlock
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
