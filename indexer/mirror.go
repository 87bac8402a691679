package indexer

import (
	"fmt"

	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/internal/remote"
)

// mirror is one tree of the store, as a follow.Replica and a follow.Mender.
type mirror struct {
	store *store
	name  remote.Name
}

func (m mirror) tip() (*View, error) {
	tip, err := m.store.tip(m.name)
	if err == nil && tip == nil {
		err = fmt.Errorf("%w: %s", ErrUnknownTree, m.name)
	}
	return tip, err
}

func (m mirror) commit(w write) error { return m.store.commit(m.store.latest.catalog, w) }

// Position implements follow.Replica.
func (m mirror) Position() (follow.Position, error) {
	if err := m.store.recover(); err != nil {
		return follow.Position{}, err
	}
	tip, err := m.tip()
	if err != nil {
		return follow.Position{}, err
	}
	at := tip.manifest.Position
	base, err := tip.record(tip.Base())
	at.SnapshotBlock = base.block.Number
	return at, tip.noted(err)
}
