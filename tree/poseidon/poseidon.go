// Package poseidon is circomlib's Poseidon hash over the BN254 scalar field.
//
// The hashes of 2 to 5 inputs have their own implementation, which on amd64 with
// AVX-512 computes eight at once. Each derives its constants on first use, and
// does not allocate after that. The build tag purego turns all assembly off.
// Other numbers of inputs go to go-iden3-crypto. Nothing here promises constant
// time: a tree's nodes are public.
package poseidon

import (
	"fmt"
	"math/big"
	"runtime"
	"sync"
	"sync/atomic"

	iden3 "github.com/iden3/go-iden3-crypto/poseidon"

	"github.com/treeline/treeline/tree/field"
)

// MaxInputs is the most elements that one hash takes.
const MaxInputs = 16

// Hash returns the hash of 1 to MaxInputs elements, and panics on any other number.
func Hash(inputs ...field.Element) field.Element {
	if hasProgram(len(inputs)) {
		var parent [1]field.Element
		hashGroups(parent[:], inputs, len(inputs))
		return parent[0]
	}
	numbers := make([]*big.Int, len(inputs))
	for i, input := range inputs {
		numbers[i] = input.Big()
	}
	sum, err := iden3.Hash(numbers)
	if err != nil {
		panic(fmt.Errorf("poseidon: %w", err))
	}
	hash, _ := field.FromBig(sum) // a hash is in the field
	return hash
}

// share is how many parents a core takes at a time: enough to be worth waking it for.
const share = 128

// HashLevel sets each parent to the hash of its arity children, which is several
// times faster than calling Hash for each. A large level is spread over all cores.
// It panics unless len(children) is arity*len(parents). The slices must not overlap.
func HashLevel(parents, children []field.Element, arity int) {
	if len(children) != arity*len(parents) {
		panic(fmt.Sprintf("poseidon: %d children for %d parents of arity %d", len(children), len(parents), arity))
	}
	if len(parents) >= 2*share {
		hashOnAllCores(parents, children, arity)
	} else {
		hashOnOneCore(parents, children, arity)
	}
}

func hashOnAllCores(parents, children []field.Element, arity int) {
	var taken atomic.Int64
	work := func() {
		for {
			first := int(taken.Add(share)) - share
			if first >= len(parents) {
				return
			}
			end := min(first+share, len(parents))
			hashOnOneCore(parents[first:end], children[first*arity:end*arity], arity)
			runtime.Gosched() // lets a waiting request in
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(parents)/share) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
}

func hashOnOneCore(parents, children []field.Element, arity int) {
	if hasProgram(arity) {
		hashGroups(parents, children, arity)
		return
	}
	for i := range parents {
		parents[i] = Hash(children[i*arity : (i+1)*arity]...)
	}
}
