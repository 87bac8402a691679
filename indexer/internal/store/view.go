package store

import (
	"cmp"
	"fmt"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/internal/replica"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/levelstore"
)

// View is one state of a tree. It never changes, and is safe for concurrent use.
type View struct {
	store    *Store
	identity chain.Identity
	traits   traits
	manifest manifest // of the state on disk
	stale    chan struct{}

	// key is the tree's name in the database, and prefix what its own keys begin with.
	key, prefix, manifestKey []byte
	snapshot                 *kv.Snapshot // within prefix
	layout                   *levelstore.Layout
	unindexed                uint64 // see lookup.go
	indexedAt                uint64 // its block in the index from blocks

	tree  tree.Reader
	state chain.State
	block chain.Block
	// restored has the leaves in which a past state differs from the stored one.
	restored map[uint64]field.Element
}

// Identity says which tree it is of.
func (v *View) Identity() chain.Identity { return v.identity }

// State returns the version, size and root.
func (v *View) State() chain.State { return v.state }

// Block returns a block in which the contract had this state.
func (v *View) Block() chain.Block { return v.block }

// Proof returns the proof of a live leaf, or else tree.ErrNotFilled, tree.ErrRemoved or ErrDiverged.
func (v *View) Proof(index uint64) (tree.Proof, error) {
	if err := v.Err(); err != nil {
		return tree.Proof{}, err
	}
	proof, err := tree.Prove(v.tree, index)
	return proof, v.noted(err)
}

// Err returns ErrDiverged, with the event, if the tree has diverged. Its views are then of the versions before that event.
func (v *View) Err() error {
	if at := &v.manifest.Position; at.HasDiverged() {
		return fmt.Errorf("%w: %s", ErrDiverged, at.Diverged)
	}
	return nil
}

// Leaves returns up to limit slots from index from on. A removed leaf reads as the zero value.
func (v *View) Leaves(from uint64, limit int) ([]field.Element, error) {
	leaves := make([]field.Element, min(v.state.Size-min(from, v.state.Size), uint64(max(limit, 0))))
	if len(leaves) == 0 {
		return leaves, nil
	}
	return leaves, v.noted(v.tree.Nodes(0, from, leaves))
}

// Tree returns the state's nodes.
func (v *View) Tree() tree.Reader { return notingReader{v.tree, v.store} }

// notingReader tells the store of the damage that it meets.
type notingReader struct {
	tree.Reader
	store *Store
}

func (r notingReader) Nodes(level int, first uint64, dst []field.Element) error {
	return r.store.noted(r.Reader.Nodes(level, first, dst))
}

// Peaks returns what the contract's frontier() does: the peak of each height, or 0 where there is none.
func (v *View) Peaks() ([]field.Element, error) {
	peaks := make([]field.Element, v.tree.Shape().Depth()+1)
	for level := range peaks {
		if complete := v.state.Size >> level; complete%2 == 1 {
			if err := v.tree.Nodes(level, complete-1, peaks[level:level+1]); err != nil {
				return nil, v.noted(err)
			}
		}
	}
	return peaks, nil
}

// Stale returns a channel that is closed once the indexer has a newer view. Among many trees, it may be of the same state.
func (v *View) Stale() <-chan struct{} { return v.stale }

func (v *View) noted(err error) error { return v.store.noted(err) }

func (v *View) name() replica.Name { return replica.NameOf(v.identity) }

// Position returns where the tree was when the view was made.
func (v *View) Position() replica.Position { return v.manifest.Position }

// confirmed returns the state of a tip that may be served. earlier, unless it is nil, is what that was for an earlier tip.
func (v *View) confirmed(earlier *View) (served *View, err error) {
	at := v.manifest.Position
	switch {
	case at.Confirmed == at.Version:
		served = v
	case earlier != nil && earlier.state.Version == at.Confirmed:
		served = new(*earlier)
		served.manifest = v.manifest
		served.stale = v.stale
	default:
		if served, _, err = v.undo(at.Confirmed); err != nil {
			return nil, err
		}
	}
	served.block = cmp.Or(at.Seen, served.block, chain.Block{Number: at.Origin})
	return served, nil
}

func hashDraft(draft *tree.Draft) (*tree.Delta, field.Element, error) {
	delta, err := draft.Hash()
	if err != nil {
		return nil, field.Element{}, err
	}
	root, err := tree.Root(delta)
	return delta, root, err
}
