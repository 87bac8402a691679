package store

import (
	"maps"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// Confirm serves each tip that is the state found, and records the progress, in at most one write.
func (s *Store) Confirm(findings []replica.Finding, progress replica.Progress) (replica.Misfits, error) {
	u := update{summary: summary{Progress: progress}, seen: map[replica.Name]chain.Block{}}
	misfits := replica.Misfits{}
	atCursor := uint64(0)
	for _, finding := range findings {
		at, _, err := s.Position(finding.Name)
		if err != nil {
			return nil, err
		}
		if at.Sound() && at.State == finding.State {
			if at.Seen != finding.Block {
				u.seen[finding.Name] = finding.Block
			}
		} else {
			w, err := s.confirming(finding)
			if err != nil {
				return nil, s.noted(err)
			}
			if tip := w.manifest.Position.State; tip != finding.State {
				misfits[finding.Name] = replica.Mismatch(tip, finding.State, finding.Block.Number)
				continue
			}
			u.writes = append(u.writes, w)
		}
		if finding.Block == progress.Cursor() {
			atCursor++
		}
	}
	if atCursor == s.Count() && atCursor <= cachedTrees {
		u.summary.Checked = progress.Cursor()
	}
	return misfits, s.commit(u)
}

// confirming returns the write that serves a tip, with its doubts settled.
func (s *Store) confirming(finding replica.Finding) (write, error) {
	m, _, err := s.manifest(finding.Name)
	if err != nil {
		return write{}, err
	}
	if m.Position.Rooted && len(finding.Slots) == 0 { // only the manifest changes, so the tree need not be opened
		site := s.latest.site(finding.Name)
		site.manifest = m
		site.indexedAt = m.Position.LastBlock()
		m.Position = m.Position.ConfirmedIn(finding.Block)
		return write{tip: site, manifest: m}, nil
	}
	tip, err := s.tip(finding.Name)
	if err != nil {
		return write{}, err
	}
	w, err := tip.settleDoubts(finding.Slots)
	if err != nil {
		return w, err
	}
	at := w.manifest.Position
	if !tip.traits.Versioned && !at.Rooted && at.Confirmed < at.Version {
		w.records, err = tip.withRoot(w.records, at.State)
	}
	w.manifest.Position = at.ConfirmedIn(finding.Block)
	return w, err
}

// withRoot adds the record of a confirmed state, with the root that its event did not have.
func (v *View) withRoot(records []record, confirmed chain.State) ([]record, error) {
	at := slices.IndexFunc(records, func(r record) bool { return r.Version == confirmed.Version })
	if at < 0 {
		r, err := v.record(confirmed.Version)
		if err != nil {
			return nil, err
		}
		at = len(records)
		records = append(records, r)
	}
	records[at].Root = confirmed.Root
	return records, nil
}

// A protocol.Doubt is stored as a change that changes nothing. If it is still its slot's last change at
// the followed block, the slot is read there, and the record may become a removal. If not, nobody will
// know. So of such a tree, only the versions that were confirmed are offered.

// Doubts returns the slots whose last change is a protocol.Doubt that has not been settled.
func (s *Store) Doubts(name replica.Name) ([]uint64, error) {
	tip, err := s.tip(name)
	if err != nil {
		return nil, err
	}
	doubts, err := tip.openDoubts()
	return slices.Sorted(maps.Keys(doubts)), s.noted(err)
}

// openDoubts returns their records, by slot.
func (v *View) openDoubts() (map[uint64]record, error) {
	doubts := map[uint64]record{}
	return doubts, v.records(v.manifest.Position.Confirmed+1, v.state.Version, func(r record) {
		if r.kind == protocol.Doubt && r.words[0] != v.identity.ZeroValue {
			doubts[r.index] = r
		} else {
			delete(doubts, r.index)
		}
	})
}

// settleDoubts turns the doubts about slots that the contract has empty into removals.
func (v *View) settleDoubts(slots map[uint64]field.Element) (write, error) {
	w := write{tip: v, manifest: v.manifest}
	if len(slots) == 0 {
		return w, nil
	}
	doubts, err := v.openDoubts()
	if err != nil {
		return w, err
	}
	draft := tree.NewDraft(v.tree)
	for index, r := range doubts {
		if value, read := slots[index]; !read || value != v.identity.ZeroValue {
			continue
		}
		r.kind = chain.Remove
		r.words[1] = field.Element{}
		w.records = append(w.records, r)
		if err := draft.Restore(index, v.identity.ZeroValue); err != nil {
			return w, err
		}
	}
	w.delta, w.manifest.Position.Root, err = hashDraft(draft)
	return w, err
}

// uncertain reports whether a version's leaves may not be those that the contract had.
func (v *View) uncertain(r record) bool {
	return (v.traits.Doubts || v.traits.Forgets) && r.Root.IsZero() && r.block.Number > 0
}
