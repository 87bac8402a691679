package indexer

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/kv"
)

// noted returns err. If that is damage, the status shows it, and the next round starts afresh.
func (s *store) noted(err error) error {
	if errors.Is(err, ErrDamaged) {
		s.damage.CompareAndSwap(nil, new(err))
	}
	return err
}

// startAfresh sets a damaged database aside, and goes on with an empty one.
func (s *store) startAfresh(damage error) error {
	s.emptied()
	if !s.setAside {
		if err := s.db.SetAside(); err != nil {
			return fmt.Errorf("set the damaged database aside: %w", err)
		}
		s.setAside = true
		logSetAside(s.log, damage)
	}
	s.shapes.Lock()
	s.cache = nil
	clear(s.layouts)
	s.shapes.Unlock()
	err := s.db.Reopen()
	if err == nil {
		err = s.plant(s.latest.catalog.emptied(), s.named)
	}
	if err != nil {
		return fmt.Errorf("make a new database in place of the damaged one: %w", err)
	}
	s.setAside = false
	s.damage.Store(nil)
	return nil
}

// rememberNamed keeps the identities of the trees that are followed by name, for startAfresh.
func (s *store) rememberNamed() error {
	for _, contract := range s.latest.catalog.Contracts {
		ids := contract.Only
		if !contract.Traits.Many {
			ids = []protocol.ID{""}
		}
		for _, id := range ids {
			tip, err := mirror{s, remote.Name{Address: contract.Address, ID: id}}.tip()
			if err != nil {
				return damaged(err, "the catalog")
			}
			s.named = append(s.named, tip.identity)
		}
	}
	return nil
}

func logSetAside(log *slog.Logger, damage error) {
	log.Error("the database was damaged, so it is set aside and the tree is synced again", "movedTo", kv.AsideFolder, "error", damage)
}
