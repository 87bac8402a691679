package indexer

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree/levelstore"
)

// noted returns err. If that is damage, the status shows it, and the next round starts afresh.
func (m *mirror) noted(err error) error {
	if errors.Is(err, ErrDamaged) {
		m.damage.CompareAndSwap(nil, new(err))
	}
	return err
}

// startAfresh sets a damaged database aside, and goes on with an empty one.
func (m *mirror) startAfresh(damage error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.emptied()
	if !m.setAside {
		if err := m.db.SetAside(); err != nil {
			return fmt.Errorf("set the damaged database aside: %w", err)
		}
		m.setAside = true
		logSetAside(m.log, damage)
	}
	m.layout = levelstore.NewLayout(m.tip.tree.Shape(), m.cacheSize)
	err := m.db.Reopen()
	if err == nil {
		err = initialize(m.db, m.identity)
	}
	if err == nil {
		err = m.load(true)
	}
	if err != nil {
		return fmt.Errorf("make a new database in place of the damaged one: %w", err)
	}
	m.setAside, m.writeFailed = false, false
	m.damage.Store(nil)
	return nil
}

func logSetAside(log *slog.Logger, damage error) {
	log.Error("the database was damaged, so it is set aside and the tree is synced again", "movedTo", kv.AsideFolder, "error", damage)
}
