// Package privacypool is the protocol of a pool of 0xbow's Privacy Pools, version 1.
//
// It is about the pool's state tree. The association set, in which a withdrawal also proves, logs only its root and cannot be mirrored.
package privacypool

import (
	"errors"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/internal/foreign"
	"github.com/treeline/treeline/indexer/protocol/internal/words"
	"github.com/treeline/treeline/tree/field"
)

// Protocol has the kind "privacy-pool".
var Protocol protocol.Protocol = pool{}

const depth = 32

var (
	codec         = foreign.NewPrivacyPool()
	insertedTopic = words.Topic(&foreign.PrivacyPoolMetaData, foreign.PrivacyPoolLeafInsertedEventName)

	errOrder = errors.New("LeafInserted is not (size, leaf, root): this may be version 2 of Privacy Pools, which is not supported")
)

type pool struct{}

func (pool) Kind() string            { return "privacy-pool" }
func (pool) Traits() protocol.Traits { return protocol.Traits{AppendOnly: true} }
func (pool) Topics() []common.Hash   { return []common.Hash{insertedTopic} }

func (pool) Decode(log protocol.Log) (e protocol.Event, err error) {
	data := words.Of(log.Data)
	first, leaf, root := data.Element(0), data.Element(1), data.Element(2)
	if data.Err() != nil {
		return e, data.Err()
	}
	// Version 2 logs (leaf, root, index) under the same topic. In version 1, a root is a hash, or else the only leaf.
	size, plausible := count(first)
	if _, small := count(root); !plausible || size == 0 || size == 1 && root != leaf || size > 1 && small {
		return e, errOrder
	}
	e.Kind, e.Index, e.Leaves, e.Root = chain.Insert, size-1, []field.Element{leaf}, root
	return e, nil
}

// count reads a word that is small enough to count a pool's leaves.
func count(word field.Element) (uint64, bool) {
	number := word.Limbs()[0]
	return number, number <= 1<<depth && word == field.FromUint64(number)
}

func (pool) Shape(protocol.ID, protocol.Caller) (protocol.Shape, error) {
	return protocol.Shape{Depth: depth, Lean: true}, nil
}

func (pool) State(protocol.ID, chain.State) protocol.View[chain.State] {
	return words.SizeAndRoot(codec.PackCurrentTreeSize(), codec.PackCurrentRoot())
}
