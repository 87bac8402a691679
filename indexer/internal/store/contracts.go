package store

import (
	"math"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/treeline"
)

// ChainID is that of all the contracts.
func (s *Store) ChainID() uint64 { return s.current().catalog.ChainID }

// Contracts returns those that are followed. They lack Traits and Named.
func (s *Store) Contracts() (contracts []replica.Contract) {
	for contract := range s.current().catalog.followed {
		contracts = append(contracts, contract.saved())
	}
	return contracts
}

// Contract returns one that is followed or ever was, as Contracts does.
func (s *Store) Contract(address common.Address) (_ replica.Contract, known bool) {
	if contract := s.current().catalog.contract(address); contract != nil {
		return contract.saved(), true
	}
	return replica.Contract{}, false
}

func (l *listed) saved() replica.Contract {
	return replica.Contract{Address: l.Address, Kind: l.Kind, Description: l.Description, Only: l.Only}
}

// Identity returns that of a stored tree, followed or not, or else ErrUnknownTree.
func (s *Store) Identity(name replica.Name) (chain.Identity, error) {
	g := s.current()
	if g.catalog.contract(name.Address) == nil {
		return chain.Identity{}, unknownTree(name)
	}
	tip, err := g.tip(name, chain.Block{})
	if err != nil {
		return chain.Identity{}, err
	}
	return tip.identity, nil
}

// Create fills an empty database with the empty trees of some contracts.
func (s *Store) Create(chainID uint64, contracts []replica.Contract) error {
	empty := (&catalog{Format: newestFormat, ChainID: chainID}).clone()
	pasts := map[common.Address]replica.Past{}
	var named []chain.Identity
	for _, contract := range contracts {
		entry := listing(contract)
		entry.Bare = len(contracts) == 1 && contract.Kind == treeline.Protocol.Kind()
		empty.add(entry)
		pasts[contract.Address] = replica.Past{}
		named = append(named, contract.Named...)
	}
	return s.rewrite(empty, replica.Progress{Unread: pasts}, named)
}

func listing(contract replica.Contract) listed {
	return listed{
		Address: contract.Address, Kind: contract.Kind, Description: contract.Description, FromBlock: contract.FromBlock,
		Traits: traitsOf(contract.Traits), Only: sortedIDs(contract.Only),
	}
}

// Follow makes these the contracts and trees that are followed. What is stored of any others is kept for later.
func (s *Store) Follow(contracts []replica.Contract) error {
	given := map[common.Address]bool{}
	for _, contract := range contracts {
		given[contract.Address] = true
	}
	next, progress := s.latest.catalog.clone(), s.latest.progress
	for contract := range next.followed {
		if given[contract.Address] {
			continue
		}
		past, unread := progress.Unread[contract.Address]
		if !unread {
			past = replica.Past{Found: true, Block: progress.NextBlock}
		}
		contract.LeftOut = &past
		progress = progress.WithoutUnread(contract.Address)
	}
	return s.include(next, progress, contracts)
}

// Add follows one more contract.
func (s *Store) Add(contract replica.Contract) error {
	return s.include(s.latest.catalog.clone(), s.latest.progress, []replica.Contract{contract})
}

// include makes a catalog follow some contracts, and commits it if that is a change. One that now means something else starts anew.
func (s *Store) include(next *catalog, progress replica.Progress, contracts []replica.Contract) error {
	pasts := map[common.Address]replica.Past{}
	var named []chain.Identity
	var unnamed []replica.Name
	var redefined []common.Address
	for _, contract := range contracts {
		named = append(named, contract.Named...)
		stored := next.contract(contract.Address)
		if stored == nil {
			next.add(listing(contract))
			pasts[contract.Address] = replica.Past{}
			continue
		}
		if stored.Kind != contract.Kind || stored.Description != contract.Description {
			anew := listing(contract)
			anew.Count = stored.Count // until its trees are erased
			*stored = anew
			pasts[contract.Address] = replica.Past{}
			redefined = append(redefined, contract.Address)
			continue
		}
		startsEarlier := contract.FromBlock != nil && stored.FromBlock != nil && *contract.FromBlock < *stored.FromBlock
		if startsEarlier {
			stored.FromBlock = contract.FromBlock
		}
		if startsEarlier || !covers(stored.Only, contract.Only) {
			pasts[contract.Address] = replica.Past{}
		} else if stored.LeftOut != nil {
			pasts[contract.Address] = *stored.LeftOut
		}
		for _, id := range stored.Only {
			if !slices.Contains(contract.Only, id) {
				unnamed = append(unnamed, replica.Name{Address: contract.Address, ID: id})
			}
		}
		stored.Only = sortedIDs(contract.Only)
		stored.LeftOut = nil
	}
	if sameJSON(next, s.latest.catalog) {
		return nil
	}
	if err := s.upgrade(); err != nil {
		return err
	}
	next.Format = newestFormat
	drops, err := s.dropsOf(unnamed)
	if err != nil {
		return err
	}
	for _, address := range redefined {
		erasures, err := s.latest.erasuresOf(address)
		if err != nil {
			return err
		}
		drops = append(drops, erasures...)
		s.layouts.forget()
		s.log.Warn("the description of a contract has changed, so it is synced anew", "contract", address)
	}
	return s.rewrite(next, progress.WithUnread(pasts), named, drops...)
}

// erasuresOf returns the writes that leave nothing of a contract's trees, followed or not.
func (g *generation) erasuresOf(address common.Address) (erasures []write, err error) {
	names, err := g.storedNames(g.catalog.contract(address), nil, math.MaxInt, func(replica.Name, []byte) {})
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		site := g.site(name)
		if _, err := g.readManifest(site); err != nil {
			return nil, err
		}
		erasures = append(erasures, write{tip: site, manifest: site.manifest, dropped: true, erased: true})
	}
	return erasures, nil
}

// dropsOf returns the writes that drop those of some trees of which no log has told. They were only named, and may not exist.
func (s *Store) dropsOf(names []replica.Name) (drops []write, err error) {
	for _, name := range names {
		tip, err := s.tip(name)
		if err != nil {
			return nil, damagedIfUnknown(err)
		}
		if at := tip.manifest.Position; at.Unlogged() && at.Noticed == 0 {
			drops = append(drops, write{tip: tip, manifest: tip.manifest, dropped: true})
		}
	}
	return drops, nil
}

// covers reports whether one choice of trees has all of another's. An empty choice has every tree.
func covers(wide, narrow []protocol.ID) bool {
	if len(wide) == 0 || len(narrow) == 0 {
		return len(wide) == 0
	}
	return !slices.ContainsFunc(narrow, func(id protocol.ID) bool { return !slices.Contains(wide, id) })
}

// rewrite commits a catalog, with those of some trees that the database lacks, and any other writes.
func (s *Store) rewrite(next *catalog, progress replica.Progress, trees []chain.Identity, writes ...write) error {
	snapshot, err := s.db.Snapshot()
	if err != nil {
		return err
	}
	g := s.newGeneration(snapshot)
	g.catalog = next
	erased := map[common.Address]bool{}
	for _, w := range writes {
		if w.erased {
			erased[w.tip.identity.Contract] = true
		}
	}
	for _, identity := range trees {
		name := replica.NameOf(identity)
		exists, err := g.readManifest(g.site(name))
		if err != nil {
			return err
		}
		if exists && !erased[name.Address] {
			continue
		}
		tip, err := g.newTree(name, replica.ShapeOf(identity))
		if err != nil {
			return err
		}
		writes = append(writes, write{tip: tip, manifest: tip.manifest, created: true})
	}
	if err := s.stage(writes, next.counting(writes), encode(summary{Progress: progress})); err != nil {
		return err
	}
	if _, err := s.flush(); err != nil {
		return err
	}
	return s.load()
}
