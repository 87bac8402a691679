package store

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/tree"
)

// touchedAfter lists the trees whose position rests on a block after one. Some may not be followed now.
func (s *Store) touchedAfter(block uint64) (names []replica.Name, err error) {
	const nameStart = 1 + 8
	err = s.latest.snapshot.Scan(blockKey(block+1, nil), []byte{blockPrefix + 1}, func(key, _ []byte) error {
		name, err := s.latest.catalog.nameOf(key[min(nameStart, len(key)):])
		names = append(names, name)
		return err
	})
	return names, s.noted(err)
}

// ChangedBlocks lists the blocks after one in which a tree has a change, in order.
func (s *Store) ChangedBlocks(after uint64) ([]chain.Block, error) {
	names, err := s.touchedAfter(after)
	if err != nil {
		return nil, err
	}
	blocks := map[chain.Block]bool{}
	for _, name := range names {
		tip, err := s.tip(name)
		if err != nil {
			return nil, s.noted(damagedIfUnknown(err))
		}
		marks, err := tip.changesAfter(after)
		if err != nil {
			return nil, s.noted(err)
		}
		for _, mark := range marks {
			blocks[mark.Block] = true
		}
	}
	return slices.SortedFunc(maps.Keys(blocks), func(a, b chain.Block) int { return cmp.Compare(a.Number, b.Number) }), nil
}

// changesAfter lists the last changes, as far as they are in blocks after one. The newest is first.
func (v *View) changesAfter(block uint64) (marks []chain.Mark, err error) {
	for version := v.state.Version; version >= max(v.Base(), 1); version-- {
		r, err := v.record(version)
		if err != nil || r.block.Number <= block {
			return marks, err
		}
		marks = append(marks, r.mark())
	}
	return marks, nil
}

// RollBack is one write, however deep it goes and however many trees it changes.
func (s *Store) RollBack(rollback replica.Rollback, progress replica.Progress) (undone []replica.Undone, err error) {
	u := update{summary: summary{Progress: progress}, rewrites: true}
	names := rollback.Trees
	if names == nil {
		u.orphans = &rollback
		u.catalog = s.latest.catalog.orphaning(rollback.After)
		if names, err = s.touchedAfter(rollback.After); err != nil {
			return nil, err
		}
	}
	for _, name := range names {
		tip, err := s.tip(name)
		if err != nil {
			return nil, s.noted(damagedIfUnknown(err))
		}
		w, err := tip.rollBack(rollback)
		if err != nil {
			return nil, s.noted(err)
		}
		before, after := tip.manifest.Position, w.manifest.Position
		named := slices.Contains(s.latest.catalog.contract(name.Address).named(), name)
		w.dropped = rollback.Trees == nil && after.Unlogged() && before.Noticed > rollback.After && !named
		if after != before {
			u.writes = append(u.writes, w)
		}
		if (w.dropped || after.Version != before.Version) && s.latest.catalog.follows(name) {
			undone = append(undone, replica.Undone{Name: name, From: before.Confirmed, To: after.Confirmed, Dropped: w.dropped})
		}
	}
	return undone, s.commit(u)
}

// orphaning returns a catalog whose contracts that are left out will read the blocks after one again, or nil if they would anyway.
func (c *catalog) orphaning(after uint64) (next *catalog) {
	for i, contract := range c.Contracts {
		if contract.LeftOut == nil || contract.LeftOut.Block <= after+1 {
			continue
		}
		if next == nil {
			next = c.clone()
		}
		next.Contracts[i].LeftOut = &replica.Past{Found: contract.LeftOut.Found, Block: after + 1}
	}
	return next
}

func (v *View) rollBack(rollback replica.Rollback) (write, error) {
	w := write{tip: v, manifest: v.manifest}
	at := v.manifest.Position
	later, err := v.changesAfter(rollback.After)
	if err != nil {
		return w, err
	}
	wanted := at.Version - uint64(len(later))
	if rollback.KeepConfirmed {
		wanted = max(wanted, at.Confirmed)
	}
	if wanted < at.Version {
		var to replica.Earlier
		if to, w.delta, err = v.latestSound(wanted); err != nil {
			return w, err
		}
		err = v.records(max(to.Version+1, v.Base()), at.Version, func(r record) { w.undone = append(w.undone, r.mark()) })
		at = at.At(to)
		// The loop reads only orphaned blocks again.
		at.Behind = at.Behind || rollback.Trees != nil || to.Version < wanted || wanted < v.Base()
		w.manifest.Base = min(v.Base(), to.Version)
	}
	if rollback.Trees == nil {
		at = at.Orphaning(rollback.After)
	}
	w.manifest.Position = at
	return w, err
}

// latestSound undoes the changes after a version, and more if that one could not be served.
// A snapshot's state cannot be undone in part: below it lies only the empty tree.
func (v *View) latestSound(version uint64) (replica.Earlier, *tree.Delta, error) {
	for ; ; version-- {
		if version < v.Base() {
			version = 0
		}
		r, err := v.record(version)
		if err != nil {
			return replica.Earlier{}, nil, err
		}
		if v.uncertain(r) && version > 0 && version < v.manifest.Position.Confirmed {
			continue
		}
		past, delta, err := v.undo(version)
		if errors.Is(err, errWrongPast) {
			continue
		} else if err != nil {
			return replica.Earlier{}, nil, err
		}
		r.State = past.state
		return r.earlier(), delta, nil
	}
}
