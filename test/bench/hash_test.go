package bench

import (
	"fmt"
	"math/big"
	"runtime"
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

func compareHashes(arity int) {
	const count = 1 << 15
	children, parents := randomLeaves(arity*count), make([]field.Element, count)
	var numbers []*big.Int
	for _, child := range children {
		numbers = append(numbers, child.Big())
	}
	each := func(hash func(i int)) float64 {
		return median(func() float64 {
			return rate(count, func() {
				for i := range count {
					hash(i)
				}
			})
		})
	}
	reference := each(func(i int) { must.Get(iden3.Hash(numbers[arity*i:][:arity])) })
	one := each(func(i int) { poseidon.Hash(children[arity*i:][:arity]...) })
	compare(fmt.Sprintf("one hash of %d inputs", arity), "hashes", one, "go-iden3-crypto", reference)

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	level := median(func() float64 { return rate(count, func() { poseidon.HashLevel(parents, children, arity) }) })
	compare(fmt.Sprintf("a level of hashes of %d inputs, on one core", arity), "hashes", level, "go-iden3-crypto", reference)
}
