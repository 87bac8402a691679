package indexer

import (
	"errors"
	"fmt"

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

// noted lets the indexer's status show damage that a reader came across.
func (v *View) noted(err error) error {
	if errors.Is(err, ErrDamaged) {
		v.mirror.noteDamage(err)
	}
	return err
}

// undo returns an earlier state as an overlay on this one: the slots filled since
// are cut off, and the leaves replaced since are written back.
func (v *View) undo(version uint64) (*View, *tree.Delta, error) {
	target, err := v.record(version)
	if err != nil {
		return nil, nil, err
	}
	restored := map[uint64]field.Element{}
	if version > 0 {
		err = v.records(version+1, v.state.Version, func(r record) {
			if _, seen := restored[r.index]; r.kind != chain.Insert && r.index < target.Size && !seen {
				restored[r.index] = r.words[0]
			}
		})
	}
	if err != nil {
		return nil, nil, err
	}
	draft := tree.NewDraft(v.tree)
	draft.Truncate(target.Size)
	for index, leaf := range restored {
		if err := draft.Restore(index, leaf); err != nil {
			return nil, nil, damaged(err, "the change log")
		}
	}
	delta, root, err := hashDraft(draft)
	if err != nil {
		return nil, nil, err
	}
	if root != target.Root && !target.Root.IsZero() {
		return nil, nil, fmt.Errorf("%w: undoing the change log does not give the root of version %d", ErrDamaged, version)
	}
	for index, leaf := range v.restored {
		if _, earlier := restored[index]; !earlier {
			restored[index] = leaf
		}
	}
	past := *v
	past.tree, past.block, past.restored = delta, target.block, restored
	past.state = chain.State{Version: version, Size: target.Size, Root: root}
	return &past, delta, nil
}

func hashDraft(draft *tree.Draft) (*tree.Delta, field.Element, error) {
	delta, err := draft.Hash()
	if err != nil {
		return nil, field.Element{}, err
	}
	root, err := tree.Root(delta)
	return delta, root, err
}
