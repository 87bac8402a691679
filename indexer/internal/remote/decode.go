package remote

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/rpc"
	"github.com/treeline/treeline/tree/field"
)

var (
	createdTopic  = topic(bindings.RegistryTreeCreatedEventName)
	insertedTopic = topic(bindings.RegistryLeavesInsertedEventName)
	updatedTopic  = topic(bindings.RegistryLeafUpdatedEventName)
	removedTopic  = topic(bindings.RegistryLeafRemovedEventName)
	changeTopics  = []common.Hash{insertedTopic, updatedTopic, removedTopic}
)

func topic(event string) common.Hash {
	parsed, err := bindings.RegistryMetaData.ParseABI()
	if err != nil {
		panic(err) // the ABI is generated
	}
	return parsed.Events[event].ID
}

// decodeChange reads a log that has one of changeTopics. It does without the
// binding's reflection, which would make a big.Int of every leaf.
func decodeChange(log *rpc.Log) (chain.Change, error) {
	data := eventData{words: log.Data}
	change := chain.Change{
		Block:   chain.Block{Number: uint64(log.BlockNumber), Hash: log.BlockHash},
		Version: data.number(0),
		Index:   data.number(1),
	}
	switch log.Topics[0] {
	case insertedTopic:
		change.Kind, change.Leaves, change.Root = chain.Insert, data.list(2), data.element(3)
	case updatedTopic:
		change.Kind, change.OldLeaf, change.NewLeaf = chain.Update, data.element(2), data.element(3)
		change.Siblings, change.Root = data.list(4), data.element(5)
	default:
		change.Kind, change.OldLeaf = chain.Remove, data.element(2)
		change.Siblings, change.Root = data.list(3), data.element(4)
	}
	if data.err != nil {
		return chain.Change{}, fmt.Errorf("malformed %s log in block %d: %w", change.Kind, change.Block.Number, data.err)
	}
	return change, nil
}

var errTruncated = errors.New("the data is too short")

// eventData reads ABI words by position, and remembers the first error.
type eventData struct {
	words []byte
	err   error
}

func (d *eventData) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *eventData) count() uint64 { return uint64(len(d.words) / field.Size) }

func (d *eventData) word(i uint64) (word [field.Size]byte) {
	if i >= d.count() {
		d.fail(errTruncated)
		return word
	}
	return [field.Size]byte(d.words[i*field.Size:])
}

func (d *eventData) number(i uint64) uint64 {
	word := d.word(i)
	if [24]byte(word[:]) != [24]byte{} {
		d.fail(fmt.Errorf("word %d does not fit 64 bits", i))
	}
	return binary.BigEndian.Uint64(word[24:])
}

func (d *eventData) element(i uint64) field.Element {
	element, err := field.FromBytes(d.word(i))
	d.fail(err)
	return element
}

func (d *eventData) list(i uint64) []field.Element {
	offset := d.number(i)
	start := offset/field.Size + 1
	length := d.number(start - 1)
	if d.err != nil || offset%field.Size != 0 || length > d.count()-start {
		d.fail(errTruncated)
		return nil
	}
	elements := make([]field.Element, length)
	for k := range elements {
		elements[k] = d.element(start + uint64(k))
	}
	return elements
}
