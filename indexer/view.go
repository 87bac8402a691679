package indexer

import (
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/kv"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

// View is one state that the contract had. It never changes, whatever the indexer
// commits or rolls back meanwhile, and is safe for concurrent use. It needs no
// closing, but keeps the database from dropping old data for as long as it is held.
type View struct {
	mirror   *mirror
	snapshot *kv.Snapshot
	base     uint64 // the version that the change log starts from
	origin   uint64 // a block in which the tree was empty, or 0 if none was recorded
	stale    chan struct{}

	tree  tree.Reader
	state chain.State
	block chain.Block
	// restored has the leaves in which a past state differs from the stored one.
	restored map[uint64]field.Element
}

// State returns the version, size and root.
func (v *View) State() chain.State { return v.state }

// Block returns a block in which the contract had this state.
func (v *View) Block() chain.Block { return v.block }

// Proof returns the proof of a live leaf, or else tree.ErrNotFilled or tree.ErrRemoved.
func (v *View) Proof(index uint64) (tree.Proof, error) {
	proof, err := tree.Prove(v.tree, index)
	return proof, v.noted(err)
}

// Leaves returns up to limit slots from index from on. A removed leaf reads as the zero value.
func (v *View) Leaves(from uint64, limit int) ([]field.Element, error) {
	leaves := make([]field.Element, min(v.state.Size-min(from, v.state.Size), uint64(max(limit, 0))))
	if len(leaves) == 0 {
		return leaves, nil
	}
	return leaves, v.noted(v.tree.Nodes(0, from, leaves))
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

// Stale returns a channel that is closed once the indexer has a newer view.
func (v *View) Stale() <-chan struct{} { return v.stale }

func (v *View) noted(err error) error { return v.mirror.noted(err) }

func hashDraft(draft *tree.Draft) (*tree.Delta, field.Element, error) {
	delta, err := draft.Hash()
	if err != nil {
		return nil, field.Element{}, err
	}
	root, err := tree.Root(delta)
	return delta, root, err
}
