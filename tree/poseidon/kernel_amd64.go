//go:build !purego

package poseidon

import (
	"math/big"
	"math/bits"
	"sync"
	"unsafe"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"golang.org/x/sys/cpu"

	"github.com/treeline/treeline/tree/field"
)

//go:generate go run -C ../../tools/kernels . -pkg poseidon -out ../../tree/poseidon/run_amd64.s -stubs ../../tree/poseidon/run_amd64.go

const maxLanes, maxLimbs, scalarLimbs = 8, 9, 4

// kernel runs a program in assembly, on one hash a lane. A slot lists its limbs,
// each for all lanes, in Montgomery form with R = 2^(limbs*bits). Nothing is fully
// reduced until the end. Only the scalar kernel, whose R is small, takes twice the
// modulus off each x when it can. TestKernelsCannotOverflow checks the bounds.
type kernel struct {
	name               string
	lanes, limbs, bits int
	supported          bool
	// fewest is the smallest number of hashes for which it beats the kernels after it.
	fewest int
	// mostTerms is how many products it can add up before it must reduce.
	mostTerms int

	programs [maxArity + 1]encoded
}

// encoded is a program as the assembly reads it.
type encoded struct {
	once            sync.Once
	words           []uint64
	steps, hashSlot int
}

// kernels lists the fastest first.
var kernels = []*kernel{
	{name: "ifma", lanes: 8, limbs: 5, bits: 52, fewest: 2, mostTerms: 10, supported: cpu.X86.HasAVX512F && cpu.X86.HasAVX512IFMA},
	{name: "avx512", lanes: 8, limbs: 9, bits: 29, fewest: 5, mostTerms: 6, supported: cpu.X86.HasAVX512F},
	{name: "adx", lanes: 1, limbs: scalarLimbs, bits: 64, mostTerms: 5, supported: cpu.X86.HasADX && cpu.X86.HasBMI2},
}

func hashGroups(parents, children []field.Element, arity int) {
	for _, k := range kernels {
		count := len(parents)
		if count%k.lanes < k.fewest {
			count -= count % k.lanes
		}
		if k.supported && count > 0 {
			k.hash(parents[:count], children, arity)
			parents, children = parents[count:], children[arity*count:]
		}
	}
	hashGroupsPortably(parents, children, arity)
}

func (k *kernel) hash(parents, children []field.Element, arity int) {
	var slots []uint64
	if k.lanes == 1 { // one hash should not pay for clearing the vectors' space
		slots = make([]uint64, slotCount*scalarLimbs)
	} else {
		var space [(slotCount*maxLimbs + 1) * maxLanes]uint64
		slots = space[-uintptr(unsafe.Pointer(&space))/8%maxLanes:] // a vector across two cache lines is slow
	}
	p := k.program(arity)
	for first := 0; first < len(parents); first += k.lanes {
		count := min(k.lanes, len(parents)-first)
		for lane := range count {
			for i, child := range children[arity*(first+lane):][:arity] {
				k.split(slots[k.start(inputSlot+i)+lane:], k.lanes, child.Limbs())
			}
		}
		k.run(slots, p.words, p.steps)
		for lane := range count {
			parents[first+lane] = k.join(slots[k.start(p.hashSlot)+lane:])
		}
	}
}

func (k *kernel) run(slots, words []uint64, steps int) {
	switch k.name { // a function value would move the slots to the heap
	case "ifma":
		runIFMA(&slots[0], &words[0], steps)
	case "avx512":
		runAVX512(&slots[0], &words[0], steps)
	default:
		runADX(&slots[0], &words[0], steps)
	}
}

// start returns the first word of a slot.
func (k *kernel) start(slot int) int { return slot * k.limbs * k.lanes }

func (k *kernel) program(arity int) *encoded {
	p := &k.programs[arity]
	p.once.Do(func() { k.encode(p, program(arity)) })
	return p
}

// encode lays steps out for the assembly, with slots as byte offsets:
//
//	step: terms, x, addend, partial, constant's limbs, then for each term: slot, coefficient's limbs
//
// A sum of more than mostTerms becomes several steps, each the addend of the next.
// All but the last are partial, which means that they skip the fifth power.
//
// The inputs' coefficients take them into Montgomery form, and the last step's take the hash out of it.
func (k *kernel) encode(p *encoded, steps []step) {
	var r fr.Element
	r.SetBigInt(new(big.Int).Lsh(big.NewInt(1), uint(k.limbs*k.bits)))
	offset := func(slot int) uint64 { return uint64(8 * k.start(slot)) }
	appendTimesR := func(value fr.Element, times int) {
		for range times {
			value.Mul(&value, &r)
		}
		p.words = append(p.words, make([]uint64, k.limbs)...)
		k.split(p.words[len(p.words)-k.limbs:], 1, value.Bits())
	}
	for i, s := range steps {
		times := 1
		if i == len(steps)-1 {
			times, p.hashSlot = 0, s.x
		}
		for parts := (len(s.terms) + k.mostTerms - 1) / k.mostTerms; parts > 0; parts-- {
			count := len(s.terms) / parts // even parts keep the sums small
			p.words = append(p.words, uint64(count), offset(s.x), offset(s.addend), uint64(min(parts-1, 1)))
			appendTimesR(s.constant, times+1) // it is added before the reduction
			for _, t := range s.terms[:count] {
				if p.words = append(p.words, offset(t.slot)); t.slot >= inputSlot {
					times = 2
				}
				appendTimesR(t.coefficient, times)
			}
			s = step{x: s.x, addend: s.x, terms: s.terms[count:]}
			p.steps++
		}
	}
}

// split writes a number's limbs to every stride-th word of dst.
func (k *kernel) split(dst []uint64, stride int, words [4]uint64) {
	wide := [5]uint64{words[0], words[1], words[2], words[3]}
	for limb := range k.limbs {
		word, shift := limb*k.bits/64, uint(limb*k.bits%64)
		dst[limb*stride] = (wide[word]>>shift | wide[word+1]<<(64-shift)) & (1<<k.bits - 1)
	}
}

var modulusWords = fr.Modulus().Bits()

// join reads one lane's limbs, and reduces the number fully.
func (k *kernel) join(src []uint64) field.Element {
	var wide [5]uint64
	for limb := range k.limbs {
		word, shift := limb*k.bits/64, uint(limb*k.bits%64)
		wide[word] |= src[limb*k.lanes] << shift
		wide[word+1] |= src[limb*k.lanes] >> (64 - shift)
	}
	var reduced [4]uint64
	var borrow uint64
	for i := range reduced {
		reduced[i], borrow = bits.Sub64(wide[i], uint64(modulusWords[i]), borrow)
	}
	if borrow != 0 {
		reduced = [4]uint64(wide[:])
	}
	element, err := field.FromLimbs(reduced)
	if err != nil {
		panic(err) // the bound on the hash is wrong
	}
	return element
}
