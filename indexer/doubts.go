package indexer

import (
	"maps"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// A protocol.Doubt is stored as a change that changes nothing. If it is still its slot's last change at
// the followed block, the slot is read there, and the record may become a removal. If not, nobody will
// know. So of such a tree, only the versions that were compared with the contract are offered.

// Doubts implements follow.Mender.
func (m mirror) Doubts() ([]uint64, error) {
	tip, err := m.tip()
	if err != nil {
		return nil, err
	}
	doubts, err := tip.openDoubts()
	return slices.Sorted(maps.Keys(doubts)), tip.noted(err)
}

// openDoubts returns their records, by slot.
func (v *View) openDoubts() (map[uint64]record, error) {
	doubts := map[uint64]record{}
	return doubts, v.records(v.manifest.Position.Verified+1, v.state.Version, func(r record) {
		if delete(doubts, r.index); r.kind == protocol.Doubt && r.words[0] != v.identity.ZeroValue {
			doubts[r.index] = r
		}
	})
}

// settleDoubts empties the doubted slots that the contract has empty, and returns their records.
func (v *View) settleDoubts(draft *tree.Draft, slots map[uint64]field.Element) (removals []record, err error) {
	doubts, err := v.openDoubts()
	for index, r := range doubts {
		if value, read := slots[index]; err == nil && read && value == v.identity.ZeroValue {
			r.kind, r.words[1] = chain.Remove, field.Element{}
			removals, err = append(removals, r), draft.Restore(index, value)
		}
	}
	return removals, err
}

// withRoot adds the record of a state that was compared with the contract, with the root that its event did not have.
func (v *View) withRoot(records []record, checked chain.State) ([]record, error) {
	at := slices.IndexFunc(records, func(r record) bool { return r.Version == checked.Version })
	if at < 0 {
		r, err := v.record(checked.Version)
		if err != nil {
			return nil, err
		}
		at, records = len(records), append(records, r)
	}
	records[at].Root = checked.Root
	return records, nil
}

// uncertain reports whether a version's leaves may not be those that the contract had.
func (v *View) uncertain(r record) bool { return v.traits.Doubts && r.Root.IsZero() }
