package indexer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/internal/remote"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/treeline"
	"github.com/treeline/treeline/indexer/source"
)

// bind makes sure that the database and the source are about the same trees. The source may have more, which are then added.
func (s *store) bind(ctx context.Context, src *source.Source, config Config) error {
	nodes := (*remote.Source)(src)
	err := s.load(true)
	if errors.Is(err, ErrNoDatabase) {
		named, err := follow.Begin(ctx, src, 0, config.following())
		if err != nil {
			return err
		}
		return s.plant(newCatalog(nodes.Pool().ChainID(), nodes.Contracts()...), named)
	}
	if err == nil {
		err = s.resume(ctx, src, config)
	}
	if err != nil {
		return fmt.Errorf("the database in %s: %w", config.Dir, err)
	}
	return nil
}

func newCatalog(chainID uint64, contracts ...*remote.Contract) catalog {
	c := catalog{Format: newestFormat, ChainID: chainID}
	for _, contract := range contracts {
		c.Contracts = append(c.Contracts, listing(contract))
	}
	c.Contracts[0].Bare = len(contracts) == 1 && contracts[0].Protocol == treeline.Protocol
	return c.emptied()
}

// emptied returns the catalog as it was before any tree was added.
func (c catalog) emptied() catalog {
	c.Contracts, c.Progress = slices.Clone(c.Contracts), follow.Progress{}
	for i := range c.Contracts {
		c.Contracts[i].Count = 0
		if _, lone := c.lone(); !lone {
			c.Progress.Unstarted = append(c.Progress.Unstarted, c.Contracts[i].Address)
		}
	}
	return c
}

func (s *store) resume(ctx context.Context, src *source.Source, config Config) error {
	stored, nodes := s.latest.catalog, (*remote.Source)(src)
	widened, err := stored.recall(nodes)
	if err != nil {
		return err
	}
	if len(widened) == 0 {
		var saved *chain.Identity
		if s.lone != nil {
			saved = &s.lone.identity
		}
		return follow.Resume(ctx, src, stored.ChainID, saved, config.following())
	}
	named, err := follow.Begin(ctx, src, stored.ChainID, config.following())
	if err != nil {
		return err
	}
	return s.widen(nodes, widened, named)
}

// recall gives a source's contracts their stored kinds. It returns those of which the source has more than the catalog.
func (c catalog) recall(nodes *remote.Source) (widened []common.Address, err error) {
	if err := nodes.Resolve(c.ChainID); err != nil {
		return nil, err
	}
	for _, stored := range c.Contracts {
		given := nodes.Contract(stored.Address)
		if given == nil {
			return nil, fmt.Errorf("it is for contract %s, which was not given: a folder can gain contracts, but not lose them", stored.Address)
		}
		if err := given.Recall(stored.Kind); err != nil {
			return nil, err
		}
		if !covers(given.Only, stored.Only) {
			has := fmt.Sprint("the trees ", stored.Only)
			if len(stored.Only) == 0 {
				has = "all trees"
			}
			return nil, fmt.Errorf("it has %s of contract %s: a folder can gain trees, but not lose them (name those too, or use a new folder)", has, stored.Address)
		}
	}
	for _, given := range nodes.Contracts() {
		if at := c.indexOf(given.Address); at < 0 || !covers(c.Contracts[at].Only, given.Only) {
			widened = append(widened, given.Address)
		}
	}
	return widened, nil
}

// covers reports whether one choice of trees has all of another's. An empty choice has every tree.
func covers(wide, narrow []protocol.ID) bool {
	return len(wide) == 0 || len(narrow) > 0 && !slices.ContainsFunc(narrow, func(id protocol.ID) bool { return !slices.Contains(wide, id) })
}

// widen adds contracts or trees. The sweep goes back for their logs, and the other trees stay as they are.
func (s *store) widen(nodes *remote.Source, widened []common.Address, named []chain.Identity) error {
	next := s.latest.catalog
	var carried []write
	if name, lone := next.lone(); lone { // the sweep takes over from where the tree has come by itself
		tip, err := s.tip(name)
		if err != nil {
			return err
		}
		at := tip.manifest.Position
		next.Progress = follow.Progress{FirstBlock: at.Anchor.Number, NextBlock: at.NextBlock, LastChange: at.Anchor.Number}
		if at.Version == 0 {
			next.Progress = follow.Progress{Unstarted: []common.Address{name.Address}}
		} else {
			next.Progress.Cursors = []chain.Block{at.Cursor}
		}
		carried = append(carried, write{tip: tip, manifest: tip.manifest})
	}
	next.Contracts = slices.Clone(next.Contracts)
	for _, address := range widened {
		if at := next.indexOf(address); at >= 0 {
			next.Contracts[at].Only = nodes.Contract(address).Only
		} else {
			next.Contracts = append(next.Contracts, listing(nodes.Contract(address)))
		}
	}
	next.Progress.Unstarted, next.Progress.Searched = slices.Concat(next.Progress.Unstarted, widened), false
	return s.plant(next, named, carried...)
}
