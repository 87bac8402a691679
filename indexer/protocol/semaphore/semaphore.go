// Package semaphore is the protocol of Semaphore v4, and of any contract that inherits SemaphoreGroups. Each group is a tree.
package semaphore

import (
	"errors"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/internal/foreign"
	"github.com/treeline/treeline/indexer/protocol/internal/words"
	"github.com/treeline/treeline/tree/field"
)

// Protocol has the kind "semaphore". A tree's ID is its group's.
var Protocol protocol.Protocol = semaphore{}

var (
	codec = foreign.NewSemaphore()
	shape = protocol.Shape{Depth: 32, Lean: true}

	createdTopic   = words.Topic(&foreign.SemaphoreMetaData, foreign.SemaphoreGroupCreatedEventName)
	addedTopic     = words.Topic(&foreign.SemaphoreMetaData, foreign.SemaphoreMemberAddedEventName)
	addedManyTopic = words.Topic(&foreign.SemaphoreMetaData, foreign.SemaphoreMembersAddedEventName)
	updatedTopic   = words.Topic(&foreign.SemaphoreMetaData, foreign.SemaphoreMemberUpdatedEventName)
	removedTopic   = words.Topic(&foreign.SemaphoreMetaData, foreign.SemaphoreMemberRemovedEventName)
)

type semaphore struct{}

func (semaphore) Kind() string            { return "semaphore" }
func (semaphore) Traits() protocol.Traits { return protocol.Traits{Many: true, IDInTopic: true} }

func (semaphore) Topics() []common.Hash {
	return []common.Hash{addedTopic, addedManyTopic, updatedTopic, removedTopic, createdTopic}
}

func (semaphore) Decode(log protocol.Log) (e protocol.Event, err error) {
	if len(log.Topics) != 2 {
		return e, errors.New("its topics are not an event and a group")
	}
	e.Tree = protocol.IDOf(log.Topics[1].Big())
	data := words.Of(log.Data)
	switch log.Topics[0] {
	case createdTopic:
		e.Kind = protocol.Create
		return e, nil
	case addedTopic:
		e.Kind, e.Leaves, e.Root = chain.Insert, []field.Element{data.Element(1)}, data.Element(2)
	case addedManyTopic:
		e.Kind, e.Leaves, e.Root = chain.Insert, data.List(1), data.Element(2)
	case updatedTopic:
		e.Kind, e.OldLeaf, e.NewLeaf, e.Root = chain.Update, data.Element(1), data.Element(2), data.Element(3)
		if e.NewLeaf.IsZero() {
			e.Kind = chain.Remove
		}
	default:
		e.Kind, e.OldLeaf, e.Root = chain.Remove, data.Element(1), data.Element(2)
	}
	// Every change logs its root, which is 0 once a sole member is removed.
	e.Index, e.ZeroRoot = data.Number(0), e.Root.IsZero()
	return e, data.Err()
}

func (semaphore) Shape(protocol.ID, protocol.Caller) (protocol.Shape, error) { return shape, nil }

func (semaphore) State(id protocol.ID, _ chain.State) protocol.View[chain.State] {
	group := id.Big()
	return words.SizeAndRoot(codec.PackGetMerkleTreeSize(group), codec.PackGetMerkleTreeRoot(group))
}

// Count reverts on a contract that inherits only SemaphoreGroups, and so chooses its own IDs.
func (semaphore) Count() protocol.View[uint64] { return words.Number(codec.PackGroupCounter()) }
