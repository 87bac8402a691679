package indexer

import (
	"errors"
	"math"
	"runtime"

	"github.com/ethereum/go-ethereum/common"
	"golang.org/x/sync/errgroup"

	"github.com/treeline/treeline/indexer/internal/follow"
	"github.com/treeline/treeline/indexer/internal/remote"
)

// forest is the store as a follow.Forest.
type forest struct{ *store }

func (f forest) Progress() (follow.Progress, error) {
	err := f.recover()
	return f.latest.catalog.Progress, err
}

func (f forest) Position(name remote.Name) (follow.Position, bool, error) {
	tip, err := f.tip(name)
	if tip == nil {
		return follow.Position{}, false, err
	}
	return tip.manifest.Position, true, err
}

func (f forest) Replica(name remote.Name) follow.Replica { return mirror{f.store, name} }

func (f forest) Names(after *remote.Name, limit int) ([]remote.Name, error) {
	return f.latest.names(after, limit)
}

func (f forest) Troubled() ([]remote.Name, error) {
	return f.latest.appendNames(nil, []byte{troubledPrefix}, math.MaxInt)
}

func (f forest) Count(contract common.Address) uint64 {
	return f.latest.catalog.Contracts[f.latest.catalog.indexOf(contract)].Count
}

func (f forest) Doubted() (remote.Name, bool) {
	if d := f.doubted.Load(); d != nil {
		return d.name, true
	}
	return remote.Name{}, false
}

func (f forest) Commit(edits []follow.Edit, progress follow.Progress) error {
	writes := make([]write, len(edits))
	var hashing errgroup.Group
	hashing.SetLimit(runtime.GOMAXPROCS(0))
	for i, edit := range edits {
		tip, err := f.tipFor(edit)
		if err != nil {
			return errors.Join(err, hashing.Wait())
		}
		hashing.Go(func() (err error) {
			writes[i], err = writeOf(tip, edit)
			return err
		})
	}
	if err := hashing.Wait(); err != nil {
		return f.noted(err)
	}
	next := f.latest.catalog
	next.Progress = progress
	return f.commit(next, writes...)
}

func (f forest) tipFor(edit follow.Edit) (*View, error) {
	if edit.Shape != nil {
		return f.latest.seedling(edit.Name, *edit.Shape)
	}
	return mirror{f.store, edit.Name}.tip()
}

func writeOf(tip *View, edit follow.Edit) (write, error) {
	w, fitted, err := tip.longestFit(tip.tree, tip.manifest, edit.Batch)
	if errors.Is(err, follow.ErrDiverged) && fitted < len(edit.Changes) {
		w.manifest.Position.FallBehind(edit.Changes[fitted].Block.Number)
		err = nil
	}
	w.tip, w.created, w.dropped = tip, edit.Shape != nil, edit.Drop
	return w, err
}
