// Package rln is the protocol of Waku's RLN contract, version 2.
//
// Its erase event does not say whether the leaf was zeroed, so the indexer reads such slots back. Newer
// code also logs roots, in an order that depends on the call. They are not needed, and are not read.
package rln

import (
	"errors"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/internal/foreign"
	"github.com/treeline/treeline/indexer/protocol/internal/words"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

// Protocol has the kind "rln".
var Protocol protocol.Protocol = rln{}

const depth = 20

var (
	codec = foreign.NewRln()

	registeredTopic = words.Topic(&foreign.RlnMetaData, foreign.RlnMembershipRegisteredEventName)
	erasedTopic     = words.Topic(&foreign.RlnMetaData, foreign.RlnMembershipErasedEventName)
)

type rln struct{}

func (rln) Kind() string            { return "rln" }
func (rln) Traits() protocol.Traits { return protocol.Traits{Doubts: true} }
func (rln) Topics() []common.Hash   { return []common.Hash{registeredTopic, erasedTopic} }

func (rln) Decode(log protocol.Log) (e protocol.Event, err error) {
	data := words.Of(log.Data)
	if e.Kind, e.Index = protocol.Doubt, data.Number(2); log.Topics[0] == registeredTopic {
		e.Kind, e.NewLeaf = protocol.Put, poseidon.Hash(data.Element(0), data.Element(1))
	}
	return e, data.Err()
}

func (rln) Shape(protocol.ID, protocol.Caller) (protocol.Shape, error) {
	return protocol.Shape{Depth: depth}, nil
}

func (rln) State(protocol.ID, chain.State) protocol.View[chain.State] {
	return words.SizeAndRoot(codec.PackNextFreeIndex(), codec.PackRoot())
}

func (rln) Slot(_ protocol.ID, index uint64) protocol.View[field.Element] {
	call := codec.PackGetRateCommitmentsInRangeBoundsInclusive(uint32(index), uint32(index))
	return protocol.View[field.Element]{Calls: [][]byte{call}, Read: func(answers [][]byte) (field.Element, error) {
		answer := words.Of(answers[0])
		if leaves := answer.List(0); len(leaves) == 1 {
			return leaves[0], answer.Err()
		}
		return field.Element{}, errors.New("it is not a list of one leaf")
	}}
}

func (rln) Deployment() protocol.View[uint64] { return words.Number(codec.PackDeployedBlockNumber()) }
