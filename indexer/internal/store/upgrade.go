package store

import (
	"encoding/json"
	"math"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
)

// Formats 1 and 2 are read as they are, so that a read-only folder serves. They become format 3 before the first write.

// oldProgress reads what formats 1 and 2 have in place of a summary.
func (g *generation) oldProgress() (replica.Progress, error) {
	first := &g.catalog.Contracts[0]
	if names := first.named(); len(g.catalog.Contracts) == 1 && len(names) == 1 {
		return g.oldProgressOfOne(names[0])
	}
	var old struct {
		Progress struct {
			replica.Progress
			Unstarted  []common.Address          `json:"unstarted"`
			SearchFrom map[common.Address]uint64 `json:"searchFrom"`
		} `json:"progress"`
	}
	if err := g.reread(catalogKey, &old); err != nil {
		return replica.Progress{}, err
	}
	pasts := map[common.Address]replica.Past{}
	for _, address := range old.Progress.Unstarted {
		pasts[address] = replica.Past{Block: old.Progress.SearchFrom[address]}
	}
	return old.Progress.WithUnread(pasts), nil
}

func (g *generation) oldProgressOfOne(name replica.Name) (replica.Progress, error) {
	tip, err := g.tip(name, chain.Block{})
	if err != nil {
		return replica.Progress{}, damagedIfUnknown(err)
	}
	var old struct {
		Position replica.Lone `json:"position"`
	}
	if err := g.reread(tip.manifestKey, &old); err != nil {
		return replica.Progress{}, err
	}
	oldest, err := tip.record(min(max(tip.Base(), 1), tip.state.Version))
	return old.Position.Progress(name.Address, oldest.block.Number), err
}

// reread decodes a record that is known to be there.
func (g *generation) reread(key []byte, into any) error {
	value, err := g.snapshot.Get(key)
	if err != nil {
		return err
	}
	return damaged(json.Unmarshal(value, into), "a manifest")
}

// upgrade makes format 3 of an older one, in one write.
func (s *Store) upgrade() error {
	g := s.latest
	if g.catalog.Format == newestFormat {
		return nil
	}
	next := g.catalog.clone()
	next.Format = newestFormat
	if err := s.stage(nil, next, s.summary); err != nil {
		return err
	}
	names, err := g.names(nil, math.MaxInt)
	if err != nil {
		return err
	}
	for _, name := range names {
		site := g.site(name)
		if _, err := g.readManifest(site); err != nil {
			return s.noted(err)
		}
		s.batch.Put(blockKey(site.indexedAt, site.key), nil)
		if site.prefix == nil { // the first release reads nothing but this to know the format
			site.manifest.Format = newestFormat
			s.batch.Put(site.manifestKey, encode(site.manifest))
		}
	}
	err = g.snapshot.Scan([]byte{oldMarkPrefix}, []byte{oldMarkPrefix + 1}, deletingIn(&s.batch))
	if err != nil {
		return s.noted(err)
	}
	if _, err := s.flush(); err != nil {
		return err
	}
	return s.load()
}
