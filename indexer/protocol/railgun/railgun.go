// Package railgun is the protocol of Railgun's commitment trees, from V1 to V2. A contract fills one tree after another.
package railgun

import (
	"errors"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/internal/foreign"
	"github.com/treeline/treeline/indexer/protocol/internal/words"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

// Protocol has the kind "railgun". A tree's ID is its number.
var Protocol protocol.Protocol = railgun{}

const depth = 16

var (
	codec = foreign.NewRailgun()
	shape = protocol.Shape{Depth: depth, Zero: hashToField([]byte("Railgun"))}

	// Each event begins with a tree, a position and a list. These list leaves, and the others notes.
	transactTopic = topic(foreign.RailgunTransactEventName)
	batchTopic    = topic(foreign.RailgunCommitmentBatchEventName)
	topics        = []common.Hash{
		transactTopic, batchTopic,
		topic(foreign.RailgunShieldEventName), topic(foreign.RailgunShield0EventName), topic(foreign.RailgunGeneratedCommitmentBatchEventName),
	}
)

func topic(event string) common.Hash { return words.Topic(&foreign.RailgunMetaData, event) }

func hashToField(data []byte) field.Element {
	number := new(big.Int).SetBytes(crypto.Keccak256(data))
	element, _ := field.FromBig(number.Mod(number, field.Modulus())) // it has just been reduced
	return element
}

type railgun struct{}

func (railgun) Kind() string          { return "railgun" }
func (railgun) Topics() []common.Hash { return topics }

func (railgun) Traits() protocol.Traits {
	return protocol.Traits{Many: true, AppendOnly: true, Confirms: true}
}

func (railgun) Decode(log protocol.Log) (e protocol.Event, err error) {
	data := words.Of(log.Data)
	tree, start := data.Number(0), data.Number(1)
	if log.Topics[0] == transactTopic || log.Topics[0] == batchTopic {
		e.Leaves = data.List(2)
	} else {
		for _, note := range data.Rows(2, noteWords) {
			leaf, err := leafOf(note)
			if e.Leaves = append(e.Leaves, leaf); err != nil {
				return e, err
			}
		}
	}
	if len(e.Leaves) == 0 {
		return protocol.Event{}, data.Err()
	}
	// A batch that does not fit goes whole to the next tree. Until July 2025, Shield logged the position from before that.
	if start+uint64(len(e.Leaves)) > 1<<depth {
		tree, start = tree+1, 0
	}
	e.Tree, e.Kind, e.Index = protocol.IDOf(new(big.Int).SetUint64(tree)), chain.Insert, start
	return e, data.Err()
}

// A note is a key, a token's type, address and sub-ID, and a value.
const noteWords, erc20 = 5, 0

func leafOf(encoded []byte) (field.Element, error) {
	note := words.Of(encoded)
	token := note.Element(2)
	if note.Number(1) != erc20 {
		token = hashToField(encoded[field.Size : 4*field.Size])
	}
	return poseidon.Hash(note.Element(0), token, note.Element(4)), note.Err()
}

func (railgun) Shape(protocol.ID, protocol.Caller) (protocol.Shape, error) { return shape, nil }

// State can only ask about a closed tree whether it once had a root.
func (railgun) State(id protocol.ID, mirrored chain.State) protocol.View[chain.State] {
	view := words.SizeAndRoot(codec.PackNextLeafIndex(), codec.PackMerkleRoot())
	calls := slices.Concat(view.Calls, [][]byte{codec.PackTreeNumber(), codec.PackRootHistory(id.Big(), mirrored.Root.Bytes())})
	return protocol.View[chain.State]{Calls: calls, Read: func(answers [][]byte) (chain.State, error) {
		current, known := words.Of(answers[2]), words.Of(answers[3])
		order, confirmed := id.Big().Cmp(new(big.Int).SetUint64(current.Number(0))), known.Number(0) == 1
		switch err := errors.Join(current.Err(), known.Err()); {
		case err != nil || order > 0:
			return chain.State{}, err
		case order == 0:
			return view.Read(answers)
		case confirmed && mirrored.Size > 0:
			return mirrored, nil
		}
		return chain.State{Size: mirrored.Size + 1}, nil
	}}
}

func (railgun) Count() protocol.View[uint64] {
	view := words.Number(codec.PackTreeNumber())
	return protocol.View[uint64]{Calls: view.Calls, Read: func(answers [][]byte) (uint64, error) {
		last, err := view.Read(answers)
		return last + 1, err
	}}
}
