package protocol_test

import (
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/source"
	"github.com/treeline/treeline/tree/field"
)

// vault is the protocol of a contract with one tree of depth 20, and these:
//
//	event Deposit(uint32 index, uint256 leaf, uint256 root);
//	function tree() view returns (uint32 size, uint256 root);
type vault struct{}

func (vault) Kind() string            { return "vault" }
func (vault) Traits() protocol.Traits { return protocol.Traits{AppendOnly: true} }

func (vault) Topics() []common.Hash {
	return []common.Hash{crypto.Keccak256Hash([]byte("Deposit(uint32,uint256,uint256)"))}
}

func (vault) Decode(log protocol.Log) (e protocol.Event, err error) {
	words, err := elements(log.Data, 3)
	if err == nil {
		e.Kind, e.Index, e.Leaves, e.Root = chain.Insert, words[0].Big().Uint64(), words[1:2], words[2]
	}
	return e, err
}

func (vault) Shape(protocol.ID, protocol.Caller) (protocol.Shape, error) {
	return protocol.Shape{Depth: 20}, nil
}

func (vault) State(protocol.ID, chain.State) protocol.View[chain.State] {
	return protocol.View[chain.State]{
		Calls: [][]byte{crypto.Keccak256([]byte("tree()"))[:4]},
		Read: func(answers [][]byte) (chain.State, error) {
			words, err := elements(answers[0], 2)
			if err != nil {
				return chain.State{}, err
			}
			return chain.State{Size: words[0].Big().Uint64(), Root: words[1]}, nil
		},
	}
}

// elements reads ABI words. An abigen binding would do as well.
func elements(data []byte, count int) (words []field.Element, err error) {
	if len(data) != count*field.Size {
		return nil, errors.New("the data has the wrong length")
	}
	words = make([]field.Element, count)
	for i := 0; i < count && err == nil; i++ {
		words[i], err = field.FromBytes([field.Size]byte(data[i*field.Size:]))
	}
	return words, err
}

func Example() {
	src, err := source.New(source.Config{
		URLs:      []string{"http://127.0.0.1:8545"},
		Contracts: []source.Contract{{Address: common.HexToAddress("0x5FbDB2315678afecb367f032d93F642f64180aa3"), Protocol: vault{}}},
	})
	if err != nil {
		panic(err)
	}
	defer src.Close() // pass it to indexer.Open

	// A protocol makes no requests, so its tests need no chain.
	event, err := vault{}.Decode(protocol.Log{Topics: vault{}.Topics(), Data: []byte{31: 4, 63: 7, 95: 9}})
	fmt.Println(event.Kind, event.Leaves, "at", event.Index, err)
	// Output: insert [7] at 4 <nil>
}
