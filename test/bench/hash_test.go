package bench

import (
	"fmt"
	"math/big"
	"runtime"
	"slices"
	"testing"

	iden3 "github.com/iden3/go-iden3-crypto/poseidon"
	"golang.org/x/sys/cpu"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/tree/field"
	"github.com/treeline/treeline/tree/poseidon"
)

func vectorUnit() string {
	switch {
	case cpu.X86.HasAVX512IFMA:
		return "AVX-512 with IFMA"
	case cpu.X86.HasAVX512F:
		return "AVX-512 without IFMA"
	}
	return "no AVX-512"
}

func BenchmarkHash(*testing.B) {
	for arity := 2; arity <= 5; arity++ {
		compareHashes(arity)
	}
}

// The three take short turns, so that other work on the machine spoils few turns and favours none.
func compareHashes(arity int) {
	const count, turns = 32, 1001
	children, parents := randomLeaves(uint64(arity)*count), make([]field.Element, count)
	var numbers []*big.Int
	for _, child := range children {
		numbers = append(numbers, child.Big())
	}
	each := func(hash func(first int)) float64 {
		return rate(count, func() {
			for i := range count {
				hash(arity * i)
			}
		})
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var reference, one, level []float64
	for range turns {
		reference = append(reference, each(func(first int) { must.Get(iden3.Hash(numbers[first:][:arity])) }))
		one = append(one, each(func(first int) { poseidon.Hash(children[first:][:arity]...) }))
		level = append(level, rate(count, func() { poseidon.HashLevel(parents, children, arity) }))
	}
	middle := func(rates []float64) float64 { return slices.Sorted(slices.Values(rates))[turns/2] }
	row := func(work string, rates []float64) {
		compare(fmt.Sprintf(work, arity), "hashes", middle(rates), "go-iden3-crypto", middle(reference))
	}
	row("one hash of %d inputs", one)
	row("a level of hashes of %d inputs, on one core", level)
}
