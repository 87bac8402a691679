package store

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/kv"
)

// noted returns err. If that is damage, the status shows it, and the next round starts afresh.
func (s *Store) noted(err error) error {
	if errors.Is(err, ErrDamaged) {
		s.damage.CompareAndSwap(nil, new(err))
	}
	return err
}

// Damage returns what a reader or the writer has found, until the database has been replaced.
func (s *Store) Damage() error {
	if damage := s.damage.Load(); damage != nil {
		return *damage
	}
	return nil
}

// startAfresh sets a damaged database aside, and goes on with an empty one.
func (s *Store) startAfresh(damage error) error {
	if !s.setAside {
		if err := s.db.SetAside(); err != nil {
			return fmt.Errorf("set the damaged database aside: %w", err)
		}
		s.setAside = true
		LogSetAside(s.log, damage)
	}
	s.layouts.forget()
	empty := (&catalog{Format: newestFormat, ChainID: s.latest.catalog.ChainID}).clone()
	pasts := map[common.Address]replica.Past{}
	for contract := range s.latest.catalog.followed {
		entry := *contract
		entry.Count = 0
		empty.add(entry)
		pasts[entry.Address] = replica.Past{}
	}
	err := s.db.Reopen()
	if err == nil {
		err = s.rewrite(empty, replica.Progress{Unread: pasts}, s.named)
	}
	if err != nil {
		return fmt.Errorf("make a new database in place of the damaged one: %w", err)
	}
	s.setAside = false
	s.damage.Store(nil)
	return nil
}

// LogSetAside tells the operator where a damaged database has gone.
func LogSetAside(log *slog.Logger, damage error) {
	log.Error("the database was damaged, so it is set aside and the tree is synced again", "movedTo", kv.AsideFolder, "error", damage)
}
