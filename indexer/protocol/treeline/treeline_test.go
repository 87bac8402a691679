package treeline

import (
	"fmt"
	"math/big"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/treeline/treeline/bindings"
	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
)

// viaBinding decodes a log with the generated code, and lists the event's fields.
func viaBinding(log *types.Log) (string, error) {
	switch log.Topics[0] {
	case insertedTopic:
		e, err := codec.UnpackLeavesInsertedEvent(log)
		if err != nil {
			return "", err
		}
		return fmt.Sprint(chain.Insert, e.Version, e.StartIndex, e.Leaves, 0, 0, []int{}, e.Root), nil
	case updatedTopic:
		e, err := codec.UnpackLeafUpdatedEvent(log)
		if err != nil {
			return "", err
		}
		return fmt.Sprint(chain.Update, e.Version, e.Index, []int{}, e.OldLeaf, e.NewLeaf, e.Siblings, e.Root), nil
	}
	e, err := codec.UnpackLeafRemovedEvent(log)
	if err != nil {
		return "", err
	}
	return fmt.Sprint(chain.Remove, e.Version, e.Index, []int{}, e.Leaf, 0, e.Siblings, e.Root), nil
}

func samples(value *big.Int) [][]byte {
	events := must.Get(bindings.RegistryMetaData.ParseABI()).Events
	list := []*big.Int{big.NewInt(5), value}
	return [][]byte{
		must.Get(events["LeavesInserted"].Inputs.Pack(uint64(1), uint64(2), list, big.NewInt(3))),
		must.Get(events["LeafUpdated"].Inputs.Pack(uint64(1), uint64(2), big.NewInt(3), value, list[:0], big.NewInt(4))),
		must.Get(events["LeafRemoved"].Inputs.Pack(uint64(1), uint64(2), big.NewInt(3), list, big.NewInt(4))),
	}
}

func FuzzDecode(f *testing.F) {
	for kind, data := range samples(big.NewInt(6)) {
		f.Add(uint8(kind), data)
	}
	f.Fuzz(func(t *testing.T, kind uint8, data []byte) {
		data = data[:len(data)/field.Size*field.Size] // the binding takes only whole words
		topics := []common.Hash{Protocol.Topics()[kind%3]}
		c, err := Protocol.Decode(protocol.Log{Topics: topics, Data: data})
		if err != nil {
			return
		}
		got := fmt.Sprint(c.Kind, c.Version, c.Index, c.Leaves, c.OldLeaf, c.NewLeaf, c.Siblings, c.Root)
		if want, err := viaBinding(&types.Log{Topics: topics, Data: data}); got != want {
			t.Fatalf("decoded %s, but the binding gives %s, %v", got, want, err)
		}
	})
}

func TestDecodeRefusesCutDataAndValuesOutsideTheField(t *testing.T) {
	outside := samples(field.Modulus())
	for kind, data := range samples(big.NewInt(6)) {
		decodes := func(data []byte) bool {
			_, err := Protocol.Decode(protocol.Log{Topics: Protocol.Topics()[kind:], Data: data})
			return err == nil
		}
		if !decodes(data) || decodes(outside[kind]) {
			t.Errorf("event %d: the field's range is misjudged", kind)
		}
		for length := range data {
			if decodes(data[:length]) {
				t.Errorf("event %d: %d of %d bytes were enough", kind, length, len(data))
			}
		}
	}
}
