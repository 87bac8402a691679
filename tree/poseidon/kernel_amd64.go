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

const maxLanes, maxLimbs = 8, 9

// kernel runs the program in assembly, on one pair a lane. A slot lists its limbs,
// each for all lanes, in Montgomery form with R = 2^(limbs*bits). Nothing is fully
// reduced until the end. Only the scalar kernel, whose R is small, takes twice the
// modulus off each x when it can. TestKernelsCannotOverflow checks the bounds.
type kernel struct {
	name               string
	lanes, limbs, bits int
	supported          bool
	// fewest is the smallest number of pairs for which it beats the kernels after it.
	fewest int

	once    sync.Once
	encoded []uint64
}

// kernels lists the fastest first.
var kernels = []*kernel{
	{name: "ifma", lanes: 8, limbs: 5, bits: 52, fewest: 2, supported: cpu.X86.HasAVX512F && cpu.X86.HasAVX512IFMA},
	{name: "avx512", lanes: 8, limbs: 9, bits: 29, fewest: 5, supported: cpu.X86.HasAVX512F},
	{name: "adx", lanes: 1, limbs: 4, bits: 64, supported: cpu.X86.HasADX && cpu.X86.HasBMI2},
}

func hashPairs(parents, children []field.Element) {
	for _, k := range kernels {
		count := len(parents)
		if count%k.lanes < k.fewest {
			count -= count % k.lanes
		}
		if k.supported && count > 0 {
			k.hash(parents[:count], children)
			parents, children = parents[count:], children[2*count:]
		}
	}
	hashPairsPortably(parents, children)
}

func (k *kernel) hash(parents, children []field.Element) {
	k.once.Do(k.encode)
	var space [(slotCount*maxLimbs + 1) * maxLanes]uint64
	slots := space[-uintptr(unsafe.Pointer(&space))/8%maxLanes:] // a vector across two cache lines is slow
	steps := program()
	for first := 0; first < len(parents); first += k.lanes {
		count := min(k.lanes, len(parents)-first)
		for i, child := range children[2*first:][:2*count] {
			k.split(slots[k.start(inputSlot+i%2)+i/2:], k.lanes, child.Limbs())
		}
		switch k.name { // a function value would move space to the heap
		case "ifma":
			runIFMA(&slots[0], &k.encoded[0], len(steps))
		case "avx512":
			runAVX512(&slots[0], &k.encoded[0], len(steps))
		default:
			runADX(&slots[0], &k.encoded[0], len(steps))
		}
		for lane := range count {
			parents[first+lane] = k.join(slots[k.start(steps[len(steps)-1].x)+lane:])
		}
	}
}

// start returns the first word of a slot.
func (k *kernel) start(slot int) int { return slot * k.limbs * k.lanes }

// encode lays the program out for the assembly, with slots as byte offsets:
//
//	step: terms, x, addend, constant's limbs, then for each term: slot, coefficient's limbs
//
// The inputs' coefficients take them into Montgomery form, and the last step's take the hash out of it.
func (k *kernel) encode() {
	var r fr.Element
	r.SetBigInt(new(big.Int).Lsh(big.NewInt(1), uint(k.limbs*k.bits)))
	offset := func(slot int) uint64 { return uint64(8 * k.start(slot)) }
	appendTimesR := func(value fr.Element, times int) {
		for range times {
			value.Mul(&value, &r)
		}
		k.encoded = append(k.encoded, make([]uint64, k.limbs)...)
		k.split(k.encoded[len(k.encoded)-k.limbs:], 1, value.Bits())
	}
	for i, s := range program() {
		times := 1
		if i == len(program())-1 {
			times = 0
		}
		k.encoded = append(k.encoded, uint64(len(s.terms)), offset(s.x), offset(s.addend))
		appendTimesR(s.constant, times+1) // it is added before the reduction
		for _, t := range s.terms {
			if k.encoded = append(k.encoded, offset(t.slot)); t.slot >= inputSlot {
				times = 2
			}
			appendTimesR(t.coefficient, times)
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
