// Package semaphorev3 is the protocol of Semaphore v3. Each group is a tree, with a depth and a zero value of its own.
package semaphorev3

import (
	"errors"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/internal/foreign"
	"github.com/treeline/treeline/indexer/protocol/internal/words"
	"github.com/treeline/treeline/indexer/protocol/semaphore"
)

// Protocol has the kind "semaphore-v3". A tree's ID is its group's.
var Protocol protocol.Protocol = v3{}

var (
	codec = foreign.NewSemaphoreV3()

	createdTopic = words.Topic(&foreign.SemaphoreV3MetaData, foreign.SemaphoreV3GroupCreatedEventName)
	addedTopic   = words.Topic(&foreign.SemaphoreMetaData, foreign.SemaphoreMemberAddedEventName)
	updatedTopic = words.Topic(&foreign.SemaphoreMetaData, foreign.SemaphoreMemberUpdatedEventName)
	removedTopic = words.Topic(&foreign.SemaphoreMetaData, foreign.SemaphoreMemberRemovedEventName)
)

type v3 struct{}

func (v3) Kind() string            { return "semaphore-v3" }
func (v3) Traits() protocol.Traits { return protocol.Traits{Many: true, IDInTopic: true} }

func (v3) Topics() []common.Hash {
	return []common.Hash{addedTopic, updatedTopic, removedTopic, createdTopic}
}

func (v3) Decode(log protocol.Log) (e protocol.Event, err error) {
	if log.Topics[0] != createdTopic || len(log.Topics) != 2 {
		if e, err = semaphore.Protocol.Decode(log); log.Topics[0] == updatedTopic {
			e.Kind = chain.Update // 0 is a member like any other here
		}
		return e, err
	}
	// The log has the shape too, but no root would show if that came wrong.
	e.Tree, e.Kind = protocol.IDOf(log.Topics[1].Big()), protocol.Create
	return e, nil
}

func (v3) Shape(id protocol.ID, call protocol.Caller) (protocol.Shape, error) {
	answer, err := call(codec.PackGetMerkleTreeDepth(id.Big()))
	if err != nil {
		return protocol.Shape{}, err
	}
	// The zero value is the hash of the ID, shifted right by a byte.
	depth, zero := words.Of(answer), words.Of(append([]byte{0}, crypto.Keccak256(common.BigToHash(id.Big()).Bytes())...))
	shape := protocol.Shape{Depth: int(min(depth.Number(0), 255)), Zero: zero.Element(0)}
	if shape.Depth == 0 && depth.Err() == nil {
		return shape, errors.New("the group does not exist yet, so its depth is not known")
	}
	return shape, depth.Err()
}

func (v3) State(id protocol.ID, _ chain.State) protocol.View[chain.State] {
	group := id.Big()
	return words.SizeAndRoot(codec.PackGetNumberOfMerkleTreeLeaves(group), codec.PackGetMerkleTreeRoot(group))
}
