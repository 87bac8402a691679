package store

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
)

// errWrongPast means that undoing the change log did not give a version's stored root. One of the
// two came wrong from an endpoint, in the middle of a batch. That is no damage: it is fetched again.
var errWrongPast = errors.New("it does not give the root that its event had")

// suspect has a version fetched again. A reader can do no more than try again.
func (v *View) suspect(version uint64) error {
	v.store.suspect.Store(&replica.Suspect{Name: v.name(), Version: version})
	return retryable{fmt.Errorf("version %d is being fetched again, since %w: try again", version, errWrongPast)}
}

// retryable is an error that a new View may not have, which is what ErrClosed tells a caller.
type retryable struct{ error }

func (retryable) Is(target error) bool { return target == ErrClosed }

// TakeSuspect returns a past version that a reader has found wrong since it was last asked, or nil.
func (s *Store) TakeSuspect() *replica.Suspect { return s.suspect.Swap(nil) }

// Around returns the places before and after the changes that are within width versions of a suspect.
// They are the same if the tree has no such change any more.
func (s *Store) Around(suspect replica.Suspect, width uint64) (before, after replica.Place, err error) {
	tip, err := s.tip(suspect.Name)
	if errors.Is(err, ErrUnknownTree) {
		return before, after, nil
	}
	if err != nil || suspect.Version <= tip.Base() || suspect.Version > tip.state.Version {
		return before, after, err
	}
	first, firstErr := tip.record(max(suspect.Version-min(suspect.Version, width+1), tip.Base()))
	last, lastErr := tip.record(min(suspect.Version+width, tip.state.Version))
	return first.place(), last.place(), s.noted(cmp.Or(firstErr, lastErr))
}

func (r record) place() replica.Place {
	return replica.Place{Version: r.Version, Size: r.Size, Block: r.block.Number, InBlock: r.inBlock}
}

// Replace stores changes that were fetched again, if they clear the suspect and lead to the same state.
func (s *Store) Replace(suspect replica.Suspect, changes []chain.Change) error {
	tip, err := s.tip(suspect.Name)
	if err != nil {
		return err
	}
	if len(changes) == 0 || changes[0].Version <= tip.Base() || changes[len(changes)-1].Version > tip.state.Version {
		return fmt.Errorf("version %d: %w", suspect.Version, errWrongPast)
	}
	records, err := tip.replacements(changes, suspect.Version)
	if err != nil {
		return s.noted(err)
	}
	w := write{tip: tip, manifest: tip.manifest, records: records}
	return s.commit(update{summary: summary{Progress: s.latest.progress}, writes: []write{w}, rewrites: true})
}

// replacements returns the records of changes that lead between the same two
// states as the stored ones, and that give the suspect version its event's root.
func (v *View) replacements(changes []chain.Change, suspect uint64) ([]record, error) {
	start, _, err := v.undoUnchecked(changes[0].Version - 1)
	if err != nil {
		return nil, err
	}
	end, _, err := v.undoUnchecked(changes[len(changes)-1].Version)
	if err != nil {
		return nil, err
	}
	replay, records := start.Replay(), make([]record, len(changes))
	for i := range changes {
		change := &changes[i]
		if err := replay.Apply(change); err != nil {
			return nil, err
		}
		if change.Version == v.state.Version {
			change.Block = v.manifest.Position.Anchor
		}
		stored, err := v.record(change.Version)
		if err != nil {
			return nil, err
		}
		records[i] = recordOf(change, replay.draft.Size())
		records[i].inBlock = stored.inBlock
		if last := i == len(changes)-1; last || change.Version == suspect {
			switch _, root, err := hashDraft(replay.draft); {
			case err != nil:
				return nil, err
			case root != change.Root && !change.Root.IsZero(), last && root != end.state.Root:
				return nil, fmt.Errorf("version %d: %w", change.Version, errWrongPast)
			}
		}
	}
	return records, nil
}
